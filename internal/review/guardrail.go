package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// compare splits the breaches of a clause after the plan into those that are new
// and those that the old guardrail, which may be nil, already had before it.
func (d *differ) compare(old, guardrail *access.Guardrail, c clause) (fresh, standing []*group) {
	return d.split(inspect(d.was, old, c), inspect(d.now, guardrail, c), inspector{})
}

// split is compare for two inspectors. What a third finds, if it has a guardrail, is left out.
func (d *differ) split(was, now, reported inspector) (fresh, standing []*group) {
	freshGroups, standingGroups := newGrouper(d.scopes), newGrouper(d.scopes)
	shift := newShift(d)
	principals := d.judged
	switch {
	case now.clause == requires && len(now.guardrail.Always) == 0:
		return nil, nil
	case now.by != "":
		principals = func() []access.Ref { return reachedBy([]access.Ref{d.after.Eligibility(now.by).Principal}, d.after) }
	case d.OnlyNews && was.guardrail == now.guardrail:
		principals = d.candidates
	}
	for _, principal := range principals() {
		broken := now.beyond(reported, principal, now.grid.Now())
		if broken == 0 {
			continue
		}
		already := was.breach(principal) & broken
		for permission := range already.Each() {
			i := permission.Bit()
			was.row[i].InPlaceIntersection(now.row[i])
			now.row[i].InPlaceDifference(was.row[i])
		}
		standingGroups.add(principal, was.row, already, nil)
		shift.load(principal)
		freshGroups.add(principal, now.row, broken, func(g *group, scopes *bitset.BitSet) {
			if now.by == "" {
				shift.blame(g, scopes, now.clause == forbids)
			} else {
				d.blameAsking(g, scopes, principal, d.before.Eligibility(now.by), d.after.Eligibility(now.by))
			}
		})
	}
	return freshGroups.sorted(), standingGroups.sorted()
}

// unexcused lists the eligibilities in force whose requests a guardrail counts.
func (d *differ) unexcused(g *access.Guardrail) []access.Ref {
	return slices.DeleteFunc(d.after.Ruling().Organization().Refs(access.KindEligibility), func(id access.Ref) bool {
		return g.Only == nil && g.Never == nil || slices.Contains(g.UnlessRequested, id) || d.after.Eligibility(id) == nil
	})
}

// byAsking is compare for what can be had by an eligibility, and is not held.
func (d *differ) byAsking(old, g *access.Guardrail, by access.Ref) (fresh, standing []*group) {
	if d.OnlyNews && old == g && d.concerned()[by] == nil {
		return nil, nil
	}
	return d.split(inspect(d.was, old, forbids).asking(by), inspect(d.now, g, forbids).asking(by), inspect(d.now, g, forbids))
}

// refusedRequests warns of each eligibility whose team's denies would break an `always`.
func (d *differ) refusedRequests(g *access.Guardrail) (findings []Finding) {
	for _, by := range d.after.Ruling().Organization().Refs(access.KindEligibility) {
		if d.after.Eligibility(by) == nil {
			continue
		}
		if groups, _ := d.split(inspector{}, inspect(d.now, g, requires).asking(by), inspect(d.now, g, requires)); len(groups) > 0 {
			findings = append(findings, d.standingBreach(g, requires, by, groups))
		}
	}
	return findings
}

func (d *differ) breaches() []Finding {
	var findings []Finding
	judge := func(old, g *access.Guardrail, settled bool) {
		note := func(c clause, by access.Ref, fresh, standing []*group) {
			if len(fresh) > 0 {
				findings = append(findings, d.freshBreach(g, c, by, fresh))
			}
			if len(standing) > 0 && settled && !d.OnlyNews {
				findings = append(findings, d.standingBreach(g, c, by, standing))
			}
		}
		for _, c := range []clause{forbids, requires} {
			fresh, standing := d.compare(old, g, c)
			note(c, "", fresh, standing)
		}
		for _, by := range d.unexcused(g) {
			fresh, standing := d.byAsking(old, g, by)
			note(forbids, by, fresh, standing)
		}
		if settled && len(g.Always) > 0 && !d.OnlyNews {
			findings = append(findings, d.refusedRequests(g)...)
		}
	}
	before, after := d.before.Settled().Organization(), d.after.Settled().Organization()
	for _, g := range access.All[*access.Guardrail](after, access.KindGuardrail) {
		judge(access.Find[*access.Guardrail](before, g.ID), g, true)
	}
	// One that another apply has written binds at once, but is not broken until that apply finishes.
	for _, g := range access.All[*access.Guardrail](d.after.Organization(), access.KindGuardrail) {
		if after.Get(g.ID) != access.Object(g) {
			judge(g, g, false)
		}
	}
	return findings
}

