package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// passingLosses returns what both ends of the plan give and some order of its writes
// doesn't, with the notice that tells of it. Under a grace there is no such order.
func (d *differ) passingLosses() ([]Change, []Notice) {
	// A replaced service user's secret ends with it, which has a notice of its own.
	replaced := slices.DeleteFunc(slices.Clone(d.replaced), func(ref access.Ref) bool { return ref.Kind() == access.KindServiceUser })
	changes := slices.DeleteFunc(slices.Clone(d.changes), func(c access.Change) bool { return !affectsAccess(c) })
	if d.Safe != nil && d.Safe.Grace > 0 || len(replaced) == 0 && (len(changes) < 2 || !slices.ContainsFunc(changes, mayTakeAway)) {
		return nil, nil
	}
	principals := d.candidates()
	for _, ref := range replaced {
		changes = append(changes, access.Change{Ref: ref, Before: d.before.Organization().Get(ref)})
	}
	if slices.ContainsFunc(replaced, func(ref access.Ref) bool { return slices.Contains(access.ScopeKinds, ref.Kind()) }) {
		principals = d.judged()
	} else if len(replaced) > 0 {
		principals = access.SortedSet(append(resolve.Affected(d.before.Organization(), changes), principals...))
	}
	written := map[access.Ref]bool{}
	for _, change := range changes {
		written[change.Ref] = true
	}

	passage, groups := resolve.NewPassage(d.before, d.after, d.scopes, replaced), newGrouper(d.scopes)
	both, steady, scratch := d.now.NewRow(), d.now.NewRow(), d.now.NewRow()
	for _, principal := range principals {
		if !slices.Contains(access.JudgedKinds, principal.Kind()) {
			continue
		}
		d.was.Fill(both, principal, access.AllPermissions)
		d.now.Fill(steady, principal, access.AllPermissions)
		for i := range both {
			both[i].InPlaceIntersection(steady[i])
		}
		shaky := map[*access.Rule]*bitset.BitSet{}
		passage.Narrow(steady, scratch, principal, func(rule *access.Rule, reach *bitset.BitSet) { shaky[rule] = reach })
		subtract(both, both, steady, access.AllPermissions)
		groups.add(principal, both, access.AllPermissions, func(g *group, scopes *bitset.BitSet) {
			suspects := []access.Ref{principal}
			for rule, reach := range shaky {
				if rule.Covers()&g.Permissions != 0 && reach.IntersectionCardinality(scopes) > 0 {
					suspects = append(suspects, rule.ID, rule.Principal, rule.Scope, access.MembershipRef(rule.Principal, principal))
				}
			}
			for i := range scopes.EachSet() {
				suspects = append(suspects, d.scopes[i])
			}
			g.blame(slices.DeleteFunc(suspects, func(ref access.Ref) bool { return !written[ref] })...)
		})
	}
	return d.describePassing(groups.sorted())
}

// mayTakeAway is false of a change that can only give.
func mayTakeAway(c access.Change) bool {
	return c.Before != nil || c.Ref.Kind() == access.KindDeny || c.Ref.Kind() == access.KindMembership
}

func (d *differ) describePassing(groups []*group) ([]Change, []Notice) {
	if len(groups) == 0 {
		return nil, nil
	}
	var changes []Change
	var causes []access.Ref
	for _, g := range groups {
		changes, causes = append(changes, Change{Entry: g.Entry, Causes: d.describeCauses(g.causes)}), append(causes, g.causes...)
	}
	causes = access.SortedSet(causes)
	cause, fix := "", "Set `safe_apply = true` and `loss_grace = \"5m\"` in the provider block, and all of the apply takes effect at once."
	if len(causes) > 0 {
		cause = fmt.Sprintf("The cause is %s. ", access.Some(d.describeCauses(causes), 3))
	}
	if d.Safe != nil {
		fix = "Set `loss_grace = \"5m\"` in the provider block, and all of the apply takes effect at once."
	}
	if from, to, ok := d.movedRule(causes); ok {
		fix += " Or, where a resource only has a new address, tell Terraform so" + movedBlock(from, to)
	}
	return changes, []Notice{{
		Code: PassingLoss, Summary: "During the apply, " + headline(groups, "may lose") + " for a time",
		Detail: strings.TrimSpace("Both ends of the plan give this access. Terraform writes one resource at a time, so in between, or after a failure:" + listGroups(groups, "may lack") + cause + fix),
	}}
}

// movedRule returns two steps of which one deletes one of some rules, and the other creates its twin.
func (o *outcome) movedRule(refs []access.Ref) (from, to Step, found bool) {
	deleters := map[access.Ref]Step{}
	for _, step := range o.Steps {
		if _, among := slices.BinarySearch(refs, step.Prior); among && step.Action == Delete && !step.inferred {
			deleters[step.Prior] = step
		}
	}
	for _, step := range o.Steps {
		if from, found = deleters[step.Write.Ref]; found && step.Action == Create {
			return from, step, true
		}
	}
	return from, to, false
}
