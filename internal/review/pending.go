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
	o := newOutcome(index.Lasting(), Plan{})
	o.finish(applies, nil)
	return o
}

// Gains returns the diff of finishing some pending applies, which has the losses that wait too.
func Gains(index *resolve.Index, applies ...access.Ref) *Result {
	return finishing(index, applies...).result(index.Requests())
}

func (o *outcome) result(live []*access.Request) *Result {
	d := newDiffer(o)
	changes, retimed := d.diff()
	runs, _ := o.fates(live)
	changes = append(changes, d.askersLose(runs, nil)...)
	return &Result{Changes: changes, Net: changes, Retimed: retimed, Asking: d.asking(), Roles: d.roles(), Before: o.before.Ruling().Organization(), After: o.after.Ruling().Organization()}
}

// only keeps the gains or the losses of a diff.
func (r *Result) only(gains bool) *Result {
	r.Changes = slices.DeleteFunc(r.Changes, func(c Change) bool { return c.Gained != gains })
	r.Asking = slices.DeleteFunc(r.Asking, func(c Change) bool { return c.Gained != gains })
	r.Roles = slices.DeleteFunc(r.Roles, func(role Role) bool { return role.Gained != gains })
	if r.Net = r.Changes; !gains {
		r.Retimed = nil
	}
	return r
}

// between returns the diff from one index to another that differs from it in what is pending.
func between(before, after *resolve.Index) *outcome {
	o := newOutcome(before, Plan{})
	written := access.SortedSet(append(before.Pending().Written(), after.Pending().Written()...))
	o.changes = access.Compare(before.Organization(), after.Organization(), written)
	o.reach(after, written)
	return o
}

// Withheld returns what the rules of Index.Ruling give, and is not in force.
func Withheld(index *resolve.Index) []Change {
	return between(index, index.Ruling()).result(nil).only(true).Changes
}

// Standing is what a pending apply has done to access, and has yet to.
type Standing struct {
	// Gains wait for it to finish. Lost is the lasting access that it has taken away already.
	Gains, Lost *Result
	// Losing has what waits for each of its graces to end, the soonest first.
	Losing []Losing
}

// Losing is some losses, and when they take effect unless their apply finishes first.
type Losing struct {
	*Result
	At access.Instant
}

// StandingOf returns the standing of a pending apply.
func StandingOf(index *resolve.Index, a *access.Apply) Standing {
	live := index.Requests()
	index = index.Lasting()
	s := Standing{Gains: Gains(index, a.ID).only(true), Lost: between(index.Without(a.ID), index).result(nil).only(false)}
	for _, end := range a.Graces(index.Now()) {
		next := index.Apply([]access.Change{index.FindApply(a.ID).WithoutGrace(end)})
		// A request may be over by then, by its own time or by an earlier grace.
		live = slices.DeleteFunc(live, func(r *access.Request) bool { return r.Until <= end || !index.Supports(r) })
		if losses := between(index, next).result(live).only(false); len(losses.Changes) > 0 {
			s.Losing = append(s.Losing, Losing{losses, end})
		}
		index = next
	}
	return s
}

// Losses says where the losses of an apply stand.
func Losses(a *access.Apply, now access.Instant) string {
	if ends := a.Graces(now); ends != nil {
		return "Its losses wait until it finishes, or" + ends[0].Until() + "."
	}
	return "Its losses are in force."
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
				"%s Applying this plan finishes it, so the access diff has all that waits. `pending_apply` marks the resources that carry it over, and changes nothing in them.", Started(a)))
			continue
		}
		waits := " No gain waits on it. "
		var groups []*group
		gains := Gains(o.before, a.ID).only(true)
		for _, change := range gains.Changes {
			groups = append(groups, &group{Entry: change.Entry})
		}
		if len(groups) == 0 && !gains.IsEmpty() {
			waits = " `terraform-provider-heroic pending` shows the gains that wait on it. "
		} else if len(groups) > 0 {
			waits = " When it finishes:" + listGroups(groups, "will gain")
		}
		findings = append(findings, warningOnly(PendingApply, fmt.Sprintf("The apply %s is pending", a.ID), "%s %s%sUnless it is still running: %s", Started(a), Losses(a, o.before.Now()), waits, HowToFinish(a.ID)))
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
