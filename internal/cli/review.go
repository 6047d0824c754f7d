package cli

import (
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/origin"
	"github.com/heroic-access/terraform-provider-heroic/internal/planfile"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

func reviewCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "review PLAN.json|-",
		Short: "Say who gains and loses what in a plan, and whether it may be applied",
		Long: `Say who gains and loses what in a plan, and whether it may be applied.

With a store or an endpoint, the plan is laid over that organization. With
neither, it is laid over its own prior state, which needs no credentials.`,
		Example: "  terraform plan -out=tfplan\n  terraform show -json tfplan | terraform-provider-heroic review -",
		Args:    exactly(1),
	}
	config, format := placeFlags(cmd), formatFlag(cmd, "text", "markdown", "json")
	strict := cmd.Flags().Bool("strict", false, "treat warnings as errors")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, err := readPlan(cmd, args[0])
		if err != nil {
			return err
		}
		file.Plan.Strict = *strict
		result, err := reviewPlan(cmd, config.WithEnvironment(), file)
		if err != nil {
			return err
		}
		file.Conceal(result)
		switch out := cmd.OutOrStdout(); format.value {
		case "markdown":
			err = report.Markdown(out, result)
		case "json":
			err = report.JSON(out, result)
		default:
			err = report.Text(out, result, style(cmd))
		}
		return answer(!result.Blocked, err)
	}
	return cmd
}

func readPlan(cmd *cobra.Command, name string) (*planfile.File, error) {
	in := cmd.InOrStdin()
	if name != "-" {
		file, err := os.Open(name) //nolint:gosec // The user names the file.
		if err != nil {
			return nil, fmt.Errorf("%w; give a file that `terraform show -json tfplan` wrote, or - for standard input", err)
		}
		defer file.Close() //nolint:errcheck // It is only read.
		if info, err := file.Stat(); err == nil && info.Size() > planfile.MaxSize {
			return nil, planfile.ErrTooLarge
		}
		in = file
	}
	return planfile.Read(in)
}

func reviewPlan(cmd *cobra.Command, config client.Config, file *planfile.File) (result *review.Result, err error) {
	if config.IsDefault() {
		file.Plan.Partial = true
		if result = review.Review(resolve.Compile(file.Prior).At(access.InstantOf(time.Now())), file.Plan); file.TakesOver {
			result.Notes = append(result.Notes, "This plan finishes an earlier apply. The gains that wait on it show only with --store or --endpoint.")
		}
		return result, nil
	}
	if file.Plan.Safe != nil {
		file.Plan.Safe.Origin = origin.Here()
	}
	err = withClient(config, func(c client.Client) error {
		view, err := c.View(cmd.Context())
		if err != nil {
			return err
		}
		// Only the first plan of all can do without a store.
		if view.Missing != nil && file.Prior.Len(access.StoredKinds[:]...) > 0 {
			return view.Missing
		}
		file.Plan.Caller, file.Plan.Server = view.Caller, view.Server
		if result = review.Review(view.Index, file.Plan); view.Missing != nil {
			result.Notes = append(result.Notes, "The store does not exist yet, so the plan was laid over an empty organization.")
		}
		return nil
	})
	return result, err
}
