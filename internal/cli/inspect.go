package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/export"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "check PRINCIPAL PERMISSION SCOPE",
		Short:   "Decide whether a principal holds a permission, and show why",
		Example: "  terraform-provider-heroic check user/dev@example.com deploy nakama/prod",
		Args:    exactly(3),
	}
	config, format, past := placeFlags(cmd), formatFlag(cmd, "text", "json"), asOfFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		_, err1 := access.ParseRef(args[0], access.PrincipalKinds...)
		permission, err2 := access.ParsePermission(args[1])
		scope, err3 := access.ParseRef(args[2], access.ScopeKinds...)
		if err := cmp.Or(err1, err2, err3, access.At(scope).Admit(permission)); err != nil {
			return err
		}
		return withClient(*config, func(c client.Client) error {
			explanation, err := past.explain(cmd, c, api.Question{Principal: access.Ref(args[0]), Selector: access.At(access.Ref(args[2]))})
			if err != nil {
				return err
			}
			decision := report.Decide(explanation, permission)
			if decision.AsOf = past.Instant; format.value == "json" {
				return answer(decision.Allowed, decision.JSON(cmd.OutOrStdout()))
			}
			return answer(decision.Allowed, decision.Text(cmd.OutOrStdout(), style(cmd)))
		})
	}
	return cmd
}

// viewCommand is a command that takes no arguments and reads the whole organization.
func viewCommand(name, short string, run func(*cobra.Command, *client.View) error) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, Args: exactly(0)}
	config := placeFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return withClient(*config, func(c client.Client) error {
			view, err := client.Existing(cmd.Context(), c)
			if err != nil {
				return err
			}
			return run(cmd, view)
		})
	}
	return cmd
}

func lintCommand() *cobra.Command {
	return viewCommand("lint", "List every finding that stands in the organization", func(cmd *cobra.Command, view *client.View) error {
		findings := review.Lint(view.Index)
		return answer(len(findings) == 0, report.Findings(cmd.OutOrStdout(), findings, style(cmd)))
	})
}

func reportCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "report", Short: "Write out who holds what", Example: "  terraform-provider-heroic report --format html > access.html", Args: exactly(0)}
	config, format, past := placeFlags(cmd), formatFlag(cmd, "html", "csv", "json"), asOfFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return withClient(*config, func(c client.Client) error {
			view, err := client.Existing(cmd.Context(), c)
			if err != nil {
				return err
			}
			index := view.Index
			if past.Instant != 0 {
				if index, err = past.replay(cmd, c); err != nil {
					return err
				}
			}
			switch out := cmd.OutOrStdout(); format.value {
			case "csv":
				return report.CSV(out, index)
			case "json":
				return report.HoldingsJSON(out, index)
			default:
				return report.HTML(out, index, index.Now().Time())
			}
		})
	}
	return cmd
}

func exportCommand() *cobra.Command {
	cmd := viewCommand("export", "Write the organization as HCL, with import blocks", func(cmd *cobra.Command, view *client.View) error {
		return export.HCL(cmd.OutOrStdout(), view.Organization())
	})
	cmd.Example = "  terraform-provider-heroic export > main.tf"
	return cmd
}