func (d *differ) freshBreach(g *access.Guardrail, c clause, by access.Ref, groups []*group) Finding {
	var causes []access.Ref
	for _, one := range groups {
		causes = append(causes, one.causes...)
	}
	causes = slices.DeleteFunc(access.SortedSet(causes), func(ref access.Ref) bool { return !d.matters(ref) })
	fix, subject := "Mend the access first, or change the guardrail.", g.ID
	if len(causes) > 0 {
		subject = causes[0]
		fix = fmt.Sprintf("The cause is %s. Undo that or, if it is intended, change the guardrail.", access.Some(d.describeCauses(causes), 3))
	}
	verb := c.verb()
	if by != "" {
		verb, fix = "could ask for", fmt.Sprintf("%s To allow it by request alone, list %s in `unless_requested`.", fix, by)
	}
	return finding(Guardrail, Error, fmt.Sprintf("Guardrail %q would be broken: %s", g.Name, headline(groups, verb)),
		"%s After this plan:%s%s", assertion(g, c), listGroups(groups, verb), fix).about(subject)
}

func (d *differ) standingBreach(g *access.Guardrail, c clause, by access.Ref, groups []*group) Finding {
	state, verb := "broken", "can use"
	if len(d.Steps)+len(d.taken) > 0 {
		state = "already broken"
	}
	if by != "" {
		fix := map[clause]string{forbids: "list the eligibility in `unless_requested`", requires: "change the guardrail"}[c]
		return warningOnly(Guardrail, fmt.Sprintf("Guardrail %q refuses requests by %s", g.Name, by),
			"%s Such requests are refused:%sMend the access, or %s.", assertion(g, c), listGroups(groups, c.verb()), fix)
	} else if c == requires {
		verb = "can't use"
	}
	return warningOnly(Guardrail, fmt.Sprintf("Guardrail %q is %s: %s", g.Name, state, headline(groups, verb)),
		"%s As things stand:%sMend the access, or change the guardrail. A standing breach blocks no plan, so that it can be fixed.",
		assertion(g, c), listGroups(groups, verb))
}

func headline(groups []*group, verb string) string {
	var principals []access.Ref
	var permissions access.Permissions
	for _, g := range groups {
		principals, permissions = append(principals, g.Principals...), permissions|g.Permissions
	}
	return fmt.Sprintf("%s %s %s", access.Some(access.SortedSet(principals), 1), verb, access.Some(permissions.Names(), 3))
}

func listGroups(groups []*group, verb string) string {
	lines := make([]string, len(groups))
	for i, g := range groups[:min(len(groups), named)] {
		lines[i] = fmt.Sprintf("%s %s %s on %s", access.Some(g.Principals, named), verb,
			access.And(g.Permissions.Names()), access.Some(slices.Collect(g.Scopes.All()), 4))
	}
	return list(lines)
}

// assertion says in words what a clause asks.
func assertion(g *access.Guardrail, c clause) string {
	if c == requires {
		return fmt.Sprintf("The guardrail says that %s must hold %s on %s.", access.Some(g.Always, named), access.And(g.Permissions.Names()), g.Selector)
	}
	var parts []string
	switch {
	case len(g.Only) > 0:
		parts = append(parts, "only "+access.Some(g.Only, named)+" may")
	case g.Only != nil:
		parts = append(parts, "nobody may")
	}
	if len(g.Never) > 0 {
		parts = append(parts, access.Some(g.Never, named)+" may never")
	}
	unless := ""
	if len(g.UnlessRequested) > 0 {
		unless = ", other than by a request under " + access.Some(g.UnlessRequested, named)
	}
	return fmt.Sprintf("The guardrail says that %s hold %s on %s%s.", strings.Join(parts, ", and "), access.Or(g.Permissions.Names()), g.Selector, unless)
}

// Assertions says in words all that a guardrail asks.
func Assertions(g *access.Guardrail) (sentences []string) {
	if g.Only != nil || len(g.Never) > 0 {
		sentences = append(sentences, assertion(g, forbids))
	}
	if len(g.Always) > 0 {
		sentences = append(sentences, assertion(g, requires))
	}
	return sentences
}
