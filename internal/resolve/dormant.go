package resolve

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// dormant reports whether a rule gives nothing because what it names is missing. A
// deny is never dormant, and a missing instance needs no test: nothing is held on it.
func dormant(org *access.Organization, rule *access.Rule) bool {
	return !rule.Denies() && (!org.Has(rule.Principal) || rule.Scope.Kind() == access.KindTitle && !org.Has(rule.Scope))
}

// rulesOf lists the rules under a name, dormant ones too.
func rulesOf(org *access.Organization, name access.Ref) Rules {
	if name == access.Owners {
		return append(org.RulesOf(name), access.OwnersRule)
	}
	return org.RulesOf(name)
}

func rulesInForce(org *access.Organization, name access.Ref, now access.Instant) Rules {
	return slices.DeleteFunc(rulesOf(org, name), func(rule *access.Rule) bool { return dormant(org, rule) || rule.ExpiresAt.HasPassed(now) })
}

// Named lists the stored rules under all of a principal's names, whether or not they are in force for it.
func (x *Index) Named(principal access.Ref) Rules { return StandingOf(x.org, principal, x.now).named() }

func (s Standing) named() (rules Rules) {
	for _, name := range s.Names {
		rules = append(rules, rulesOf(s.org, name)...)
	}
	return rules
}

// hoped returns the standing with what a deletion took from it, and a return would give back.
func (s Standing) hoped() Standing {
	for _, group := range s.org.FormerGroups(s.Names[0]) {
		s = s.Joining(group)
	}
	return s
}

// woken lists the stored rules that will reach a principal once all that is missing
// has returned, the principal included. What has expired stays so.
func (s Standing) woken(now access.Instant) Rules {
	s = s.hoped()
	return slices.DeleteFunc(s.named(), func(rule *access.Rule) bool {
		if !rule.Denies() && (slices.Contains(s.forgone, rule.Principal) || slices.Contains(s.forgone, rule.Scope)) {
			return true
		}
		return slices.ContainsFunc(rule.Except, s.awaits) || rule.ExpiresAt.HasPassed(now) || s.passesOver(rule)
	})
}

// awaited lists the stored rules that a principal can count on where a missing title
// returns. It adds nothing of a missing team, which may never return, whatever else does.
func (x *Index) awaited(principal access.Ref) Rules {
	return append(x.Rules(principal), slices.DeleteFunc(StandingOf(x.org, principal, x.now).woken(x.now), func(rule *access.Rule) bool {
		return !dormant(x.org, rule) || !x.org.Has(rule.Principal)
	})...)
}

// missing lists the principals that don't exist, and would come into something if they returned.
func missing(org *access.Organization) (refs []access.Ref) {
	for object := range org.Each(access.KindMembership, access.KindGrant, access.KindDeny, access.KindEligibility) {
		for _, m := range object.Mentions() {
			if m.Field != "scope" && !org.Has(m.Ref) {
				refs = append(refs, m.Ref)
			}
		}
	}
	for object := range org.Each(access.KindFormerUser, access.KindFormerTeam) {
		switch former := object.(type) {
		case *access.FormerUser:
			refs = append(refs, former.User().ID)
		case *access.FormerTeam:
			refs = append(refs, former.Members...)
		}
	}
	return slices.DeleteFunc(access.SortedSet(refs), org.Has)
}
