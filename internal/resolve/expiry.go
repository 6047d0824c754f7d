package resolve

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// era is the stretch of time around an index's moment in which nothing expires. It
// starts at from, and ends before until unless that is zero.
type era struct{ from, until access.Instant }

func (e *era) bound(expiry, now access.Instant) {
	if expiry.HasPassed(now) {
		e.from = max(e.from, expiry)
	} else if e.until.Outlasts(expiry) {
		e.until = expiry
	}
}

func (e era) holds(now access.Instant) bool { return now >= e.from && !e.until.HasPassed(now) }

// Now returns the moment that the index answers for.
func (x *Index) Now() access.Instant { return x.now }

// Since returns the latest expiry or end of a grace that has passed, or later. It tells apart two indexes of one history.
func (x *Index) Since() access.Instant {
	since := max(x.era.from, x.Settled().era.from, x.graces.from)
	for _, s := range x.sides {
		since = max(since, s.era.from)
	}
	return since
}

// Lasts reports whether the index's answers are right for a moment too.
func (x *Index) Lasts(now access.Instant) bool {
	return x.era.holds(now) && (x.settled == nil ||
		x.settled.Lasts(now) && x.graces.holds(now) && !slices.ContainsFunc(x.sides, func(s side) bool { return !s.Lasts(now) }))
}

// At returns the index for another moment, earlier or later. It compiles only what
// expires between the two. Whoever keeps an index must call it as time passes.
func (x *Index) At(now access.Instant) *Index {
	if now == x.now {
		return x
	}
	next := *x.Stored()
	if next.now = now; !x.era.holds(now) {
		var changes []access.Change
		next.era = era{}
		for _, ref := range x.org.Expiring() {
			object := x.org.Get(ref)
			expiry := access.ExpiryOf(object)
			if next.era.bound(expiry, now); expiry.HasPassed(now) != expiry.HasPassed(x.now) {
				changes = append(changes, access.Change{Ref: ref, Before: object, After: object})
			}
		}
		next = *next.recompile(x.org, staleGroups(x.org, changes), Affected(x.org, changes), nil)
	}
	return next.with(x.pending, now, x, nil)
}

// IsActive reports whether a principal can hold anything as things stand.
func (x *Index) IsActive(principal access.Ref) bool {
	return x.Ruling().Holdable(principal) != 0 && !slices.ContainsFunc(x.sides, func(s side) bool { return s.Holdable(principal) == 0 })
}

// Ends lists in order the moments to come at which an expiry, or the end of a grace, may take something from a principal.
func (x *Index) Ends(principal access.Ref) []access.Instant {
	var ends []access.Instant
	if x.settled != nil {
		for _, s := range x.Sides() {
			ends = append(ends, s.Ends(principal)...)
		}
		for _, a := range x.pending.applies {
			ends = append(ends, a.Graces(x.now)...)
		}
		return access.SortedSet(ends)
	}
	if x.era.until == 0 {
		return ends
	}
	for _, object := range x.expiring(principal, x.Rules(principal)) {
		if expiry := access.ExpiryOf(object); expiry > x.now {
			ends = append(ends, expiry)
		}
	}
	return access.SortedSet(ends)
}

// expiring lists what has an expiry, of a principal, its memberships, its request and some rules.
func (x *Index) expiring(principal access.Ref, rules Rules) []access.Object {
	var objects []access.Object
	if object := x.org.Get(principal); access.ExpiryOf(object) != 0 {
		objects = append(objects, object)
	}
	for _, ref := range x.org.ExpiringMemberships(principal) {
		objects = append(objects, x.org.Get(ref))
	}
	if r := x.org.RequestOf(principal); r != nil && r.State == access.Approved {
		objects = append(objects, r)
	}
	for _, rule := range rules {
		if rule.ExpiresAt != 0 {
			objects = append(objects, rule)
		}
	}
	return objects
}

// subjectAt is what compiling one principal for another moment gives, without the rows.
func (x *Index) subjectAt(principal access.Ref, now access.Instant) *subject {
	if now == x.now || !x.org.Has(principal) {
		return x.subjects.Get(principal)
	}
	return x.subjectOf(StandingOf(x.org, principal, now), now)
}

func (x *Index) subjectOf(s Standing, now access.Instant) *subject {
	uncompiled := &subject{holdable: holdable(x.org, s.Names[0], now)}
	uncompiled.add(&group{rules: s.rules(now)})
	return uncompiled
}

// Ending is some permissions, and when they end.
type Ending struct {
	Permissions access.Permissions `json:"permissions"`
	At          access.Instant     `json:"at"`
}

// endings says when time takes which of the permissions that a principal holds at a selector.
func (x *Index) endings(principal access.Ref, at access.Selector, held access.Permissions) []Ending {
	var endings []Ending
	for _, end := range x.Ends(principal) {
		if lost := held &^ x.inForceAt(principal, at, end); lost != 0 {
			endings, held = append(endings, Ending{lost, end}), held&^lost
		}
	}
	return endings
}

// Lapse is a grant, a membership, a user or a request that has expired.
type Lapse struct {
	Ref access.Ref     `json:"ref"`
	At  access.Instant `json:"at"`
	// Permissions are those that it had a part in giving, and that are no longer held.
	Permissions access.Permissions `json:"permissions"`
}

// lapses lists what has expired and would give a principal more than it holds at a selector.
func (x *Index) lapses(principal access.Ref, at access.Selector) []Lapse {
	if x.era.from == 0 {
		return nil
	}
	lost, target := x.heldAt(principal, at, 0)&^x.heldAt(principal, at, x.now), x.org.Target(at)
	once := x.subjectAt(principal, 0)
	rules := append(once.appendRules(nil), x.Rules(principal)...)
	through := func(team access.Ref) access.Permissions {
		given, unexcepted := slices.DeleteFunc(slices.Clone(rules), func(rule *access.Rule) bool {
			return !slices.Contains(rule.Except, team) && (rule.Denies() || rule.Principal != team)
		}).At(target)
		return given | unexcepted
	}
	var lapses []Lapse
	for _, object := range x.expiring(principal, once.appendRules(nil)) {
		part := lost
		switch o := object.(type) {
		case *access.Rule:
			part, _ = Rules{o}.At(target)
		case *access.Membership:
			part = through(o.Team)
		case *access.Request:
			part = through(o.Team)
		}
		if expiry := access.ExpiryOf(object); expiry.HasPassed(x.now) && part&lost != 0 {
			lapses = append(lapses, Lapse{object.Ref(), expiry, part & lost})
		}
	}
	return lapses
}

// Dated lists the grants, memberships and users that have an expiry: those for which it has come, and the others.
func (x *Index) Dated() (expired, expiring []access.Object) {
	for _, ref := range x.org.Expiring() {
		switch object := x.org.Get(ref); {
		case ref.Kind() == access.KindRequest:
		case access.ExpiryOf(object).HasPassed(x.now):
			expired = append(expired, object)
		default:
			expiring = append(expiring, object)
		}
	}
	return expired, expiring
}
