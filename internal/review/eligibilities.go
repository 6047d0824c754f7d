package review

import (
	"fmt"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// flawedEligibilities reports those that nobody could approve or that give nothing, unless they were so and are untouched.
func (d *differ) flawedEligibilities() (findings []Finding) {
	if len(d.concerned()) == 0 {
		return nil
	}
	was, now := newAsker(d.was), newAsker(d.now)
	for id := range d.concerned() {
		for _, f := range now.flaws(id) {
			unseen := slices.ContainsFunc(d.after.Eligibility(id).Mentions(), func(m access.Mention) bool { return d.assumed[m.Ref] })
			if !unseen && (d.matters(id) || !slices.ContainsFunc(was.flaws(id), func(old Finding) bool { return old.Code == f.Code })) {
				findings = append(findings, f)
			}
		}
	}
	return findings
}

func standingEligibilities(index *resolve.Index) (findings []Finding) {
	a := newAsker(index.Grid(index.Scopes()))
	for _, id := range index.Organization().Refs(access.KindEligibility) {
		findings = append(findings, a.flaws(id)...)
	}
	return findings
}

func (a *asker) flaws(id access.Ref) []Finding {
	e := a.grid.Eligibility(id)
	if e == nil {
		return nil
	}
	return append(a.unapprovable(e), a.overridden(e)...)
}

// firstTwo returns at most two users under some names who pass a test.
func (a *asker) firstTwo(id access.Ref, passes func(user, id access.Ref) bool, names ...access.Ref) (found []access.Ref) {
	for _, name := range names {
		for _, user := range resolve.Reached(a.grid.Ruling().Organization(), name) {
			if user.Kind() == access.KindUser && !slices.Contains(found, user) && passes(user, id) {
				if found = append(found, user); len(found) == 2 {
					return found
				}
			}
		}
	}
	return found
}

func (a *asker) unapprovable(e *access.Eligibility) []Finding {
	var cause string
	switch approvers := a.firstTwo(e.ID, a.grid.MayApprove, e.Approvers...); {
	case len(e.Approvers) == 0 || len(approvers) == 2:
		return nil
	case len(approvers) == 0:
		cause = fmt.Sprintf("No active user is among its approvers, %s.", access.Some(e.Approvers, named))
	case slices.Equal(approvers, a.firstTwo(e.ID, a.grid.MayAsk, e.Principal)):
		cause = fmt.Sprintf("%s alone may ask, and is its only approver. Nobody approves their own request.", approvers[0])
	default:
		return nil
	}
	return []Finding{finding(NoApprover, Warning, fmt.Sprintf("Nobody could approve a request by %s", e.ID),
		"%s Add an approver, or set `approvers = []` if a reason is enough.", cause).about(e.ID)}
}

func (a *asker) overridden(e *access.Eligibility) []Finding {
	org := a.grid.Ruling().Organization()
	var culprits resolve.Rules
	for _, principal := range resolve.Reached(org, e.Principal) {
		if a.load(principal, e.ID) == nil {
			continue
		}
		if slices.ContainsFunc(a.more[:], (*bitset.BitSet).Any) {
			return nil
		}
		// It would give what the team is granted, and what the denies that except the team take away.
		denies := slices.DeleteFunc(append(a.grid.Ruling().Rules(principal), org.RulesOf(e.Team)...), func(rule *access.Rule) bool { return !rule.Denies() })
		for _, gift := range slices.Concat(org.RulesOf(e.Team), denies) {
			for _, deny := range denies {
				if gift.Denies() == slices.Contains(gift.Except, e.Team) && !slices.Contains(deny.Except, e.Team) && !slices.Contains(culprits, deny) &&
					deny.Covers()&gift.Covers() != 0 && a.grid.Meets(deny.Selector, a.grid.Reach(gift.Selector)) {
					culprits = append(culprits, deny)
				}
			}
		}
	}
	if culprits == nil {
		return nil
	}
	return []Finding{finding(OverriddenEligibility, Warning, fmt.Sprintf("A request by %s would give nothing", e.ID),
		"What %s would give is overridden by %s, and a deny is final. Add %[1]s to the deny's `except`.", e.Team, describeRules(sortRules(culprits))).about(e.ID)}
}

// loosenedEligibilities reports each that a guardrail lists, and that comes to allow more.
func (o *outcome) loosenedEligibilities() (findings []Finding) {
	org := o.after.Organization()
	for _, change := range o.changed {
		old, _ := change.Before.(*access.Eligibility)
		next, _ := change.After.(*access.Eligibility)
		if old == nil || next == nil {
			continue
		}
		old, _ = access.Renamed(old, o.successor).(*access.Eligibility)
		var ways []string
		note := func(applies bool, way string) {
			if applies {
				ways = append(ways, way)
			}
		}
		added := without(next.Approvers, old.Approvers)
		note(next.Principal != old.Principal && old.Principal != access.Everyone, fmt.Sprintf("lets %s ask", next.Principal))
		note(next.Team != old.Team, fmt.Sprintf("leads to %s", next.Team))
		note(next.MaxDuration > old.MaxDuration, fmt.Sprintf("allows %s in place of %s", next.MaxDuration.Words(), old.MaxDuration.Words()))
		note(len(old.Approvers) > 0 && len(next.Approvers) == 0, "needs no approval")
		note(len(old.Approvers) > 0 && len(added) > 0, fmt.Sprintf("lets %s approve", access.Some(added, named)))
		for _, ref := range org.MentionedBy(change.Ref) {
			if g := access.Find[*access.Guardrail](org, ref); g != nil && ways != nil {
				findings = append(findings, warningOnly(GuardrailWeakened, fmt.Sprintf("Guardrail %q is loosened through %s", g.Name, change.Ref),
					"It lists that in `unless_requested`, which now %s. Keep it as it was unless that is intended.", access.And(ways)).about(change.Ref))
			}
		}
	}
	return findings
}
