package resolve

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// group is the rules in force for one principal's name, shared by all whom they reach.
// They are laid out so that a check looks at few of them.
type group struct {
	// sketch is that of the rows, so that a check reads them only if they may bear on its place.
	sketch sketch
	// slots is a hash table of the rows, by the number of their title or instance.
	slots      []row
	multiplier uint32
	// spill has the rows that got no slot.
	spill []row

	// wide has the effects of the rules on the whole organization, which have no row.
	wide uint64
	// excepts says that a rule has an except.
	excepts bool
	rules   []*access.Rule
	_       [16]byte // With this, what a check reads is one cache line.
}

// sketch is a Bloom filter of selectors, with one bit for each. A place has the bits of all that reach it.
type sketch struct{ instances, titles uint64 }

func (s sketch) meets(other sketch) bool {
	return s.instances&other.instances|s.titles&other.titles != 0
}

// mark adds the bit of one field of a key, and reports whether that field is set.
// The two narrowing fields have the top bits of a word each.
func (s *sketch) mark(k key, field int) bool {
	switch n := k >> field & overflow; {
	case n == 0:
		return false
	case field == instanceField:
		s.instances |= 1 << (n % 60)
	case field == typeField:
		s.instances |= 1 << (60 + n)
	case field == titleField:
		s.titles |= 1 << (n % 56)
	default:
		s.titles |= 1 << (56 + n*golden>>16%8)
	}
	return true
}

const golden = 0x9e3779b1

// row is the rules on one selector. It reaches each key that, under mask, is want.
type row struct {
	mask, want key
	// effects has what is allowed in its low half, and what is denied in its high half.
	effects uint64
}

// at is written so that its test compiles to a conditional move. A branch
// there would be mispredicted so often as to double the cost of a check.
func (r *row) at(k key) uint64 {
	effects := r.effects
	if k&r.mask != r.want {
		effects = 0
	}
	return effects
}

func (g *group) effects(p *place) (all uint64) {
	for k, more := p.key, p.moreKeys; ; k, more = more[0], more[1:] {
		all |= g.slot(k>>instanceField).at(k) | g.slot(k>>titleField).at(k)
		for i := range g.spill {
			all |= g.spill[i].at(k)
		}
		if len(more) == 0 {
			return all
		}
	}
}

// slot takes a number in the low bits of a key.
func (g *group) slot(number key) *row {
	return &g.slots[uint64(uint32(number&overflow)*g.multiplier)*uint64(len(g.slots))>>32]
}

func (c *compiler) compileGroup(rules []*access.Rule) *group {
	g, rows, rowOf := &group{rules: rules}, make([]row, 0, len(rules)), map[key]int{}
	for _, rule := range rules {
		effects := uint64(rule.Covers())
		if rule.Denies() {
			effects <<= 32
		}
		g.excepts = g.excepts || len(rule.Except) > 0
		want, mask, _ := c.pack(rule.Selector)
		if !slices.ContainsFunc(fields, func(field int) bool { return g.sketch.mark(want, field) }) {
			g.wide |= effects
			continue
		}
		if _, ok := rowOf[want]; !ok {
			rowOf[want], rows = len(rows), append(rows, row{mask: mask, want: want})
		}
		rows[rowOf[want]].effects |= effects
	}
	// A few multipliers are tried, and the one that spills least is kept.
	const tries = 16
	g.slots = make([]row, max(1, 3*len(rows)))
	best, least := uint32(golden), len(rows)
	for try, multiplier := 0, uint32(golden); try < tries && least > 0; try, multiplier = try+1, multiplier*golden {
		if g.fill(rows, multiplier); len(g.spill) < least {
			best, least = multiplier, len(g.spill)
		}
	}
	g.fill(rows, best)
	return g
}

func (g *group) fill(rows []row, multiplier uint32) {
	clear(g.slots)
	g.multiplier, g.spill = multiplier, g.spill[:0]
	for _, r := range rows {
		// A selector has a title or an instance, and never both.
		if number := (r.want>>instanceField | r.want>>titleField) & overflow; number != 0 && g.slot(number).mask == 0 {
			*g.slot(number) = r
		} else {
			g.spill = append(g.spill, r)
		}
	}
}
