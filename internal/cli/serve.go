package cli

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

const defaultAddress = "127.0.0.1:8420"

func serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "serve",
		Short:   "Serve the organization to the provider, AuthZEN clients and SCIM, with the dashboard and the gate",
		Example: "  terraform-provider-heroic init --admin terraform\n  terraform-provider-heroic serve",
		Args:    exactly(0),
	}
	var where string
	storeFlag(cmd, &where)
	address := cmd.Flags().String("listen", defaultAddress, "the address to listen on")
	certFile := cmd.Flags().String("tls-cert", "", "a PEM file of the server's certificate chain")
	keyFile := cmd.Flags().String("tls-key", "", "a PEM file of the certificate's key")
	publicURL := cmd.Flags().String("public-url", "", "the URL that clients use, where a proxy makes it differ")
	gateHosts := cmd.Flags().StringArray("gate-host", nil, "a host behind the gate that a sign-in may return to; repeat it for each")
	var sso auth.SSOSettings
	cmd.Flags().StringVar(&sso.Issuer, "oidc-issuer", "", "the OpenID provider that people sign in through")
	cmd.Flags().StringVar(&sso.ClientID, "oidc-client-id", "", "this server's client id there, with its secret in $"+auth.SecretVariable)
	cmd.Flags().StringVar(&sso.EmailClaim, "oidc-email-claim", "email", "the claim that has a person's address")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var opts server.Options
		var err error
		opts.Sites, err = auth.NewSites(*publicURL, *gateHosts)
		if err == nil && slices.ContainsFunc([]string{"oidc-issuer", "oidc-client-id", "oidc-email-claim"}, cmd.Flags().Changed) {
			sso.ClientSecret = os.Getenv(auth.SecretVariable)
			opts.SSO, err = auth.NewSSO(sso, time.Now)
		}
		if err != nil {
			return usageError(cmd, err.Error())
		}
		var certificate *tls.Certificate
		if cmd.Flags().Changed("tls-cert") || cmd.Flags().Changed("tls-key") {
			pair, err := tls.LoadX509KeyPair(*certFile, *keyFile)
			if err != nil {
				return fmt.Errorf("--tls-cert and --tls-key must name a certificate and its key, in PEM form: %w", err)
			}
			certificate = &pair
		}
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		return withStore(where, func(s *store.Store) error {
			if err := s.CheckKey(); err != nil {
				return err
			}
			replica, err := server.New(ctx, s, slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), nil)), opts)
			if err != nil {
				return err
			}
			listener, err := new(net.ListenConfig).Listen(ctx, "tcp", *address)
			if err != nil {
				return fmt.Errorf("%w; give --listen a free address, as host:port", err)
			}
			return replica.Serve(ctx, listener, certificate)
		})
	}
	return cmd
}
