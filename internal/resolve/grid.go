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
	reach   map[access.Selector][]word
	effects map[*group][]effect
	// narrow is room for the effects of one subject.
	narrow []effect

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
	g := &Grid{Index: x, layout: x.ownLayout(), reach: map[access.Selector][]word{}, effects: map[*group][]effect{}}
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

// words is Reach in its short form.
func (g *Grid) words(selector access.Selector) []word {
	words, ok := g.reach[selector]
	if !ok {
		for _, i := range g.under[selector.Scope] {
			if !selector.Reaches(g.targets[i]) {
				continue
			}
			if len(words) == 0 || words[len(words)-1].at != i/64 {
				words = append(words, word{at: i / 64})
			}
			words[len(words)-1].bits |= 1 << (i % 64)
		}
		g.reach[selector] = words
	}
	return words
}

// Reach returns the scopes that a selector reaches.
func (g *Grid) Reach(selector access.Selector) *bitset.BitSet {
	set := g.NewSet()
	for _, w := range g.words(selector) {
		set.Words()[w.at] = w.bits
	}
	return set
}

// Meets reports whether a selector reaches one of some scopes.
func (g *Grid) Meets(selector access.Selector, scopes *bitset.BitSet) bool {
	return slices.ContainsFunc(g.words(selector), func(w word) bool { return scopes.Words()[w.at]&w.bits != 0 })
}

// Remove takes out of some scopes those that a selector reaches.
func (g *Grid) Remove(selector access.Selector, scopes *bitset.BitSet) {
	remove(scopes, g.words(selector))
}

func remove(scopes *bitset.BitSet, reach []word) {
	set := scopes.Words()
	for _, w := range reach {
		set[w.at] &^= w.bits
	}
}

// effect is a rule as Fill needs it. Most rules reach few scopes, so it has only the words of its set that are not zero.
type effect struct {
	denies bool
	// wide marks a rule on the whole organization.
	wide   bool
	covers access.Permissions
	reach  []word
}

type word struct {
	at   uint
	bits uint64
}

func (g *Grid) effectsOf(group *group) []effect {
	effects, ok := g.effects[group]
	if !ok {
		effects = make([]effect, len(group.rules))
		for i, rule := range group.rules {
			effects[i] = effect{rule.Denies(), rule.Selector == access.At(access.Root), rule.Covers(), g.words(rule.Selector)}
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
	return g.fill(row, wanted, now, func(x *Index) *subject { return x.subjectAt(principal, now) })
}

// FillJoined is FillAt with a request for a team.
func (g *Grid) FillJoined(row *Row, principal, team access.Ref, wanted access.Permissions, now access.Instant) access.Permissions {
	return g.fill(row, wanted, now, func(x *Index) *subject { return x.joined(principal, team, now) })
}

func (g *Grid) fill(row *Row, wanted access.Permissions, now access.Instant, compile func(*Index) *subject) access.Permissions {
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

func (g *Grid) fillOwn(row *Row, s *subject, wanted access.Permissions) access.Permissions {
	everywhere, nowhere := access.Permissions(0), ^s.holdable
	g.narrow = g.narrow[:0]
	for group := range s.groups {
		for _, e := range g.effectsOf(group) {
			switch {
			case !e.wide:
				g.narrow = append(g.narrow, e)
			case e.denies:
				nowhere |= e.covers
			default:
				everywhere |= e.covers
			}
		}
	}
	for permission := range wanted.Each() {
		if set := row[permission.Bit()]; permission&everywhere&^nowhere != 0 {
			copy(set.Words(), g.Exercisable(permission).Words())
		} else {
			set.ClearAll()
		}
	}
	for _, e := range g.narrow {
		if e.denies {
			continue
		}
		for permission := range (e.covers & wanted &^ nowhere &^ everywhere).Each() {
			set, acts := row[permission.Bit()].Words(), g.Exercisable(permission).Words()
			for _, w := range e.reach {
				set[w.at] |= w.bits & acts[w.at]
			}
		}
	}
	for _, e := range g.narrow {
		if !e.denies {
			continue
		}
		for permission := range (e.covers & wanted &^ nowhere).Each() {
			remove(row[permission.Bit()], e.reach)
		}
	}
	return s.holdable
}

func (r *Row) each(permissions access.Permissions, combine func(into, other *bitset.BitSet), scopes *bitset.BitSet) {
	for permission := range permissions.Each() {
		combine(r[permission.Bit()], scopes)
	}
}
