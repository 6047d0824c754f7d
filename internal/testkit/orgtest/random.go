package orgtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Environments are the labels that generated instances and rules carry.
var Environments = []string{"dev", "qa", "production"}

// Rand is a seeded source of small organizations that use every feature. Names
// come from short lists, so that objects are deleted and come back.
type Rand struct{ *rand.Rand }

// NewRand returns the source for a seed.
func NewRand(seed uint64) Rand { return Rand{rand.New(rand.NewPCG(seed, 0))} }

// Pick returns one of items.
func Pick[T any](r Rand, items []T) T { return items[r.IntN(len(items))] }

// Chance is true percent times in a hundred.
func (r Rand) Chance(percent int) bool { return r.IntN(100) < percent }

// Some returns a sorted set of up to most of refs. It is never nil.
func (r Rand) Some(refs []access.Ref, most int) []access.Ref {
	picked := []access.Ref{}
	for range r.IntN(most + 1) {
		if len(refs) > 0 {
			picked = append(picked, Pick(r, refs))
		}
	}
	return access.SortedSet(picked)
}

// Organization returns what a number of random writes leave.
func (r Rand) Organization(writes int) *access.Organization {
	org := access.NewOrganization()
	for range writes {
		org = org.Apply(org.Changes(r.Write(org)))
	}
	return org
}

// Write returns a write that org accepts.
func (r Rand) Write(org *access.Organization) access.Write {
	for {
		w := r.put(org)
		w.Op = access.OpCreate
		w, problems := w.Normalize()
		if org.Has(w.Ref) {
			w.Op = access.OpUpdate
			if r.Chance(30) {
				w = access.Write{Op: access.OpDelete, Ref: w.Ref}
			}
		}
		if problems == nil && org.Check(w) == nil && !mixesMembership(org, w) {
			return w
		}
	}
}

// Expiring is Write, but gives about half of what can expire one of some expiries.
func (r Rand) Expiring(org *access.Organization, expiries []time.Time) access.Write {
	w, expiry := r.Write(org), access.InstantOf(Pick(r, expiries))
	if r.Chance(50) {
		return w
	}
	switch object := w.Object.(type) {
	case *access.Rule:
		if !object.Denies() {
			object.ExpiresAt = expiry
		}
	case *access.Membership:
		object.ExpiresAt = expiry
	case *access.User:
		object.ExpiresAt = expiry
	}
	return w
}

// mixesMembership is true of a membership written apart from a team that lists its members.
func mixesMembership(org *access.Organization, w access.Write) bool {
	m, ok := w.Object.(*access.Membership)
	return ok && access.Find[*access.Team](org, m.Team).ListsMembers
}

func (r Rand) put(org *access.Organization) access.Write {
	name := func(prefix string, n int) string { return fmt.Sprint(prefix, r.IntN(n)) }
	members, principals := org.Refs(access.MemberKinds...), org.Refs(access.PrincipalKinds...)
	var w access.Write
	switch roll := r.IntN(100); {
	case roll < 7:
		w.Object = &access.Title{Name: name("game", 3)}
	case roll < 19:
		w.Object = &access.Instance{
			Name: name("i", 3), Type: Pick(r, access.InstanceKinds),
			Titles: r.Some(org.Refs(access.KindTitle), 2), Environment: r.environment(70),
		}
	case roll < 30:
		w.FromDirectory = r.Chance(20)
		w.Object = &access.User{Email: name("u", 6) + "@example.com", Owner: r.Chance(15), Inactive: r.Chance(60)}
	case roll < 34:
		w.Object = &access.ServiceUser{Name: name("bot", 2)}
	case roll < 45:
		n := r.IntN(5)
		w.Object = &access.Team{Name: fmt.Sprint("t", n), ListsMembers: n < 2}
		if n < 2 {
			w.Members = r.Some(members, 4)
		}
	case roll < 60:
		w.Object = &access.Membership{Team: Pick(r, principals), Member: Pick(r, principals)}
		if teams := org.Refs(access.KindTeam); len(teams) > 0 && len(members) > 0 {
			w.Object = &access.Membership{Team: Pick(r, teams), Member: Pick(r, members)}
		}
	case roll < 96:
		rule := &access.Rule{ID: access.Ref(name("grant/r", 14)), Principal: Pick(r, principals), Selector: r.Selector(org)}
		if rule.Permissions = r.Permissions(rule.Applicable()); r.Chance(35) {
			rule.ID = access.Ref(name("deny/r", 7))
			if except := r.Some(principals, 2); len(except) > 0 {
				rule.Except = except
			}
		}
		w.Object = rule
	default:
		w.Object = r.guardrail(name("g", 2), org)
	}
	return w
}

func (r Rand) guardrail(name string, org *access.Organization) *access.Guardrail {
	g := &access.Guardrail{Name: name, Selector: r.Selector(org)}
	g.Permissions = r.Permissions(g.Applicable())
	for _, list := range []*[]access.Ref{&g.Only, &g.Never, &g.Always} {
		if r.Chance(45) {
			*list = r.Some(org.Refs(access.PrincipalKinds...), 3)
		}
	}
	return g
}

func (r Rand) environment(percent int) string {
	if r.Chance(percent) {
		return Pick(r, Environments)
	}
	return ""
}

// Selector returns a valid selector in org.
func (r Rand) Selector(org *access.Organization) access.Selector {
	s := access.At(access.Root)
	if r.Chance(70) {
		s.Scope = Pick(r, org.Refs(access.ScopeKinds...))
	}
	if !s.Scope.Kind().IsInstance() {
		if s.Environment = r.environment(30); r.Chance(30) {
			s.InstanceType = Pick(r, access.InstanceKinds)
		}
	}
	return s
}

// Permissions returns "*" or a few of applicable.
func (r Rand) Permissions(applicable access.Permissions) access.Permissions {
	if r.Chance(12) {
		return access.Wildcard
	}
	if r.Chance(70) {
		applicable &= access.InstancePermissions
	}
	choices := slices.Collect(applicable.Each())
	var set access.Permissions
	for range 1 + r.IntN(4) {
		set |= Pick(r, choices)
	}
	return set
}
