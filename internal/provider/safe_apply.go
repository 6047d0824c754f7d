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

// successorOf returns what a safe apply should record as taking the place of an object
// that it deletes, given the id that its resource is to have. The checks of finishing follow that.
func (c *connection) successorOf(old, next access.Ref) access.Ref {
	if c.apply == nil || next == old || isLeaf(old) {
		return ""
	}
	return next
}

// stillPending is the advice that follows a failed write.
func (c *connection) stillPending() []string {
	if c.apply == nil {
		return nil
	}
	return []string{"\n\nIf this apply has written anything, it is pending.", whatWaits(c.apply.Grace), "To finish it, mend the cause and run `terraform apply` again."}
}

func whatWaits(grace access.Duration) string {
	if grace > 0 {
		return "Its gains wait, and its losses take effect when its loss_grace ends."
	}
	return "Its losses are in force, and its gains wait."
}

func sealSettings(w *journal.Writer, config client.Config) error {
	settings, err := json.Marshal(config)
	if err != nil {
		return err
	}
	return w.Seal(settings)
}

// finishApply ends a safe apply whose writes are all made, and returns what the checks of finishing found.
func finishApply(ctx context.Context, run *journal.Run, key store.Secret, where string) ([]review.Finding, diag.Diagnostics) {
	asked := api.Finish{Key: key}
	pending := func(cause, fix string) diag.Diagnostics {
		return diag.Diagnostics{diag.NewErrorDiagnostic("The apply"+where+" is still pending",
			fmt.Sprintf("%s %s %s %s", cause, whatWaits(run.Plan.Safe.Grace), fix, review.HowToFinish(asked.Ref())))}
	}
	if run.Unanswered > 0 {
		return nil, pending("Not all of its writes were made.", "To finish it,")
	}
	var findings []review.Finding
	var diags diag.Diagnostics
	// A store and its copy have one id, so each place may have an apply of its own to finish.
	attempts := finishEverywhere(ctx, run, asked)
	answered := slices.ContainsFunc(attempts, func(a attempt) bool { return a.err == nil })
	for _, a := range attempts {
		if len(attempts) > 1 {
			where = " in " + a.place
		}
		switch {
		case a.err != nil && answered:
			diags.AddWarning("The apply may still be pending"+where, fmt.Sprintf(
				"%s Another provider block has reached the same store, unless this one is a copy of it. If `pending` lists the apply here, %s", sentence(a.err), review.HowToFinish(asked.Ref())))
		case a.err != nil:
			diags.Append(pending(sentence(a.err), "To finish it,")...)
		case !a.Done:
			diags.Append(pending("Finishing it is refused, because the organization has changed since the plan.", "Mend what the other errors name, and then")...)
		}
		findings = append(findings, slices.DeleteFunc(a.Findings, func(f review.Finding) bool { return slices.Contains(findings, f) })...)
	}
	return findings, diags
}

// attempt is how finishing an apply went in one place.
type attempt struct {
	store.Finished
	place string
	err   error
}

// finishEverywhere finishes an apply in each place that it wrote to. There it tries each
// provider block that wrote, since one's token may have ended meanwhile.
func finishEverywhere(ctx context.Context, run *journal.Run, asked api.Finish) (attempts []attempt) {
	for _, b := range run.Blocks {
		switch i := slices.IndexFunc(attempts, func(a attempt) bool { return a.place == b.Place }); {
		case b.Settings == nil:
		case i < 0:
			attempts = append(attempts, finishThrough(ctx, b, asked))
		case attempts[i].err != nil:
			attempts[i] = finishThrough(ctx, b, asked)
		}
	}
	return attempts
}

func finishThrough(ctx context.Context, b *journal.Block, asked api.Finish) attempt {
	a := attempt{place: b.Place}
	var config client.Config
	var c client.Client
	if a.err = json.Unmarshal(b.Settings, &config); a.err == nil {
		c, a.err = client.Open(config)
	}
	if a.err == nil {
		a.Finished, a.err = c.Finish(ctx, asked)
		_ = c.Close() // The answer stands.
	}
	return a
}

// refuseUnsafeBlocks catches a plan whose provider blocks can't be held to one promise.
func refuseUnsafeBlocks(run *journal.Run) (diags diag.Diagnostics) {
	first := run.Blocks[0]
	for _, b := range run.Blocks {
		if run.Plan.Safe != nil && b.Safe == nil && b.Changes {
			diags.AddError("Only some provider blocks have safe_apply", fmt.Sprintf(
				"A block without it changes the organization in %s, so its gains would not wait for the others' writes. Set safe_apply in every block that reaches this organization.", b.Place))
		}
		if b.Safe != nil && b.Safe.Grace != run.Plan.Safe.Grace {
			diags.AddError("The provider blocks differ in loss_grace", fmt.Sprintf(
				"They make one apply in %s, which has one grace. Give loss_grace the same value in every block that reaches this organization.", b.Place))
		}
		if b.Place != first.Place && b.Head != first.Head {
			diags.AddError("Two provider blocks see one organization differently", fmt.Sprintf(
				"%s and %s have the same store id, and differ. If somebody has just written to it, plan again. If one is a copy of the other, made with `init --from`, give each a heroic_plan_review of its own.", first.Place, b.Place))
		}
	}
	return diags
}
