package resolve

import (
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Passage is the way from one organization to another by single writes in any order. Along
// it each object has its old form or its new one, and one that is replaced may be missing.
// It is not safe for concurrent use.
type Passage struct {
	ends     [2]*Grid
	replaced map[access.Ref]bool
	// lasting has the scopes that are not replaced.
	lasting *bitset.BitSet
}

// NewPassage takes two indexes, of which only the stored organizations count, and the scopes of a Grid.
func NewPassage(from, to *Index, scopes, replaced []access.Ref) *Passage {
	p := &Passage{ends: [2]*Grid{from.Stored().Grid(scopes), to.Stored().Grid(scopes)}, replaced: map[access.Ref]bool{}}
	for _, ref := range replaced {
		p.replaced[ref] = true
	}
	p.lasting = p.ends[0].NewSet()
	for i, scope := range scopes {
		p.lasting.SetTo(uint(i), !p.replaced[scope])
	}
	return p
}

// Narrow takes out of a row what a principal may lack at some point of the passage. It calls
// shaky with each rule that may give way or bind for a time, and the scopes that it reaches.
func (p *Passage) Narrow(row, scratch *Row, principal access.Ref, shaky func(*access.Rule, *bitset.BitSet)) {
	from, to := p.ends[0], p.ends[1]
	was, is := StandingOf(from.org, principal, from.now), StandingOf(to.org, principal, to.now)
	steady := func(name access.Ref) bool {
		return was.Admits(name) && is.Admits(name) && !p.replaced[name] && !p.replaced[access.MembershipRef(name, principal)]
	}
	for i := range scratch {
		scratch[i].ClearAll()
	}
	later := to.Rules(principal)
	for _, old := range from.Rules(principal) {
		if old.Denies() {
			continue
		}
		next := access.Find[*access.Rule](to.org, old.ID)
		if old == access.OwnersRule {
			next = old
		}
		lasts := slices.Contains(later, next) && !p.replaced[old.ID] && steady(principal) &&
			steady(old.Principal) && steady(next.Principal) && !p.replaced[old.Scope] && !p.replaced[next.Scope] &&
			from.org.Has(next.Scope) && to.org.Has(old.Scope)
		if lasts {
			reach := from.Reach(old.Selector).Intersection(to.Reach(old.Selector))
			reach.InPlaceIntersection(from.Reach(next.Selector))
			reach.InPlaceIntersection(to.Reach(next.Selector))
			scratch.each(old.Covers()&next.Covers(), (*bitset.BitSet).InPlaceUnion, reach)
		}
		if !lasts || old != next {
			shaky(old, from.Reach(old.Selector))
		}
	}
	for i := range row {
		row[i].InPlaceIntersection(scratch[i])
		row[i].InPlaceIntersection(p.lasting)
	}
	for _, name := range access.SortedSet(slices.Concat(was.Names, is.Names)) {
		for _, deny := range slices.Concat(from.org.RulesOf(name), to.org.RulesOf(name)) {
			if deny.Denies() && !slices.ContainsFunc(deny.Except, steady) {
				reach := from.Reach(deny.Selector).Union(to.Reach(deny.Selector))
				row.each(deny.Covers(), (*bitset.BitSet).InPlaceDifference, reach)
				shaky(deny, reach)
			}
		}
	}
}
