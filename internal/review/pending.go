package review

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// takenOver lists the pending applies that the plan's writes will take over.
func (o *outcome) takenOver() []access.Ref {
	if o.Safe == nil || len(o.before.Applies()) == 0 {
		return nil
	}
	var taken []access.Ref
	for _, step := range o.Steps {
		for _, w := range step.Writes() {
			taken = append(taken, o.before.TakenOver(*o.Safe, w)...)
		}
	}
	return access.SortedSet(taken)
}

func finishing(index *resolve.Index, applies ...access.Ref) *outcome {
	o := newOutcome(index, Plan{})
	o.finish(applies, nil)
	return o
}

// Gains returns the diff of finishing some pending applies. It has a loss only where
// another pending apply lifts, in the stored organization, a deny that one of these adds.
func Gains(index *resolve.Index, applies ...access.Ref) *Result {
	changes, retimed := newDiffer(finishing(index, applies...)).diff()
	return &Result{Changes: changes, Net: changes, Retimed: retimed, Before: index.Organization(), After: index.Organization()}
}

// Finishing returns an error for each guardrail that finishing a pending apply would break
// or leave behind, and for each deactivated user whom it would bring back under a new
// reference. It returns a warning for each guardrail that is broken already.
func Finishing(index *resolve.Index, apply access.Ref) []Finding {
	o := finishing(index, apply)
	o.findSuccessors()
	findings := o.leavers()
	if index.HasGuardrails() {
		d := newDiffer(o)
		findings = append(findings, d.breaches()...)
		if len(o.successors) > 0 {
			findings = append(findings, slices.DeleteFunc(d.weakenings(), func(f Finding) bool { return !f.Blocks() })...)
		}
	}
	return settle(false, findings)
}

// Waiting returns a warning for each pending apply.
func Waiting(index *resolve.Index) []Finding { return newOutcome(index, Plan{}).pendingApplies() }

func (o *outcome) pendingApplies() []Finding {
	var findings []Finding
	for _, a := range o.before.Applies() {
		if slices.Contains(o.taken, a.ID) {
			findings = append(findings, warningOnly(PendingApply, fmt.Sprintf("This plan takes over %s, which did not finish", a.ID),
				"%s Applying this plan finishes it, so the access diff has the gains that wait. `pending_apply` marks the resources that carry it over, and changes nothing in them.", Started(a)))
			continue
		}
		waits := " No gain waits on it. "
		var groups []*group
		for _, change := range Gains(o.before, a.ID).Changes {
			if change.Gained {
				groups = append(groups, &group{Entry: change.Entry})
			}
		}
		if len(groups) > 0 {
			waits = " Its losses are in force. When it finishes:" + listGroups(groups, "will gain")
		}
		findings = append(findings, warningOnly(PendingApply, fmt.Sprintf("The apply %s is pending", a.ID), "%s%sUnless it is still running: %s", Started(a), waits, HowToFinish(a.ID)))
	}
	return findings
}

// Started says who started an apply, and when.
func Started(a *access.Apply) string {
	return fmt.Sprintf("It was started by %s at %s.", access.And(a.Actors), a.Started.UTC().Format("2006-01-02 15:04:05 UTC"))
}

// HowToFinish says what to do about an apply that has stopped.
func HowToFinish(apply access.Ref) string {
	return fmt.Sprintf("run `terraform apply` again in its workspace, with safe_apply on. If nothing of it is left in any state, run `terraform-provider-heroic pending finish %s`.", apply)
}
