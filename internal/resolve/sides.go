package resolve

import (
	"maps"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// While applies are pending, a permission is in force only if it is held whichever of them
// go on to finish. Each such outcome is a side. An apply in its grace has a part in none,
// so its losses wait with its gains. Nothing is written when a grace ends: as with an
// expiry, the index for a later moment just has other sides.

// side is the organization with some pending applies made, and the rest undone.
type side struct {
	*Index
	made made
}

// made has the applies that a side counts, and how much of each.
type made map[access.Ref]part

type part int

const (
	nothing part = iota
	// inherited is what an apply has taken over, as it stood then.
	inherited
	whole
)

// due returns how much of each apply is past its grace, and whether that is all of them.
func (p Pending) due(now access.Instant) (due made, all bool) {
	due, all = made{}, true
	for _, a := range p.applies {
		switch {
		case a.GraceUntil <= now:
			due[a.ID] = whole
		case a.InheritedUntil <= now:
			due[a.ID], all = inherited, false
		default:
			all = false
		}
	}
	return due, all
}

// outcomes lists the sides for some applies, the one that has them all first. It has every
// outcome of up to three. Of more it has none, each alone, and all but each, since to
// double the sides with every apply would let a few failed ones stall every check.
func (p Pending) outcomes(due made) []made {
	outcomes := []made{due}
	add := func(m made) {
		if !slices.ContainsFunc(outcomes, func(other made) bool { return maps.Equal(m, other) }) {
			outcomes = append(outcomes, m)
		}
	}
	add(made{})
	for _, a := range p.applies {
		if due[a.ID] != nothing {
			others := maps.Clone(due)
			delete(others, a.ID)
			add(made{a.ID: due[a.ID]})
			add(others)
		}
	}
	return outcomes
}

// form returns an object as it is where only some applies are made.
func (p Pending) form(ref access.Ref, stored access.Object, m made) access.Object {
	t, ok := p.trails.Get(ref)
	if !ok {
		return stored
	}
	object := t.settled
	for i, mark := range t.marks {
		switch {
		case m[mark.apply] == whole && i == len(t.marks)-1:
			object = stored // It has what other writers have changed since.
		case m[mark.apply] == whole:
			object = mark.after
		case m[mark.apply] == inherited && mark.inherits:
			object = mark.heirloom
		}
	}
	return object
}

// unspared returns an earlier form of an object with the losses that no grace holds back:
// the deletion of a user or a service user, and an expiry. A deactivation is in every form.
func unspared(object, stored access.Object) access.Object {
	switch expiry := access.ExpiryOf(stored); {
	case object == nil, stored == nil && slices.Contains(access.MemberKinds, object.Ref().Kind()):
		return nil
	case access.ExpiryOf(object).Outlasts(expiry):
		return access.WithExpiry(object, expiry)
	}
	return object
}

// reform returns the index in which some objects have the forms that a function gives.
func (x *Index) reform(refs []access.Ref, form func(access.Ref) access.Object) *Index {
	var changes []access.Change
	for _, ref := range refs {
		if have, want := x.org.Get(ref), form(ref); have != want {
			changes = append(changes, access.Change{Ref: ref, Before: have, After: want})
		}
	}
	return x.change(changes)
}

// with returns x, which has nothing pending, with some applies pending and the sides that they
// have at a given moment. It starts from an earlier index, since which only some objects were touched.
func (x *Index) with(pending Pending, now access.Instant, earlier *Index, touched []access.Ref) *Index {
	if len(pending.applies) == 0 {
		return x
	}
	next, touched := *x, access.SortedSet(touched)
	next.pending = pending
	next.settled = earlier.Settled().At(x.now).reform(touched, func(ref access.Ref) access.Object { return pending.form(ref, x.org.Get(ref), nil) })
	for _, a := range pending.applies {
		next.graces.bound(a.GraceUntil, now)
		next.graces.bound(min(a.InheritedUntil, a.GraceUntil), now)
	}
	due, all := pending.due(now)
	_, allBefore := earlier.pending.due(earlier.now)
	for _, m := range pending.outcomes(due) {
		form := func(ref access.Ref) access.Object {
			stored := x.org.Get(ref)
			if all {
				return pending.form(ref, stored, m)
			}
			return unspared(pending.form(ref, stored, m), stored)
		}
		s, i := side{made: m}, slices.IndexFunc(earlier.sides, func(s side) bool { return maps.Equal(s.made, m) })
		switch {
		case all && len(m) == len(due):
			s.Index = x
		case all && len(m) == 0:
			s.Index = next.settled
		case i >= 0 && all == allBefore:
			s.Index = earlier.sides[i].At(x.now).reform(touched, form)
		default:
			s.Index = next.settled.reform(access.SortedSet(pending.Written()), form)
		}
		next.sides = append(next.sides, s)
	}
	return &next
}

// sidesAt returns the sides that bind at a moment. They are compiled for the index's own.
func (x *Index) sidesAt(now access.Instant) []side {
	switch {
	case x.sides == nil:
		return []side{{Index: x}}
	case x.graces.holds(now):
		return x.sides
	}
	return x.Stored().with(x.pending, now, x, nil).sides
}

// Sides lists the organizations that bear on what is or will be in force, Stored first. Two
// indexes with the same applies pending at one moment list theirs in the same order.
func (x *Index) Sides() []*Index {
	all := []*Index{x.Stored()}
	if x.settled != nil {
		all = append(all, x.settled)
	}
	_, noGrace := x.pending.due(x.now)
	for i, s := range x.sides {
		if !noGrace || i > 1 { // Otherwise the first two are those above.
			all = append(all, s.Index)
		}
	}
	return all
}

// Ruling returns the index whose rules explain what is in force, which is never more than
// it gives. That is the stored organization, without the writes of applies in their grace.
func (x *Index) Ruling() *Index {
	if x.sides == nil {
		return x
	}
	return x.sides[0].Index
}

// Without returns the index as it would be had a pending apply written nothing.
func (x *Index) Without(apply access.Ref) *Index {
	others, written, trails := made{}, access.SortedSet(x.pending.Written()), x.pending.trails.Edit()
	rest := Pending{applies: slices.DeleteFunc(slices.Clone(x.pending.applies), func(a *access.Apply) bool { return a.ID == apply })}
	for _, a := range rest.applies {
		others[a.ID] = whole
	}
	for _, ref := range written {
		t, _ := trails.Get(ref)
		if t.marks = slices.DeleteFunc(slices.Clone(t.marks), func(m mark) bool { return m.apply == apply }); len(t.marks) == 0 {
			trails.Delete(ref)
		} else {
			trails.Set(ref, t)
		}
	}
	rest.trails = trails.Done()
	return x.reform(written, func(ref access.Ref) access.Object { return x.pending.form(ref, x.org.Get(ref), others) }).Resume(rest)
}
