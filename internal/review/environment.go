package review

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

func (o *outcome) unmatchedEnvironments() []Finding {
	if !slices.ContainsFunc(o.changes, func(c access.Change) bool { return environmentOf(c.Before) != environmentOf(c.After) }) {
		return nil
	}
	return unmatchedEnvironments(o.before.Organization(), o.after.Organization())
}

// unmatchedEnvironments reports the rules and guardrails that name an environment
// which no instance carries, unless they already did.
func unmatchedEnvironments(before, after *access.Organization) []Finding {
	carriedBefore, carried := environments(before), environments(after)
	unmatched := map[string][]access.Ref{}
	for object := range after.Each(access.KindGrant, access.KindDeny, access.KindGuardrail) {
		label := environmentOf(object)
		if label != "" && !carried[label] && (carriedBefore[label] || environmentOf(before.Get(object.Ref())) != label) {
			unmatched[label] = append(unmatched[label], object.Ref())
		}
	}
	var labels []string
	for label := range carried {
		labels = append(labels, fmt.Sprintf("%q", label))
	}
	inUse := "No instance has an environment."
	if len(labels) > 0 {
		inUse = "Instances have " + access.Some(access.SortedSet(labels), named) + "."
	}
	var findings []Finding
	for label, refs := range unmatched {
		findings = append(findings, finding(MatchesNothing, Warning, fmt.Sprintf("No instance has the environment %q", label),
			"Until one does, these apply to nothing:%s%s Correct `environment`, or label the instances.", listObjects(after, refs), inUse))
	}
	return findings
}

func environments(org *access.Organization) map[string]bool {
	labels := map[string]bool{}
	for object := range org.Each(access.InstanceKinds...) {
		labels[environmentOf(object)] = true
	}
	delete(labels, "")
	return labels
}

func environmentOf(object access.Object) string {
	switch object := object.(type) {
	case *access.Instance:
		return object.Environment
	case *access.Rule:
		return object.Environment
	case *access.Guardrail:
		return object.Environment
	}
	return ""
}
