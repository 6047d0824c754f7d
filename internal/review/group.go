package review

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Entry stands for every one of its permissions, for all its principals on all its scopes.
type Entry struct {
	// Principals are sorted.
	Principals  []access.Ref
	Scopes      Scopes
	Permissions access.Permissions
}

// Holdings returns all that users, service users and teams hold, grouped like the diff.
func Holdings(index *resolve.Index) []Entry {
	org := index.Ruling().Organization()
	scopes := org.Refs(access.ScopeKinds...)
	grid, groups := index.Grid(scopes), newGrouper(scopes)
	row := grid.NewRow()
	for _, principal := range org.Refs(access.JudgedKinds...) {
		grid.Fill(row, principal, access.AllPermissions)
		groups.add(principal, row, access.AllPermissions, nil)
	}
	var entries []Entry
	for _, g := range groups.sorted() {
		entries = append(entries, g.Entry)
	}
	return entries
}

// grouper gathers the principals that have the same permissions on the same scopes.
type grouper struct {
	packer
	// groups are found by a hash of their scopes and permissions.
	groups map[uint64]*group
}

type group struct {
	Entry
	causes []access.Ref
	// next is another group with the same hash.
	next *group
}

func newGrouper(scopes []access.Ref) *grouper {
	return &grouper{packer: packer{all: scopes}, groups: map[uint64]*group{}}
}

// add records a principal's row, and calls joined, unless it is nil, with each
// group that the principal joins, and its scopes. Principals must come in order.
func (g *grouper) add(principal access.Ref, row *resolve.Row, permissions access.Permissions, joined func(*group, *bitset.BitSet)) {
	for permissions != 0 {
		first := permissions & -permissions
		set, alike := row[first.Bit()], first
		least, some := set.NextSet(0)
		if !some {
			permissions &^= first
			continue
		}
		for other := range (permissions &^ first).Each() {
			// Platform permissions act on the organization alone, and no others do.
			if platform := (first | other) & access.PlatformPermissions; platform == 0 && set.Equal(row[other.Bit()]) || platform == first|other && row[other.Bit()].Test(least) {
				alike |= other
			}
		}
		permissions &^= alike

		hash := uint64(alike)
		for _, word := range set.Words() {
			hash = bits.RotateLeft64((hash^word)*0x9e3779b97f4a7c15, 29)
		}
		into := g.groups[hash]
		for into != nil && (into.Permissions != alike || !g.equal(into.Scopes, set)) {
			into = into.next
		}
		if into == nil {
			into = &group{Entry: Entry{Scopes: g.pack(set), Permissions: alike}, next: g.groups[hash]}
			g.groups[hash] = into
		}
		into.Principals = append(into.Principals, principal)
		if joined != nil {
			joined(into, set)
		}
	}
}

// sorted puts the groups with the most principals first, and keeps those with
// the same principals together.
func (g *grouper) sorted() []*group {
	groups := make([]*group, 0, len(g.groups))
	for _, one := range g.groups {
		for ; one != nil; one = one.next {
			groups = append(groups, one)
		}
	}
	slices.SortFunc(groups, func(a, b *group) int {
		if len(a.Principals) != len(b.Principals) {
			return len(b.Principals) - len(a.Principals)
		}
		return cmp.Or(slices.Compare(a.Principals, b.Principals), a.Permissions.Bit()-b.Permissions.Bit())
	})
	return groups
}
