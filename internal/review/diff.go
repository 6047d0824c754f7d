package review

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Change is an entry of the access diff. Each permission that a principal gains
// or loses on a scope is in exactly one, unless it is gained apart from a request and lost while that runs.
type Change struct {
	Entry
	// Gained says whether the permissions are gained or lost.
	Gained bool
	// Until is when an expiry ends a gain.
	Until access.Instant
	// Retimed marks what is held both before and after: it was to end at Was, and now ends at
	// Until. Gained then says that it lasts longer.
	Retimed bool
	Was     access.Instant
	// By marks what is not held, but can be asked for by that eligibility. Retimed then says that it had the terms of WasBy.
	By, WasBy *access.Eligibility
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
	// candidates lists the principals whose access may differ, and judged lists them all.
	candidates, judged func() []access.Ref
	concerned          func() map[access.Ref][]access.Ref
}

func newDiffer(o *outcome) *differ {
	d := &differ{outcome: o, scopes: o.after.Scopes()}
	var moved []access.Ref
	for _, change := range o.changed {
		if slices.Contains(access.ScopeKinds, change.Ref.Kind()) && affectsAccess(change) {
			moved = append(moved, change.Ref)
		}
	}
	// What an apply in its grace has deleted is still in force.
	graced := len(o.after.InGrace()) > 0
	if len(moved) > 0 || graced {
		d.scopes = access.SortedSet(slices.Concat(d.scopes, moved, o.after.Ruling().Scopes()))
	}
	d.was, d.now = o.before.Grid(d.scopes), o.after.Grid(d.scopes)
	d.moved, d.candidates = d.now.NewSet(), sync.OnceValue(d.findCandidates)
	d.concerned = sync.OnceValue(d.findConcerned)
	d.judged = sync.OnceValue(func() []access.Ref {
		refs := o.after.Organization().Refs(access.JudgedKinds...)
		if graced {
			return access.SortedSet(append(refs, o.after.Ruling().Organization().Refs(access.JudgedKinds...)...))
		}
		return refs
	})
	for _, ref := range moved {
		i, _ := slices.BinarySearch(d.scopes, ref)
		d.moved.Set(uint(i))
	}
	return d
}

func (d *differ) findCandidates() []access.Ref {
	org := d.after.Organization()
	refs := resolve.Affected(org, d.changes)
	if d.pending() {
		changes := slices.Concat(d.changes, d.settling, d.ruling)
		for _, side := range slices.Concat(d.before.Sides(), d.after.Sides()) {
			refs = append(refs, resolve.Affected(side.Organization(), changes)...)
		}
		refs = access.SortedSet(refs)
	}
	if d.moved.Any() {
		refs = access.SortedSet(append(refs, d.judged()...))
	}
	return slices.DeleteFunc(refs, func(ref access.Ref) bool { return !slices.Contains(access.JudgedKinds, ref.Kind()) })
}

func (d *differ) diff() (changes, retimed []Change) {
	tables := tables{scopes: d.scopes, groupers: map[heading]*grouper{}}
	had, has, gained, lost := d.was.NewRow(), d.now.NewRow(), d.now.NewRow(), d.now.NewRow()
	shift, ends := newShift(d), newTimeline(d)
	for _, principal := range d.candidates() {
		wanted := shift.load(principal)
		d.was.Fill(had, principal, wanted)
		d.now.Fill(has, principal, wanted)
		gains, losses := d.now.Compare(gained, lost, had, has, wanted)
		ends.split(d.now, principal, gained, gains, func(until access.Instant, row *resolve.Row) {
			tables.under(heading{gained: true, until: until}).add(principal, row, gains, func(g *group, scopes *bitset.BitSet) { shift.blame(g, scopes, true) })
		})
		tables.under(heading{}).add(principal, lost, losses, func(g *group, scopes *bitset.BitSet) { shift.blame(g, scopes, false) })
		ends.retimed(principal, func(was, until access.Instant, row *resolve.Row) {
			h := heading{retimed: true, gained: until.Outlasts(was), was: was, until: until}
			tables.under(h).add(principal, row, access.AllPermissions, shift.blameRetiming)
		})
	}
	for _, h := range slices.SortedFunc(maps.Keys(tables.groupers), heading.compare) {
		into := &changes
		if h.retimed {
			into = &retimed
		}
		*into = d.describeGroups(*into, tables.groupers[h], Change{Gained: h.gained, Until: h.until, Retimed: h.retimed, Was: h.was})
	}
	return changes, retimed
}

// heading is all that the entries of one part of the diff share.
type heading struct {
	retimed, gained bool
	was, until      access.Instant
}

// compare puts gains first, and of those the ones that never end.
func (h heading) compare(other heading) int {
	switch {
	case h.gained == other.gained:
		return cmp.Or(cmp.Compare(h.until, other.until), cmp.Compare(h.was, other.was))
	case h.gained:
		return -1
	}
	return 1
}

type tables struct {
	scopes   []access.Ref
	groupers map[heading]*grouper
}

func (t tables) under(h heading) *grouper {
	if t.groupers[h] == nil {
		t.groupers[h] = newGrouper(t.scopes)
	}
	return t.groupers[h]
}

// subtract sets into to what is in a and not in b.
func subtract(into, a, b *resolve.Row, permissions access.Permissions) {
	for permission := range permissions.Each() {
		to, from, less := into[permission.Bit()].Words(), a[permission.Bit()].Words(), b[permission.Bit()].Words()
		from, less = from[:len(to)], less[:len(to)]
		for i := range to {
			to[i] = from[i] &^ less[i]
		}
	}
}
