package review

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// weakenings holds the plan to each guardrail as it stood: it reports one that is removed
// or loosened, and whatever leaves the reach of one and gets what it forbade.
func (d *differ) weakenings() []Finding {
	var findings []Finding
	org := d.after.Settled().Organization()
	remaining := access.All[*access.Guardrail](org, access.KindGuardrail)
	for _, old := range access.All[*access.Guardrail](d.before.Settled().Organization(), access.KindGuardrail) {
		next, stood := access.Find[*access.Guardrail](org, old.ID), d.following(old)
		// An untouched guardrail that names a replaced object is not loosened, but left behind.
		behind := next == old && len(loosenings(org, stood, old)) > 0
		if next != old {
			i := slices.IndexFunc(remaining, func(g *access.Guardrail) bool {
				return len(loosenings(org, stood, g)) == 0 || len(loosenings(org, old, g)) == 0
			})
			if i < 0 {
				findings = append(findings, d.loosened(old, stood, next))
				continue
			}
			next = remaining[i]
			behind = len(loosenings(org, stood, next)) > 0
		}
		if !behind && d.moved.None() {
			continue
		}
		switch escaped := d.escapes(old, stood, next); {
		case len(escaped) == 0:
		case behind:
			findings = append(findings, d.leftBehind(old, escaped))
		default:
			findings = append(findings, finding(GuardrailWeakened, Warning, fmt.Sprintf("Guardrail %q no longer reaches %s", old.Name, access.Some(slices.Collect(escaped[0].Scopes.All()), 2)),
				"%s This plan moves instances out of that, by their environment or their titles, and gives access that it forbade:%sCorrect the instance. If that is intended, narrow the guardrail first.",
				assertion(old, forbids), listGroups(escaped, "would hold")))
		}
	}
	// One that another apply has written binds at once.
	for _, g := range access.All[*access.Guardrail](d.after.Organization(), access.KindGuardrail) {
		if stood := d.following(g); org.Get(g.ID) != access.Object(g) && len(loosenings(org, stood, g)) > 0 {
			if escaped := d.escapes(g, stood, g); len(escaped) > 0 {
				findings = append(findings, d.leftBehind(g, escaped))
			}
		}
	}
	return findings
}

func (d *differ) leftBehind(g *access.Guardrail, escaped []*group) Finding {
	return finding(Guardrail, Error, fmt.Sprintf("Guardrail %q would be left behind: %s", g.Name, headline(escaped, "would hold")),
		"%s This plan replaces %s under a new reference, which the guardrail doesn't name. After it:%sKeep the reference with `key`. Or first let a guardrail and its deny cover the new one.",
		assertion(g, forbids), access.And(d.replacedIn(g)), listGroups(escaped, "would hold"))
}

// following returns a guardrail with each replaced object's successor in its place.
// Only a renamed team inherits a place in `only`: any other successor is somebody new.
func (d *differ) following(g *access.Guardrail) *access.Guardrail {
	if len(d.successors) == 0 {
		return g
	}
	next, _ := access.Renamed(g, d.successor).(*access.Guardrail)
	admitted, _ := access.Renamed(g, func(ref access.Ref) access.Ref {
		if ref.Kind() == access.KindTeam {
			return d.successor(ref)
		}
		return ref
	}).(*access.Guardrail)
	next.Only = admitted.Only
	return next
}

func (d *differ) replacedIn(g *access.Guardrail) (refs []access.Ref) {
	for _, m := range g.Mentions() {
		if d.successors[m.Ref] != "" {
			refs = append(refs, m.Ref)
		}
	}
	return access.SortedSet(refs)
}

// escapes returns the access that the plan gives and a guardrail forbade, on all that it
// reached and their successors, but for what the guardrail that remains forbids too.
func (d *differ) escapes(old, stood, remains *access.Guardrail) []*group {
	was, now := inspect(d.was, old, forbids), inspect(d.now, stood, forbids)
	now.reach = now.reach.Clone()
	for i := range was.reach.EachSet() {
		if at, found := slices.BinarySearch(d.scopes, d.successor(d.scopes[i])); found {
			now.reach.Set(uint(at))
		}
	}
	rest := inspect(d.now, remains, forbids)
	fresh, _ := d.split(was, now, rest)
	for _, by := range d.unexcused(stood) {
		if len(fresh) == 0 {
			fresh, _ = d.split(was.asking(by), now.asking(by), rest.asking(by))
		}
	}
	return fresh
}

// loosened takes a nil next for a guardrail that is removed.
func (d *differ) loosened(old, stood, next *access.Guardrail) Finding {
	what, how := "removed", "Nothing will check what it asserted."
	if next != nil {
		what, how = "loosened", "It "+access.And(loosenings(d.after.Settled().Organization(), stood, next))+"."
	}
	summary := fmt.Sprintf("Guardrail %q is %s", old.Name, what)
	if fresh := d.escapes(old, stood, nil); len(fresh) > 0 {
		return finding(GuardrailWeakened, Warning, summary,
			"%s The same plan gives access that it forbade:%sIf that is intended, change the guardrail in one plan and the access in the next.",
			how, listGroups(fresh, "would hold"))
	}
	return warningOnly(GuardrailWeakened, summary, "%s This plan gives no access that it forbade, but a later one could. Keep it as it was unless that is intended.", how)
}

// loosenings lists the ways in which next asserts less than old.
func loosenings(org *access.Organization, old, next *access.Guardrail) []string {
	var ways []string
	note := func(format string, refs []access.Ref) {
		if len(refs) > 0 {
			ways = append(ways, fmt.Sprintf(format, access.Some(refs, named)))
		}
	}
	if dropped := old.Covers() &^ next.Covers(); dropped != 0 {
		ways = append(ways, "no longer covers "+access.And(dropped.Names()))
	}
	if !resolve.ExtentOf(org, old.Selector).Within(next.Selector) {
		ways = append(ways, fmt.Sprintf("applies to %s instead of %s", next.Selector, old.Selector))
	}
	if old.Only != nil && next.Only == nil {
		ways = append(ways, "drops `only`")
	} else if old.Only != nil {
		note("admits %s", without(next.Only, old.Only))
	}
	note("allows requests by %s", without(next.UnlessRequested, old.UnlessRequested))
	note("no longer forbids %s", without(old.Never, next.Never))
	note("no longer requires %s", without(old.Always, next.Always))
	return ways
}

// without returns the principals that others don't include.
func without(refs, others []access.Ref) []access.Ref {
	return slices.DeleteFunc(slices.Clone(refs), func(ref access.Ref) bool {
		return slices.Contains(others, ref) || slices.Contains(others, access.Everyone)
	})
}
