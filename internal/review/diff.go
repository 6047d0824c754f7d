package review

import (
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Change is an entry of the access diff. Each permission that a principal gains
// or loses on a scope is in exactly one.
type Change struct {
	Entry
	// Gained says whether the permissions are gained or lost.
	Gained bool
	// Causes are Terraform addresses where they are known, else descriptions.
	Causes []string
}

// differ compares what principals hold before and after a plan.
type differ struct {
	*outcome
	scopes   []access.Ref
	was, now *resolve.Grid
	// moved are the scopes that appear, vanish, or change title or environment.
	moved *bitset.BitSet
}

func newDiffer(o *outcome) *differ {
	d := &differ{outcome: o, scopes: o.after.Organization().Refs(access.ScopeKinds...)}
	var moved []access.Ref
	for _, change := range o.changed {
		if slices.Contains(access.ScopeKinds, change.Ref.Kind()) && affectsAccess(change) {
			moved = append(moved, change.Ref)
		}
	}
	if len(moved) > 0 {
		d.scopes = access.SortedSet(append(d.scopes, moved...))
	}
	d.was, d.now = o.before.Grid(d.scopes), o.after.Grid(d.scopes)
	d.moved = d.now.NewSet()
	for _, ref := range moved {
		i, _ := slices.BinarySearch(d.scopes, ref)
		d.moved.Set(uint(i))
	}
	return d
}

// candidates lists the principals whose access may differ.
func (d *differ) candidates() []access.Ref {
	org := d.after.Organization()
	refs := resolve.Affected(org, d.changes)
	if len(d.before.Applies()) > 0 {
		refs = access.SortedSet(append(refs, resolve.Affected(d.after.Settled().Organization(), d.settling)...))
	}
	if d.moved.Any() {
		refs = access.SortedSet(append(refs, org.Refs(access.JudgedKinds...)...))
	}
	return slices.DeleteFunc(refs, func(ref access.Ref) bool { return !slices.Contains(access.JudgedKinds, ref.Kind()) })
}

func (d *differ) diff() []Change {
	gains, losses := newGrouper(d.scopes), newGrouper(d.scopes)
	had, has, delta := d.was.NewRow(), d.now.NewRow(), d.now.NewRow()
	shift := newShift(d)
	for _, principal := range d.candidates() {
		wanted := shift.load(principal)
		d.was.Fill(had, principal, wanted)
		d.now.Fill(has, principal, wanted)
		subtract(delta, has, had, wanted)
		gains.add(principal, delta, wanted, func(g *group) { shift.blame(g, true) })
		subtract(delta, had, has, wanted)
		losses.add(principal, delta, wanted, func(g *group) { shift.blame(g, false) })
	}
	var changes []Change
	for _, groups := range []*grouper{gains, losses} {
		for _, g := range groups.sorted() {
			changes = append(changes, Change{g.Entry, groups == gains, d.describeCauses(g.causes)})
		}
	}
	return changes
}

// subtract sets into to what is in a and not in b.
func subtract(into, a, b *resolve.Row, permissions access.Permissions) {
	for permission := range permissions.Each() {
		i := permission.Bit()
		a[i].Copy(into[i])
		into[i].InPlaceDifference(b[i])
	}
}
