package provider

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/journal"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// pendingAttribute gives a plan that takes over an apply a change to make: Terraform
// doesn't tell an apply with no changes from a plan, and OpenTofu skips it.
const pendingAttribute = "pending_apply"

// carries reports whether a resource that may have no change of its own should be
// updated all the same, to take over a pending apply.
//
// The apply plans each change again, and must mark none that the plan didn't. So a
// resource whose arguments are not all known is always marked: it may turn out unchanged.
func (c *connection) carries(id access.Ref, known bool) bool {
	if c.apply == nil {
		return false
	}
	taken := c.baseline.TakenOver(*c.apply.Workspace(), access.Write{Op: access.OpUpdate, Ref: id})
	if len(taken) == 0 {
		return c.baseline.Inherits(c.apply.Workspace().Apply, id) // Another provider block has just taken it over.
	}
	// For an apply that left nothing in state, any one resource will do.
	return !known || slices.ContainsFunc(taken, func(apply access.Ref) bool { return c.baseline.Wrote(apply, id) }) || !c.carried.Swap(true)
}

// stillPending is the advice that follows a failed write.
func (c *connection) stillPending() []string {
	if c.apply == nil {
		return nil
	}
	return []string{"\n\nWhat this apply has written is pending: its losses are in force, and its gains wait. To finish it, mend the cause and run `terraform apply` again."}
}

func sealSettings(w *journal.Writer, config client.Config) error {
	settings, err := json.Marshal(config)
	if err != nil {
		return err
	}
	return w.Seal(settings)
}

// finishApply ends a safe apply whose writes are all made, and returns the guardrails' findings.
func finishApply(ctx context.Context, run *journal.Run, key store.Secret, where string) ([]review.Finding, diag.Diagnostics) {
	asked := api.Finish{Key: key}
	pending := func(cause, fix string) diag.Diagnostics {
		return diag.Diagnostics{diag.NewErrorDiagnostic("The apply"+where+" is still pending",
			fmt.Sprintf("%s Its losses are in force, and its gains wait. %s %s", cause, fix, review.HowToFinish(asked.Ref())))}
	}
	if run.Unanswered > 0 {
		return nil, pending("Not all of its writes were made.", "To finish it,")
	}
	result, err := finishThrough(ctx, run, asked)
	switch {
	case err != nil:
		return nil, pending(sentence(err), "To finish it,")
	case !result.Done:
		return result.Findings, pending("Finishing it would break a guardrail, because the organization has changed since the plan.", "Mend the breach, and then")
	}
	return result.Findings, nil
}

// finishThrough tries each provider block that wrote, since one's token may have ended meanwhile.
func finishThrough(ctx context.Context, run *journal.Run, asked api.Finish) (result store.Finished, err error) {
	for _, b := range run.Blocks {
		if b.Settings == nil {
			continue
		}
		var config client.Config
		var c client.Client
		if err = json.Unmarshal(b.Settings, &config); err == nil {
			c, err = client.Open(config)
		}
		if err == nil {
			result, err = c.Finish(ctx, asked)
			_ = c.Close() // The answer stands.
		}
		if err == nil {
			break
		}
	}
	return result, err
}

// refuseUnsafeBlocks catches a plan whose provider blocks can't be held to one promise.
func refuseUnsafeBlocks(run *journal.Run) (diags diag.Diagnostics) {
	first := run.Blocks[0]
	for _, b := range run.Blocks {
		if run.Plan.Safe != nil && b.Safe == nil && b.Changes {
			diags.AddError("Only some provider blocks have safe_apply", fmt.Sprintf(
				"A block without it changes the organization in %s, so its gains would not wait for the others' writes. Set safe_apply in every block that reaches this organization.", b.Place))
		}
		if b.Place != first.Place && b.Head != first.Head {
			diags.AddError("Two provider blocks see one organization differently", fmt.Sprintf(
				"%s and %s have the same store id, and differ. If somebody has just written to it, plan again. If one is a copy of the other, made with `init --from`, give each a heroic_plan_review of its own.", first.Place, b.Place))
		}
	}
	return diags
}
