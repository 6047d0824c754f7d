package review

import (
	"encoding/binary"
	"iter"
	"math/bits"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Scopes is a sorted set of scopes. A change to everyone has a set for nearly each principal,
// of thousands of scopes and much like the others. So it is kept as how it differs from one that they share.
type Scopes struct {
	all  []access.Ref
	base *bitset.BitSet
	// flips has the gaps between the positions where it differs from base, as varints.
	flips string
}

func (s Scopes) bits() *bitset.BitSet {
	set, position := s.base.Clone(), uint(0)
	for rest := []byte(s.flips); len(rest) > 0; {
		gap, n := binary.Uvarint(rest)
		position, rest = position+uint(gap), rest[n:]
		set.Flip(position)
	}
	return set
}

// Len returns the number of scopes.
func (s Scopes) Len() int { return int(s.bits().Count()) }

// Has reports whether a scope is among them.
func (s Scopes) Has(scope access.Ref) bool {
	i, found := slices.BinarySearch(s.all, scope)
	return found && s.bits().Test(uint(i))
}

// All yields the scopes in order.
func (s Scopes) All() iter.Seq[access.Ref] {
	return func(yield func(access.Ref) bool) {
		for i := range s.bits().EachSet() {
			if !yield(s.all[i]) {
				return
			}
		}
	}
}

// packer makes Scopes of sets over one list.
type packer struct {
	all []access.Ref
	// bases are the sets that have been of use, the latest first.
	bases []*bitset.BitSet
	flips []byte
}

func (p *packer) pack(set *bitset.BitSet) Scopes {
	const mostBases = 8
	for i, base := range p.bases {
		if isNear(set, base) && p.differ(set, base) {
			copy(p.bases[1:], p.bases[:i])
			p.bases[0] = base
			return Scopes{p.all, base, string(p.flips)}
		}
	}
	p.bases = slices.Insert(p.bases[:min(len(p.bases), mostBases-1)], 0, set.Clone())
	return Scopes{all: p.all, base: p.bases[0]}
}

// isNear rules out, at a fraction of its cost, most sets that differ would give up on.
func isNear(set, base *bitset.BitSet) bool {
	others, room := base.Words(), 4*len(base.Words())
	for i, word := range set.Words() {
		if room -= bits.OnesCount64(word ^ others[i]); room < 0 {
			return false
		}
	}
	return true
}

func (p *packer) equal(s Scopes, set *bitset.BitSet) bool {
	return p.differ(set, s.base) && string(p.flips) == s.flips
}

// differ sets p.flips. It gives up, and is false, where that would take half as much room as the set.
func (p *packer) differ(set, base *bitset.BitSet) bool {
	words, others, last := set.Words(), base.Words(), 0
	p.flips = p.flips[:0]
	for i, word := range words {
		for rest := word ^ others[i]; rest != 0; rest &= rest - 1 {
			position := 64*i + bits.TrailingZeros64(rest)
			p.flips, last = binary.AppendUvarint(p.flips, uint64(position-last)), position //nolint:gosec // Positions go up.
			if len(p.flips) > 4*len(words) {
				return false
			}
		}
	}
	return true
}
