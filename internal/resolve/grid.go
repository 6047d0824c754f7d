package resolve

import (
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Grid answers for one principal on every scope at once, 64 scopes to a word.
// It counts only what is exercised on a scope itself: platform permissions on
// the organization, and view, edit and delete on a title.
// It is not safe for concurrent use.
type Grid struct {
	*Index
	*layout
	reach     map[access.Selector]*bitset.BitSet
	ruleReach map[*access.Rule]*bitset.BitSet
	effects   map[*group][]effect
	denies    []effect

	// While an apply is pending, others has the grid of each side, binding the
	// sides of each moment that was asked about, and sideRow room for one side's answer.
	others  map[*access.Organization]*Grid
	binding map[access.Instant][]*Grid
	sideRow *Row
}

// Row holds, for each permission's Bit, the scopes where it is held.
type Row [access.NumPermissions]*bitset.BitSet

// Grid returns a grid whose sets are positions in scopes. Scopes that the
// organization lacks are allowed, so that two grids can share positions.
func (x *Index) Grid(scopes []access.Ref) *Grid {
	g := &Grid{Index: x, layout: x.ownLayout(), reach: map[access.Selector]*bitset.BitSet{}, ruleReach: map[*access.Rule]*bitset.BitSet{}, effects: map[*group][]effect{}}
	if !slices.Equal(g.scopes, scopes) {
		g.layout = newLayout(x.org, scopes)
	}
	if x.settled != nil {
		g.others, g.binding, g.sideRow = map[*access.Organization]*Grid{}, map[access.Instant][]*Grid{}, g.NewRow()
	}
	return g
}

// SettledGrid is Settled for a grid.
func (g *Grid) SettledGrid() *Grid { return g.side(g.Settled()) }

// RulingGrid is Ruling for a grid.
func (g *Grid) RulingGrid() *Grid { return g.side(g.Ruling()) }

func (g *Grid) side(x *Index) *Grid {
	if g.others == nil {
		return g
	}
	if g.others[x.org] == nil {
		g.others[x.org] = x.Grid(g.scopes)
	}
	return g.others[x.org]
}

// Reach returns the scopes that a selector reaches. The set is shared.
func (g *Grid) Reach(selector access.Selector) *bitset.BitSet {
	set, ok := g.reach[selector]
	if !ok {
		set = g.NewSet()
		for _, i := range g.under[selector.Scope] {
			set.SetTo(i, selector.Reaches(g.targets[i]))
		}
		g.reach[selector] = set
	}
	return set
}

// RuleReach is Reach for a rule's selector, with a cheaper look-up.
func (g *Grid) RuleReach(rule *access.Rule) *bitset.BitSet {
	set, ok := g.ruleReach[rule]
	if !ok {
		set = g.Reach(rule.Selector)
		g.ruleReach[rule] = set
	}
	return set
}

// effect is a rule as Fill needs it.
type effect struct {
	denies bool
	covers access.Permissions
	reach  *bitset.BitSet
}

func (g *Grid) effectsOf(group *group) []effect {
	effects, ok := g.effects[group]
	if !ok {
		effects = make([]effect, len(group.rules))
		for i, rule := range group.rules {
			effects[i] = effect{rule.Denies(), rule.Covers(), g.Reach(rule.Selector)}
		}
		if group.slots != nil { // One with no rows was made for one question.
			g.effects[group] = effects
		}
	}
	return effects
}

// Fill sets row to what principal holds of the wanted permissions. The sets of
// other permissions are left as they were.
func (g *Grid) Fill(row *Row, principal access.Ref, wanted access.Permissions) {
	g.FillAt(row, principal, wanted, g.now)
}

// FillAt is Fill for any moment. It returns the most that the principal could hold then.
func (g *Grid) FillAt(row *Row, principal access.Ref, wanted access.Permissions, now access.Instant) access.Permissions {
	return g.fill(row, wanted, now, func(x *Index) subject { return x.subjectAt(principal, now) })
}

// FillJoined is FillAt with a request for a team.
func (g *Grid) FillJoined(row *Row, principal, team access.Ref, wanted access.Permissions, now access.Instant) access.Permissions {
	return g.fill(row, wanted, now, func(x *Index) subject { return x.joined(principal, team, now) })
}

func (g *Grid) fill(row *Row, wanted access.Permissions, now access.Instant, compile func(*Index) subject) access.Permissions {
	if g.others == nil {
		return g.fillOwn(row, compile(g.Index), wanted)
	}
	if g.binding[now] == nil {
		for _, s := range g.sidesAt(now) {
			g.binding[now] = append(g.binding[now], g.side(s.Index))
		}
	}
	sides := g.binding[now]
	holdable := sides[0].fillOwn(row, compile(sides[0].Index), wanted)
	for _, s := range sides[1:] {
		s.fillOwn(g.sideRow, compile(s.Index), wanted)
		for permission := range wanted.Each() {
			row[permission.Bit()].InPlaceIntersection(g.sideRow[permission.Bit()])
		}
	}
	return holdable
}

func (g *Grid) fillOwn(row *Row, s subject, wanted access.Permissions) access.Permissions {
	for permission := range wanted.Each() {
		row[permission.Bit()].ClearAll()
	}
	var allowed access.Permissions
	g.denies = g.denies[:0]
	for _, group := range s.groups {
		for _, e := range g.effectsOf(group) {
			if e.denies {
				g.denies = append(g.denies, e)
			} else if gives := e.covers & wanted & s.holdable; gives != 0 {
				allowed |= gives
				row.each(gives, (*bitset.BitSet).InPlaceUnion, e.reach)
			}
		}
	}
	for _, e := range g.denies {
		row.each(e.covers&allowed, (*bitset.BitSet).InPlaceDifference, e.reach)
	}
	for permission := range allowed.Each() {
		row[permission.Bit()].InPlaceIntersection(g.Exercisable(permission))
	}
	return s.holdable
}

func (r *Row) each(permissions access.Permissions, combine func(into, other *bitset.BitSet), scopes *bitset.BitSet) {
	for permission := range permissions.Each() {
		combine(r[permission.Bit()], scopes)
	}
}
