// Package resolve answers access questions from an immutable index of
// permission bitmasks: it decides, explains, and lists who holds what.
//
// A principal holds a permission when some applicable rule allows it and no
// applicable rule denies it. This is the only package that knows what is in force:
// which rules are dormant, what has expired, and which gains and losses wait on a pending apply. It does no I/O.
package resolve

import (
	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/cow"
)

// Index is an organization compiled for deciding. It answers with what is in
// force. It is safe for concurrent use.
type Index struct {
	subjects cow.Table[access.Ref, subject]
	places   cow.Table[access.Ref, place]
	groups   cow.Map[access.Ref, *group]
	// numbers stand for names in keys. They are never reused, so what was compiled
	// earlier stays valid.
	numbers cow.Map[string, key]
	org     *access.Organization
	// now is the moment that it answers for. It never reads a clock.
	now       access.Instant
	era       era
	ownLayout func() *layout

	// settled is the organization with every pending write undone, or nil if there is none.
	settled *Index
	pending Pending
	// sides are the organizations that must all give a permission for it to be in force.
	// With nothing pending there are none, and the index answers by itself.
	sides []side
	// graces is the stretch of time in which they stay the same.
	graces era
}

// Organization returns what is stored.
func (x *Index) Organization() *access.Organization { return x.org }

// Check reports whether principal holds a permission on scope. It is false for
// anything unknown, and allocates nothing.
func (x *Index) Check(principal access.Ref, permission access.Permissions, scope access.Ref) bool {
	return x.Held(principal, scope)&permission != 0
}

// Held returns all that principal holds on scope.
func (x *Index) Held(principal, scope access.Ref) access.Permissions {
	who, where := cow.Hash(principal), cow.Hash(scope)
	if x.sides == nil {
		return x.held(who, where)
	}
	held := access.AllPermissions
	for i := 0; i < len(x.sides) && held != 0; i++ {
		held &= x.sides[i].held(who, where)
	}
	return held
}

func (x *Index) held(principal, scope cow.Hashed[access.Ref]) access.Permissions {
	s, p := x.subjects.Lookup(principal), x.places.Lookup(scope)
	effects := s.effects(p)
	allowed, denied := access.Permissions(effects), access.Permissions(effects>>32) //nolint:gosec // The two halves.
	return allowed &^ denied & p.applicable & s.holdable
}

// Granted reports whether a rule allows principal anything on scope, even if a deny takes it
// away or it waits.
func (x *Index) Granted(principal, scope access.Ref) bool {
	if ruling := x.Ruling(); ruling.org != x.org && ruling.Granted(principal, scope) {
		return true
	}
	s, p := x.subjects.Get(principal), x.places.Get(scope)
	return s.effects(p)&uint64(p.applicable&s.holdable) != 0
}

// Holders lists the users and service users that hold a permission on scope.
func (x *Index) Holders(permission access.Permissions, scope access.Ref) []access.Ref {
	holders := []access.Ref{}
	for _, ref := range x.org.Refs(access.MemberKinds...) {
		if x.Check(ref, permission, scope) {
			holders = append(holders, ref)
		}
	}
	return holders
}

// Holdable returns the most that rules could give principal: nothing if it is
// missing, inactive or expired, and no interactive-only permission for a service user.
func (x *Index) Holdable(principal access.Ref) access.Permissions {
	return x.subjects.Get(principal).holdable
}

// Rules lists the stored rules that reach principal, wherever they apply. Dormant or
// expired allows, and denies that except it, are left out. Those of a pending apply are not.
func (x *Index) Rules(principal access.Ref) Rules { return x.AppendRules(nil, principal) }

// AppendRules is Rules into a list that can be used again.
func (x *Index) AppendRules(rules Rules, principal access.Ref) Rules {
	return x.subjects.Get(principal).appendRules(rules)
}

// Rules is some rules that are in force for one principal.
type Rules []*access.Rule

// At returns what the rules allow and what they deny on a target.
func (rules Rules) At(target access.Target) (allowed, denied access.Permissions) {
	for _, rule := range rules {
		switch {
		case !rule.Reaches(target):
		case rule.Denies():
			denied |= rule.Covers()
		default:
			allowed |= rule.Covers()
		}
	}
	applicable := target.Applicable()
	return allowed & applicable, denied & applicable
}
