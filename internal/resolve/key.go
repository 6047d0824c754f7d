package resolve

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// key packs all that a selector can ask of a place into one word: the numbers of
// its instance, its title and its environment, and its type. Zero is none.
type key uint64

const (
	fieldBits = 20
	// overflow is the number of every name beyond the million that a field can tell
	// apart. A place with such a name gives nothing to anyone.
	overflow key = 1<<fieldBits - 1
)

// The positions of the fields.
const (
	instanceField = iota * fieldBits
	titleField
	environmentField
	typeField
)

// fields has them all, the most telling first.
var fields = []int{instanceField, titleField, environmentField, typeField}

// pack returns the key of a selector, and the mask of the fields that it sets.
func (c *compiler) pack(s access.Selector) (k, mask key, fits bool) {
	fits = true
	set := func(field int, n key) {
		if n != 0 {
			k, mask, fits = k|n<<field, mask|overflow<<field, fits && n != overflow
		}
	}
	if kind := s.Scope.Kind(); kind == access.KindTitle {
		set(titleField, c.number(string(s.Scope)))
	} else if kind.IsInstance() {
		set(instanceField, c.number(string(s.Scope)))
	}
	set(environmentField, c.number(s.Environment))
	set(typeField, key(slices.Index(access.InstanceKinds, s.InstanceType)+1)) //nolint:gosec // It is 0 to 3.
	return k, mask, fits
}

func (c *compiler) number(name string) key {
	n, ok := c.numbers.Get(name)
	if !ok && name != "" {
		n = min(key(c.numbers.Len())+1, overflow) //nolint:gosec // A length is not negative.
		c.numbers.Set(name, n)
	}
	return n
}

func (c *compiler) place(ref access.Ref) place {
	if !c.org.Has(ref) {
		return place{}
	}
	target := c.org.Target(access.At(ref))
	own, _, fits := c.pack(target.Selector)
	p := place{key: own, applicable: target.Applicable()}
	for i, title := range target.Titles {
		k, _, ok := c.pack(access.At(title))
		if fits = fits && ok; i == 0 {
			p.key |= k
		} else {
			p.moreKeys = append(p.moreKeys, own|k)
		}
	}
	for _, field := range fields {
		for _, k := range append(p.moreKeys, p.key) {
			p.sketch.mark(k, field)
		}
	}
	if !fits {
		p.applicable = 0
	}
	return p
}
