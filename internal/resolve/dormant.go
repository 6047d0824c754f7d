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
func (x *Index) Named(principal access.Ref) (rules Rules) {
	for _, name := range StandingOf(x.org, principal, x.now).Names {
		rules = append(rules, rulesOf(x.org, name)...)
	}
	return rules
}

// Woken lists the stored rules that will reach a principal once all that is missing
// has returned, the principal included. What has expired stays so.
func (x *Index) Woken(principal access.Ref) Rules {
	standing := StandingOf(x.org, principal, x.now)
	return slices.DeleteFunc(x.Named(principal), func(rule *access.Rule) bool {
		return slices.ContainsFunc(rule.Except, standing.awaits) || rule.ExpiresAt.HasPassed(x.now) || standing.passesOver(rule)
	})
}

// Awaited lists the stored rules that a principal can count on where a missing title
// returns. It adds nothing of a missing team, which may never return, whatever else does.
func (x *Index) Awaited(principal access.Ref) Rules {
	return append(x.Rules(principal), slices.DeleteFunc(x.Woken(principal), func(rule *access.Rule) bool {
		return !dormant(x.org, rule) || !x.org.Has(rule.Principal)
	})...)
}
