package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/heroic-access/terraform-provider-heroic/internal/client"
)

func tokenCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "token",
		Short: "Print a token for this pipeline, in exchange for its JWT",
		Long: `Print a token of $` + client.ServiceUserVariable + ` that lasts an hour, in exchange for this
pipeline's JWT. The provider and the other commands get theirs by themselves.`,
		Example: `  curl --header "Authorization: Bearer $(terraform-provider-heroic token)" …`,
		Args:    exactly(0),
	}
	config := &client.Config{Retries: 5}
	cmd.Flags().Var((*location)(&config.Endpoint), "endpoint", "the server's public URL (default $"+client.EndpointVariable+")")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		token, err := client.Exchange(cmd.Context(), config.WithEnvironment())
		if err == nil {
			_, err = fmt.Fprintln(cmd.OutOrStdout(), string(token))
		}
		return err
	}
	return cmd
}
