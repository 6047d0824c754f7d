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
	// spans has the words of each of those sets that may be other than zero, in any organization.
	spans [access.NumPermissions]struct{ from, to uint }
}

func newLayout(org *access.Organization, scopes []access.Ref) *layout {
	l := &layout{scopes: scopes, targets: make([]access.Target, len(scopes)), under: make(map[access.Ref][]uint, len(scopes))}
	l.exercisable = *l.NewRow()
	for i := range uint(len(scopes)) {
		ref := scopes[i]
		for permission := range ref.Kind().Exercisable().Each() {
			span := &l.spans[permission.Bit()]
			if span.to == 0 {
				span.from = i / 64
			}
			span.to = i/64 + 1
		}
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
	n := (len(l.scopes) + 63) / 64
	row, sets, words := new(Row), new([access.NumPermissions]bitset.BitSet), make([]uint64, n*access.NumPermissions)
	for i := range row {
		sets[i] = *bitset.FromWithLength(uint(len(l.scopes)), words[i*n:(i+1)*n:(i+1)*n])
		row[i] = &sets[i]
	}
	return row
}

// Exercisable returns the scopes that a permission acts on. The set is shared.
func (l *layout) Exercisable(permission access.Permissions) *bitset.BitSet {
	return l.exercisable[permission.Bit()]
}

// Compare sets two rows to what is gained and lost between two that were filled, and returns the permissions
// for which they are not empty. It skips the scopes that a permission can't act on, so those must be clear.
func (l *layout) Compare(gained, lost, had, has *Row, wanted access.Permissions) (gains, losses access.Permissions) {
	for permission := range wanted.Each() {
		bit := permission.Bit()
		words := func(row *Row) []uint64 { return row[bit].Words()[l.spans[bit].from:l.spans[bit].to] }
		more, less, was := words(gained), words(lost), words(had)
		var anyMore, anyLess uint64
		for i, is := range words(has) {
			more[i], less[i] = is&^was[i], was[i]&^is
			anyMore, anyLess = anyMore|is&^was[i], anyLess|was[i]&^is
		}
		if anyMore != 0 {
			gains |= permission
		}
		if anyLess != 0 {
			losses |= permission
		}
	}
	return gains, losses
}
