package provider

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/journal"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// planReview rests on one promise of Terraform's: an ephemeral resource is closed
// only after every provider that depends on it has finished. So Close sees the
// whole plan, and an error from it makes the plan unappliable.
type planReview struct{ configured }

var (
	_ ephemeral.EphemeralResourceWithConfigure = (*planReview)(nil)
	_ ephemeral.EphemeralResourceWithClose     = (*planReview)(nil)
)

const (
	journalKey = "journal"
	// shownFindings bounds the diagnostics of one plan. Errors come first.
	shownFindings = 50
)

func newPlanReview() ephemeral.EphemeralResource { return &planReview{} }

func (*planReview) Metadata(_ context.Context, _ ephemeral.MetadataRequest, resp *ephemeral.MetadataResponse) {
	resp.TypeName = "heroic_plan_review"
}

func (*planReview) Schema(_ context.Context, _ ephemeral.SchemaRequest, resp *ephemeral.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: "Reviews the whole plan of each provider block whose `review` is its `id`: it shows who gains and loses what, and fails a plan that breaks a guardrail. Under `safe_apply` it also finishes the apply. " +
			"It belongs to a provider block of its own, which needs no arguments.",
		Attributes: map[string]schema.Attribute{
			"id": schema.StringAttribute{Computed: true, MarkdownDescription: "The value for the working provider's `review`."},
		},
	}
}

func (r *planReview) Configure(_ context.Context, req ephemeral.ConfigureRequest, _ *ephemeral.ConfigureResponse) {
	r.session, _ = req.ProviderData.(*session)
}

func (*planReview) Open(ctx context.Context, _ ephemeral.OpenRequest, resp *ephemeral.OpenResponse) {
	ticket, err := journal.Create()
	private, err2 := json.Marshal(ticket) //nolint:gosec // Terraform keeps an ephemeral resource's private data in memory alone.
	if err = errors.Join(err, err2); err != nil {
		resp.Diagnostics.Append(journalError(err))
		return
	}
	resp.Diagnostics.Append(resp.Result.SetAttribute(ctx, path.Root("id"), ticket.ID)...)
	resp.Diagnostics.Append(resp.Private.SetKey(ctx, journalKey, private)...)
}

func (r *planReview) Close(ctx context.Context, req ephemeral.CloseRequest, resp *ephemeral.CloseResponse) {
	private, diags := req.Private.GetKey(ctx, journalKey)
	resp.Diagnostics.Append(diags...)
	var ticket journal.Ticket
	_ = json.Unmarshal(private, &ticket) // Without a ticket, there is no journal to be found.
	key := journal.ApplyKey(ticket.ID)
	runs, err := journal.Close(ticket)
	if err != nil {
		resp.Diagnostics.Append(journalError(err, "\n\nIf this was an apply with safe_apply, it is still pending. To finish it,", review.HowToFinish(access.ApplyRef(key))))
	}
	resp.Diagnostics.Append(r.refuseMisplacedArguments(runs)...)
	for _, run := range runs {
		run.Plan.Strict = run.Plan.Strict || r.session.strict
		where := ""
		if len(runs) > 1 {
			where = " in " + run.Blocks[0].Place
		}
		resp.Diagnostics.Append(reviewRun(ctx, run, store.Secret(key), where)...)
	}
}

// refuseMisplacedArguments catches a store or an endpoint that was put in the
// reviewing block, where it does nothing, while the resources go somewhere else.
func (r *planReview) refuseMisplacedArguments(runs []*journal.Run) (diags diag.Diagnostics) {
	own := r.session.connection
	reached := func(b *journal.Block) bool {
		return b.Place == own.String() || b.StoreID != "" && b.StoreID == own.baseline.StoreID
	}
	if own != nil && len(runs) > 0 && !slices.ContainsFunc(runs, func(run *journal.Run) bool { return slices.ContainsFunc(run.Blocks, reached) }) {
		diags.AddError("The store or endpoint is in the wrong provider block", fmt.Sprintf(
			"The block of the heroic_plan_review names %s, but the resources that it reviews are planned against %s. "+
				"Move the arguments to the block that has `review`; or, if this block has resources of its own, give the review another with no arguments.", own, runs[0].Blocks[0].Place))
	}
	return diags
}

func reviewRun(ctx context.Context, run *journal.Run, key store.Secret, where string) (diags diag.Diagnostics) {
	var findings []review.Finding
	switch {
	case slices.ContainsFunc(run.Blocks, func(b *journal.Block) bool { return b.Settings != nil }):
		findings, diags = finishApply(ctx, run, key, where)
	case run.Applied:
		// A saved plan may have gone stale. The writes are in force, so this can only report.
		findings = review.Breaches(run.Index())
	default:
		diags = refuseUnsafeBlocks(run)
		result := review.Review(run.Index(), run.Plan)
		notices := review.FoldedNotices(result.Notices)
		diags.Append(noticeDiagnostics(notices[:min(len(notices), shownFindings)], where)...)
		if findings = result.Findings; !result.IsEmpty() {
			diags.AddWarning("Access changes"+where+": "+report.Tally(result), report.Diff(result))
		}
	}
	findings = review.Folded(findings)
	for _, f := range findings[:min(len(findings), shownFindings)] {
		f.Summary += where
		diags.Append(findingDiagnostic(f))
	}
	if rest := len(findings) - shownFindings; rest > 0 {
		diags.AddWarning(fmt.Sprintf("%d more findings%s are not shown", rest, where),
			"To see them all, save the plan and run `terraform show -json tfplan | terraform-provider-heroic review -`.")
	}
	return diags
}
