package review

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// weakenings reports each guardrail whose assertions no guardrail will make any more.
func (d *differ) weakenings() []Finding {
	var findings []Finding
	org := d.after.Organization()
	for _, change := range d.settling {
		old, ok := change.Before.(*access.Guardrail)
		if !ok || slices.ContainsFunc(access.All[*access.Guardrail](org, access.KindGuardrail),
			func(g *access.Guardrail) bool { return len(loosenings(org, old, g)) == 0 }) {
			continue
		}
		what, how := "removed", "Nothing will check what it asserted."
		if next, ok := change.After.(*access.Guardrail); ok {
			what, how = "loosened", "It "+access.And(loosenings(org, old, next))+"."
		}
		summary := fmt.Sprintf("Guardrail %q is %s", old.Name, what)
		if fresh, _ := d.compare(old, old, forbids); len(fresh) > 0 {
			findings = append(findings, finding(GuardrailWeakened, Warning, summary,
				"%s The same plan gives access that it forbade:%sIf that is intended, change the guardrail in one plan and the access in the next.",
				how, listGroups(fresh, "would hold")))
			continue
		}
		findings = append(findings, notice(GuardrailWeakened, summary,
			"%s This plan gives no access that it forbade, but a later one could. Keep it as it was unless that is intended.", how))
	}
	return findings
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
