// Package peers sets up other authorization engines with the same organization as
// the resolver, for benchmarks. It is a module of its own, so that the product
// doesn't depend on them.
//
// They model what the benchmark's organizations use: teams, three layers of
// scopes, instances in several titles, and allows that a deny overrides.
package peers

import (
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

func instances(org *access.Organization) []*access.Instance {
	return access.All[*access.Instance](org, access.InstanceKinds...)
}

// layers lists the scopes above an instance.
func layers(instance *access.Instance) []access.Ref {
	return append([]access.Ref{access.Root}, instance.Titles...)
}
