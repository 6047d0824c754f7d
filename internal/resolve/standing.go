package resolve

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Standing is the names under which rules and guardrails reach a principal at one moment.
type Standing struct {
	// Names has its own, its teams (missing ones too), everyone and, for an owner, owners.
	Names []access.Ref

	org *access.Organization
	// lapsed has the teams of which its membership has expired.
	lapsed []access.Ref
	// forgone has missing objects that are not to be counted on returning.
	forgone []access.Ref
}

// StandingOf returns a principal's standing, with the team of a request that is running.
func StandingOf(org *access.Organization, principal access.Ref, now access.Instant) Standing {
	s := LastingStanding(org, principal, now)
	if r := org.RequestOf(principal); r.IsApproved(now) && s.supports(r) {
		return s.Joining(r.Team)
	}
	return s
}

// LastingStanding is StandingOf with no request.
func LastingStanding(org *access.Organization, principal access.Ref, now access.Instant) Standing {
	s := Standing{Names: append([]access.Ref{principal}, org.Teams(principal)...), org: org}
	if principal != access.Everyone {
		s.Names = append(s.Names, access.Everyone)
	}
	if user := access.Find[*access.User](org, principal); user != nil && user.Owner {
		s.Names = append(s.Names, access.Owners)
	}
	for _, ref := range org.ExpiringMemberships(principal) {
		if m := access.Find[*access.Membership](org, ref); m.ExpiresAt.HasPassed(now) {
			s.lapsed = append(s.lapsed, m.Team)
		}
	}
	return s
}

// Joining returns the standing as a member of one more team.
func (s Standing) Joining(team access.Ref) Standing {
	if !slices.Contains(s.Names, team) {
		s.Names = append(slices.Clip(s.Names), team)
	}
	s.lapsed = access.Without(s.lapsed, []access.Ref{team})
	return s
}

// rules lists those that are in force under the standing.
func (s Standing) rules(now access.Instant) (rules Rules) {
	for _, name := range s.Names {
		rules = append(rules, rulesInForce(s.org, name, now)...)
	}
	return slices.DeleteFunc(rules, s.passesOver)
}

// Binds reports whether what is forbidden to one of some names is forbidden to the principal.
func (s Standing) Binds(names ...access.Ref) bool {
	return slices.ContainsFunc(s.Names, func(name access.Ref) bool { return slices.Contains(names, name) })
}

// Admits reports whether what is allowed to one of some names is allowed to the principal.
// A missing team admits nobody, and nor does a membership that has expired.
func (s Standing) Admits(names ...access.Ref) bool {
	return slices.ContainsFunc(names, func(name access.Ref) bool { return s.awaits(name) && s.org.Has(name) })
}

// awaits is Admits once all that is missing has returned.
func (s Standing) awaits(name access.Ref) bool {
	return slices.Contains(s.Names, name) && !slices.Contains(s.lapsed, name) && !slices.Contains(s.forgone, name)
}

// passesOver reports whether a rule under one of the names doesn't reach the principal.
func (s Standing) passesOver(rule *access.Rule) bool {
	if rule.Denies() {
		return s.Admits(rule.Except...)
	}
	return slices.Contains(s.lapsed, rule.Principal)
}

func holdable(org *access.Organization, principal access.Ref, now access.Instant) access.Permissions {
	if user := access.Find[*access.User](org, principal); user != nil && !user.IsActive(now) {
		return 0
	}
	return principal.Kind().Holdable()
}
