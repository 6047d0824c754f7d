package review

import (
	"maps"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// asker works out what can be had by asking, in one grid of lasting access.
type asker struct {
	grid       *resolve.Grid
	more, kept *resolve.Row
}

func newAsker(grid *resolve.Grid) *asker { return &asker{grid, grid.NewRow(), grid.NewRow()} }

// load sets kept to what a principal holds for good, and more to what else a request would give.
// What ends by itself counts as more, since it can be asked for afterwards. It is nil if the principal can't ask.
func (a *asker) load(principal, id access.Ref) *access.Eligibility {
	const all = access.AllPermissions
	a.grid.FillAt(a.kept, principal, all, slices.Max(append(a.grid.Ends(principal), a.grid.Now())))
	if !a.grid.MayAsk(principal, id) {
		subtract(a.more, a.kept, a.kept, all)
		return nil
	}
	e := a.grid.Eligibility(id)
	a.grid.FillJoined(a.more, principal, e.Team, all, a.grid.Now())
	subtract(a.more, a.more, a.kept, all)
	return e
}

// reachedBy lists the users and teams under some names, in either of two indexes.
func reachedBy(names []access.Ref, indexes ...*resolve.Index) (refs []access.Ref) {
	for _, index := range indexes {
		for _, name := range names {
			refs = append(refs, resolve.Reached(index.Ruling().Organization(), name)...)
		}
	}
	return slices.DeleteFunc(access.SortedSet(refs), func(ref access.Ref) bool { return ref.Kind() != access.KindUser && ref.Kind() != access.KindTeam })
}

// Requestable returns what some principals can ask for, each as a gain. With none given, it is for all.
func Requestable(index *resolve.Index, principals ...access.Ref) (changes []Change) {
	if index.Organization().Len(access.KindEligibility) == 0 {
		return nil
	}
	index = index.Lasting()
	if principals == nil {
		for _, e := range access.All[*access.Eligibility](index.Ruling().Organization(), access.KindEligibility) {
			principals = append(principals, e.Principal)
		}
		principals = reachedBy(access.SortedSet(principals), index)
	}
	a, tables := newAsker(index.Grid(index.Scopes())), map[access.Ref]*grouper{}
	for _, principal := range principals {
		for _, e := range index.Askable(principal) {
			if a.load(principal, e.ID); tables[e.ID] == nil {
				tables[e.ID] = newGrouper(index.Scopes())
			}
			tables[e.ID].add(principal, a.more, access.AllPermissions, nil)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(tables)) {
		for _, g := range tables[id].sorted() {
			changes = append(changes, Change{Entry: g.Entry, Gained: true, By: index.Eligibility(id)})
		}
	}
	return changes
}

// findConcerned returns, for each eligibility, those for whom it may mean something else after the plan.
func (d *differ) findConcerned() map[access.Ref][]access.Ref {
	before, after := d.before.Ruling().Organization(), d.after.Ruling().Organization()
	if before.Len(access.KindEligibility)+after.Len(access.KindEligibility) == 0 {
		return nil
	}
	concerned := map[access.Ref][]access.Ref{}
	var wholly []access.Ref
	for ref := range d.changed {
		if ref.Kind() == access.KindEligibility {
			wholly = append(wholly, ref)
		}
	}
	for _, principal := range d.candidates() {
		if principal.Kind() == access.KindTeam {
			wholly = slices.Concat(wholly, before.Eligibilities(principal), after.Eligibilities(principal))
		}
		for _, id := range access.SortedSet(append(d.before.Concerning(principal), d.after.Concerning(principal)...)) {
			concerned[id] = append(concerned[id], principal)
		}
	}
	for _, id := range access.SortedSet(wholly) {
		var names []access.Ref
		for _, org := range []*access.Organization{before, after} {
			if e := access.Find[*access.Eligibility](org, id); e != nil {
				names = append(append(names, e.Principal), e.Approvers...)
			}
		}
		concerned[id] = access.SortedSet(append(reachedBy(names, d.before, d.after), concerned[id]...))
	}
	return concerned
}

// asking returns the diff of what can be had by asking: gains, then losses, then what has other terms.
// It is no loss where something comes to be held for good.
func (d *differ) asking() []Change {
	if len(d.concerned()) == 0 {
		return nil
	}
	const all = access.AllPermissions
	var gains, losses, others []Change
	was, now, delta := newAsker(d.was), newAsker(d.now), d.now.NewRow()
	for _, id := range slices.Sorted(maps.Keys(d.concerned())) {
		old, next := d.before.Eligibility(id), d.after.Eligibility(id)
		gained, lost, kept := newGrouper(d.scopes), newGrouper(d.scopes), newGrouper(d.scopes)
		for _, principal := range d.concerned()[id] {
			if !d.before.MayAsk(principal, id) && !d.after.MayAsk(principal, id) {
				continue
			}
			blame := func(g *group, scopes *bitset.BitSet) { d.blameAsking(g, scopes, principal, old, next) }
			could, can := was.load(principal, id), now.load(principal, id)
			subtract(delta, was.more, now.more, all)
			subtract(delta, delta, now.kept, all)
			lost.add(principal, delta, all, blame)
			subtract(delta, now.more, was.more, all)
			gained.add(principal, delta, all, blame)
			if could != nil && can != nil && !could.SameTerms(can) {
				subtract(now.more, now.more, delta, all)
				kept.add(principal, now.more, all, func(g *group, _ *bitset.BitSet) { g.blame(id) })
			}
		}
		gains = d.describeGroups(gains, gained, Change{Gained: true, By: next})
		losses = d.describeGroups(losses, lost, Change{By: old})
		others = d.describeGroups(others, kept, Change{Gained: true, Retimed: true, By: next, WasBy: old})
	}
	return slices.Concat(gains, losses, others)
}

// describeGroups appends a change, like a given one, for each group.
func (d *differ) describeGroups(changes []Change, groups *grouper, like Change) []Change {
	sorted := groups.sorted()
	changes = slices.Grow(changes, len(sorted))
	for _, g := range sorted {
		like.Entry, like.Causes = g.Entry, d.describeCauses(g.causes)
		changes = append(changes, like)
	}
	return changes
}

// blameAsking adds the changes that bear on what a principal can ask for by an eligibility, in either of its forms.
func (d *differ) blameAsking(g *group, scopes *bitset.BitSet, principal access.Ref, forms ...*access.Eligibility) {
	var suspects, teams []access.Ref
	for _, e := range forms {
		if e != nil {
			suspects = append(suspects, e.ID, e.Principal, e.Team, principal, access.MembershipRef(e.Principal, principal))
			teams = append(teams, e.Team)
		}
	}
	if suspects = slices.DeleteFunc(suspects, func(ref access.Ref) bool { return !d.matters(ref) }); len(suspects) > 0 {
		g.blame(suspects...)
		return
	}
	d.blameRules(g, scopes, principal, append(rulesAsMember(d.before, principal, teams...), rulesAsMember(d.after, principal, teams...)...))
}

// rulesAsMember lists the stored rules under a principal's names, and those of some teams.
func rulesAsMember(index *resolve.Index, principal access.Ref, teams ...access.Ref) resolve.Rules {
	rules := index.Ruling().Named(principal)
	for _, team := range teams {
		rules = append(rules, index.Ruling().Organization().RulesOf(team)...)
	}
	return rules
}

// blameRules adds the changes behind those of some rules that bear on a group, and those to its scopes.
func (d *differ) blameRules(g *group, scopes *bitset.BitSet, principal access.Ref, rules resolve.Rules) {
	s := shift{differ: d, principal: principal}
	for _, rule := range rules {
		if rule.Covers()&g.Permissions != 0 && (d.was.Meets(rule.Selector, scopes) || d.now.Meets(rule.Selector, scopes)) {
			g.blame(s.reasons(rule)...)
		}
	}
	for i := range scopes.Intersection(d.moved).EachSet() {
		g.blame(d.scopes[i])
	}
}

// approvers returns who comes to be an approver of each eligibility, and who stops.
func (d *differ) approvers() (roles []Role) {
	for _, gained := range []bool{true, false} {
		for _, id := range slices.Sorted(maps.Keys(d.concerned())) {
			var who, causes []access.Ref
			for _, user := range d.concerned()[id] {
				if d.after.MayApprove(user, id) == gained && d.before.MayApprove(user, id) != gained {
					who, causes = append(who, user), append(causes, id, user)
					for _, name := range map[bool]*resolve.Index{true: d.after, false: d.before}[gained].Eligibility(id).Approvers {
						causes = append(causes, name, access.MembershipRef(name, user))
					}
				}
			}
			if who != nil {
				causes = slices.DeleteFunc(access.SortedSet(causes), func(ref access.Ref) bool { return !d.matters(ref) })
				roles = append(roles, Role{Gained: gained, Who: who, Of: id, Causes: d.describeCauses(causes)})
			}
		}
	}
	return roles
}
