package resolve

import (
	"slices"
	"sync"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// layout gives each of some scopes a position in the sets of a Grid. It is immutable.
type layout struct {
	scopes  []access.Ref
	targets []access.Target
	// under lists the positions of a scope and all that it contains.
	under       map[access.Ref][]uint
	exercisable Row
}

func newLayout(org *access.Organization, scopes []access.Ref) *layout {
	l := &layout{scopes: scopes, targets: make([]access.Target, len(scopes)), under: make(map[access.Ref][]uint, len(scopes))}
	l.exercisable = *l.NewRow()
	for i := range uint(len(scopes)) {
		ref := scopes[i]
		if !org.Has(ref) {
			continue
		}
		l.targets[i] = org.Target(access.At(ref))
		for _, layer := range slices.Compact(append([]access.Ref{access.Root, ref}, l.targets[i].Titles...)) {
			l.under[layer] = append(l.under[layer], i)
		}
		for permission := range ref.Kind().Exercisable().Each() {
			l.exercisable[permission.Bit()].Set(i)
		}
	}
	return l
}

// lazyLayout is that of all an organization's scopes. Indexes share it until a scope changes.
func lazyLayout(org *access.Organization) func() *layout {
	return sync.OnceValue(func() *layout { return newLayout(org, org.Refs(access.ScopeKinds...)) })
}

// Scopes lists the stored scopes in order. The list must not be changed.
func (x *Index) Scopes() []access.Ref { return x.ownLayout().scopes }

// NewSet returns an empty set of scopes.
func (l *layout) NewSet() *bitset.BitSet { return bitset.New(uint(len(l.scopes))) }

// NewRow returns a row for Fill to fill.
func (l *layout) NewRow() *Row {
	row := new(Row)
	for i := range row {
		row[i] = l.NewSet()
	}
	return row
}

// Exercisable returns the scopes that a permission acts on. The set is shared.
func (l *layout) Exercisable(permission access.Permissions) *bitset.BitSet {
	return l.exercisable[permission.Bit()]
}
