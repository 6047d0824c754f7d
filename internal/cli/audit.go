package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

func auditCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "audit", Short: "Show the log of changes and reveals, or verify it", Args: exactly(0)}
	config, format := placeFlags(cmd), formatFlag(cmd, "text", "json")
	verify := cmd.Flags().Bool("verify", false, "check that no entry is altered or missing, instead of showing them")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		show := auditText
		if format.value == "json" {
			show = auditJSON
		}
		return withClient(*config, func(c client.Client) error {
			if *verify {
				return verifyLog(cmd, c)
			}
			_, err := store.EachPage(cmd.Context(), c, func(entries []store.Entry) error { return show(cmd.OutOrStdout(), entries) })
			return err
		})
	}
	return cmd
}

func verifyLog(cmd *cobra.Command, c client.Client) error {
	var chain store.Chain
	head, err := store.EachPage(cmd.Context(), c, chain.Follow)
	if err == nil {
		err = chain.End(head)
	}
	verdict := fmt.Sprintf("The audit log is whole, up to entry %d with the hash %s.", chain.Seq, cmp.Or(chain.Hash, "of an empty log"))
	broken := errors.Is(err, store.ErrBrokenChain)
	if broken {
		verdict = fmt.Sprintf("Failed: %v. Compare the store with a backup.", err)
	} else if err != nil {
		return err
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), verdict)
	return answer(!broken, err)
}
