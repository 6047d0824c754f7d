package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/settings"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve the organization to the provider, AuthZEN clients and SCIM, with the dashboard, the gate and Nakama's consoles",
		Long: `Serve the organization to the provider, AuthZEN clients and SCIM, with the
dashboard, the gate and Nakama's consoles.

Each other flag can be an argument of the --config file, with underscores, and
a flag wins. SIGHUP reads the file, the certificate and the keys again.`,
		Example: "  terraform-provider-heroic init --admin terraform\n  terraform-provider-heroic serve\n  terraform-provider-heroic serve --config serve.hcl --check",
		Args:    exactly(0),
	}
	var file location
	cmd.Flags().Var(&file, "config", "an HCL file of settings, consoles and issuers")
	check := cmd.Flags().Bool("check", false, "only check the settings, and connect to nothing")
	cmd.Flags().AddFlagSet(settings.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		// Before anything that takes time, since SIGHUP would end the process.
		hangups := make(chan os.Signal, 1)
		signal.Notify(hangups, syscall.SIGHUP)
		defer signal.Stop(hangups)

		load := func() (*settings.Settings, error) { return settings.Load(string(file), cmd.Flags()) }
		first, err := load()
		if err != nil && file == "" {
			return usageError(cmd, err.Error())
		} else if err != nil {
			return err
		}
		s, err := first.OpenStore()
		if err != nil {
			return err
		}
		if *check {
			cmd.PrintErrf("The settings are valid, with %s and %s. The store and the hosts that they name were not contacted.\n", access.Count(len(first.Consoles), "console"), access.Count(len(first.Issuers), "issuer"))
			return s.Close()
		}
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		r := running{log: slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), nil)), first: first, load: load, hangups: hangups}
		return errors.Join(r.serve(ctx, s), s.Close())
	}
	return cmd
}

// running is a server's process.
type running struct {
	log     *slog.Logger
	first   *settings.Settings
	load    func() (*settings.Settings, error)
	hangups <-chan os.Signal
}

func (r running) serve(ctx context.Context, s *store.Store) error {
	replica, err := server.New(ctx, s, r.log, r.first.Options)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", r.first.Listen)
	if err != nil {
		return fmt.Errorf("%w; give --listen a free address, as host:port", err)
	}
	ended := make(chan error, 1)
	go func() { ended <- replica.Serve(ctx, listener) }()
	for {
		select {
		case err := <-ended:
			return err
		case <-r.hangups:
			r.reload(ctx, replica)
		}
	}
}

func (r running) reload(ctx context.Context, replica *server.Server) {
	next, err := r.load()
	if err == nil {
		err = next.CanReplace(r.first)
	}
	if err != nil {
		r.log.ErrorContext(ctx, "the new settings are refused, and the old ones go on serving", "error", err)
		return
	}
	replica.Configure(next.Options)
	r.log.InfoContext(ctx, "settings read again", "consoles", len(next.Consoles))
}
