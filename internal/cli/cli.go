// Package cli is the command-line tool that the binary is when a person starts it.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
)

// The exit statuses.
const (
	ExitYes    = 0
	ExitNo     = 1
	ExitFailed = 2
)

// errNo ends a command that has run, and has printed an answer of no.
var errNo = errors.New("no")

// flagValue finds what an error quotes of a mistyped flag, such as the password in -store=postgres://….
var flagValue = regexp.MustCompile(`(?s)=.*`)

// Streams are the standard streams of a run.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// Run runs a command line and returns its exit status.
func Run(ctx context.Context, version string, args []string, streams Streams) int {
	root := &cobra.Command{
		Use:   "terraform-provider-heroic",
		Short: "Access control for game studios, in Terraform",
		Long: `Access control for game studios, in Terraform.

Started by Terraform, this is the heroic provider. Started by you, it reviews
plans, answers questions of access, and serves the organization.

Exit status: 0 for yes or clean, 1 for no or blocked, 2 if it could not run.`,
		Version: version, SilenceErrors: true, SilenceUsage: true,
	}
	root.AddCommand(reviewCommand(), checkCommand(), lintCommand(), pendingCommand(), reportCommand(), exportCommand(), initCommand(), serveCommand(), readyCommand(), loginCommand(), tokenCommand(), auditCommand())
	root.SetArgs(append([]string{}, args...)) // Nil would mean os.Args.
	root.SetIn(streams.In)
	root.SetOut(streams.Out)
	root.SetErr(streams.Err)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return usageError(cmd, flagValue.ReplaceAllString(err.Error(), "=…"))
	})

	switch err := root.ExecuteContext(ctx); {
	case err == nil:
		return ExitYes
	case errors.Is(err, errNo):
		return ExitNo
	default:
		_, _ = fmt.Fprintln(streams.Err, "Error:", report.PrintableLines(strings.ReplaceAll(err.Error(), "\t", "  ")))
		return ExitFailed
	}
}

func usageError(cmd *cobra.Command, problem string) error {
	return fmt.Errorf("%s\nUsage: %s", problem, cmd.UseLine())
}

func exactly(n int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != n {
			return usageError(cmd, fmt.Sprintf("%s takes %s, not %d", cmd.Name(), access.Count(n, "argument"), len(args)))
		}
		return nil
	}
}

// answer turns a printed answer into a command's result.
func answer(yes bool, err error) error {
	if err == nil && !yes {
		return errNo
	}
	return err
}

func style(cmd *cobra.Command) report.Style {
	file, ok := cmd.OutOrStdout().(*os.File)
	return report.Style(ok && term.IsTerminal(int(file.Fd())) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb")
}

// choice is a flag with a fixed set of values.
type choice struct {
	value   string
	allowed []string
}

func formatFlag(cmd *cobra.Command, allowed ...string) *choice {
	c := &choice{allowed[0], allowed}
	cmd.Flags().Var(c, "format", "the form of the output")
	return c
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.allowed, "|") }

func (c *choice) Set(value string) error {
	if !slices.Contains(c.allowed, value) {
		return fmt.Errorf("choose %s", access.Or(c.allowed))
	}
	c.value = value
	return nil
}

// location is a flag that can't be set to nothing, which is more often a variable
// that nobody set than a wish for the default.
type location string

func (l *location) String() string { return string(*l) }
func (*location) Type() string     { return "string" }

func (l *location) Set(value string) error {
	if *l = location(value); value == "" {
		return errors.New("it is empty")
	}
	return nil
}

func storeFlag(cmd *cobra.Command, into *string) {
	cmd.Flags().Var((*location)(into), "store", "a SQLite file or a postgres:// URL (default $"+client.StoreVariable+")")
}

// placeFlags adds the flags that say where the organization is.
func placeFlags(cmd *cobra.Command) *client.Config {
	// A person at a terminal would rather hear soon that a server is down.
	config := &client.Config{Retries: 5}
	storeFlag(cmd, &config.Store)
	cmd.Flags().Var((*location)(&config.Endpoint), "endpoint", "a server's URL, with the token in $"+client.TokenVariable+" (default $"+client.EndpointVariable+")")
	return config
}

func withClient(config client.Config, use func(client.Client) error) error {
	c, err := client.Open(config.WithEnvironment())
	if err != nil {
		return err
	}
	defer c.Close() //nolint:errcheck // Nothing was written.
	return use(c)
}
