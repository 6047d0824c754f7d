package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

func pendingCommand() *cobra.Command {
	var format *choice
	cmd := viewCommand("pending", "List the applies that have not finished, with the gains and losses that wait", func(cmd *cobra.Command, view *client.View) error {
		if format.value == "json" {
			return answer(len(view.Applies()) == 0, report.PendingJSON(cmd.OutOrStdout(), view.Index))
		}
		return answer(len(view.Applies()) == 0, report.PendingText(cmd.OutOrStdout(), view.Index, style(cmd)))
	})
	format = formatFlag(cmd, "text", "json")
	cmd.AddCommand(finishCommand())
	return cmd
}

func finishCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "finish ID",
		Short: "Put all of a pending apply in force",
		Long: `Put all of a pending apply in force, unless that would break a guardrail.

This is for an apply of which nothing is left in any state. Otherwise run
terraform apply in its workspace, which also makes the writes that it lacks.`,
		Args: exactly(1),
	}
	config := placeFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		const prefix = string(access.KindApply) + "/"
		id := access.Ref(prefix + strings.TrimPrefix(access.Fold(args[0]), prefix))
		gone := fmt.Errorf("%s is not pending; `terraform-provider-heroic pending` lists those that are", id)
		return withClient(*config, func(c client.Client) error {
			view, err := client.Existing(cmd.Context(), c)
			if err != nil {
				return err
			}
			if view.FindApply(id) == nil {
				return gone
			}
			finished, err := c.Finish(cmd.Context(), api.Finish{Apply: id})
			if err != nil {
				return err
			} else if !finished.Pending {
				return gone
			}
			result, verdict := review.Gains(view.Index, id), "is finished"
			if result.Findings, result.Blocked = finished.Findings, !finished.Done; result.Blocked {
				verdict = "is still pending"
			}
			if err := report.Text(cmd.OutOrStdout(), result, style(cmd)); err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "\n%s %s.\n", id, verdict)
			return answer(finished.Done, err)
		})
	}
	return cmd
}
