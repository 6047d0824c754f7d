package resolve

import (
	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// group is the rules in force for one principal's name, shared by all whom they reach.
// They are laid out so that a check looks at few of them, and takes no branch that depends on them.
type group struct {
	// wide has the effects of the rules on the whole organization.
	wide uint64
	// slots is a hash table of the other rows, by the number of their title or instance.
	slots      []row
	multiplier uint32
	// spare has one row that got no slot, if there is any, and spill the rest.
	spare row
	spill []row
	rules []*access.Rule
}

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

func (g *group) effects(k key) uint64 {
	all := g.wide | g.spare.at(k) | g.slot(k>>instanceField).at(k) | g.slot(k>>titleField).at(k)
	for i := range g.spill {
		all |= g.spill[i].at(k)
	}
	return all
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
		want, mask, _ := c.pack(rule.Selector)
		if mask == 0 {
			g.wide |= effects
			continue
		}
		if _, ok := rowOf[want]; !ok {
			rowOf[want], rows = len(rows), append(rows, row{mask: mask, want: want})
		}
		rows[rowOf[want]].effects |= effects
	}
	// A few multipliers are tried, and the one that spills least is kept.
	const tries, golden = 16, 0x9e3779b1
	g.slots = make([]row, max(1, 3*len(rows)))
	best, least := uint32(golden), len(rows)
	for try, multiplier := 0, uint32(golden); try < tries && least > 0; try, multiplier = try+1, multiplier*golden {
		if g.fill(rows, multiplier); len(g.spill) < least {
			best, least = multiplier, len(g.spill)
		}
	}
	if g.fill(rows, best); len(g.spill) > 0 {
		g.spare, g.spill = g.spill[0], g.spill[1:]
	}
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
