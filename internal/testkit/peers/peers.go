// Package peers sets up other authorization engines with the same organization as
// the resolver, for benchmarks. It is a module of its own, so that the product
// doesn't depend on them.
//
// They model what the benchmark's organizations use: teams, three layers of
// scopes, instances in several titles, narrowing by type and environment, and allows
// that a deny overrides unless it excepts the user.
package peers

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

// Engine answers the query with a given number. Each engine is handed the queries
// beforehand, so that turning them into its own types is not measured.
type Engine func(query int) (bool, error)

// Builder sets an engine up.
type Builder func(*access.Organization, []orgtest.Query) (Engine, error)

func rules(org *access.Organization) []*access.Rule {
	return access.All[*access.Rule](org, access.RuleKinds...)
}

// selectors lists those in use that reach an instance.
func selectors(instance *access.Instance, used map[access.Selector]bool) (all []string) {
	for _, scope := range slices.Concat([]access.Ref{access.Root, instance.ID}, instance.Titles) {
		for _, kind := range []access.Kind{"", instance.Type} {
			for _, environment := range []string{"", instance.Environment} {
				if s := (access.Selector{Scope: scope, InstanceType: kind, Environment: environment}); used[s] {
					all = append(all, s.String())
				}
			}
		}
	}
	return all
}

// places gives each instance the selectors that reach it and that some rule has. The peers
// take those for its ancestors, which is the cheapest way for each to model narrowing.
func places(org *access.Organization) map[access.Ref][]string {
	used, places := map[access.Selector]bool{}, map[access.Ref][]string{}
	for _, rule := range rules(org) {
		used[rule.Selector] = true
	}
	for _, instance := range access.All[*access.Instance](org, access.InstanceKinds...) {
		places[instance.ID] = selectors(instance, used)
	}
	return places
}

// holder is the name under which a rule is filed. A deny with exceptions has one of its own.
func holder(rule *access.Rule) access.Ref {
	if len(rule.Except) > 0 {
		return rule.ID
	}
	return rule.Principal
}

// names lists those that a user has: its own, its teams', and that of each deny with exceptions
// that binds it. So the peers settle exceptions beforehand, as the resolver does.
func names(org *access.Organization, user access.Ref) []access.Ref {
	own := append(org.Teams(user), user)
	all := slices.Clone(own)
	for _, name := range own {
		for _, rule := range org.RulesOf(name) {
			if len(rule.Except) > 0 && !slices.ContainsFunc(rule.Except, func(e access.Ref) bool { return slices.Contains(own, e) }) {
				all = append(all, rule.ID)
			}
		}
	}
	return all
}
