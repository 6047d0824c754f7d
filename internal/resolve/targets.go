package resolve

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// tellingTargets returns a target of every sort that the rules can tell apart:
// each scope that they name, the instances of each title, a new instance of each
// type and environment, and each form that a missing instance could return in.
func tellingTargets(org *access.Organization, sets ...Rules) []access.Target {
	scopes, environments := []access.Ref{access.Root}, []string{""}
	rules := slices.Concat(sets...)
	for _, rule := range rules {
		scopes, environments = append(scopes, rule.Scope), append(environments, rule.Environment)
	}
	scopes, environments = access.SortedSet(scopes), access.SortedSet(environments)
	var targets []access.Target
	for _, scope := range scopes {
		if targets = append(targets, org.Target(access.At(scope))); scope.Kind().IsInstance() {
			if !org.Has(scope) {
				targets = append(targets, returning(scope, environments, rules)...)
			}
			continue
		}
		for _, kind := range access.InstanceKinds {
			for _, environment := range environments {
				targets = append(targets, access.Target{Selector: access.Selector{Scope: scope, InstanceType: kind, Environment: environment}})
			}
		}
		for _, ref := range org.MentionedBy(scope) {
			if instance := access.Find[*access.Instance](org, ref); instance != nil && len(instance.Titles) > 1 {
				targets = append(targets, instance.Target())
			}
		}
	}
	return targets
}

// returning lists the forms of a missing instance that some rules can tell apart: in each
// environment, under each title, and under a second title that brings a deny.
func returning(instance access.Ref, environments []string, rules Rules) []access.Target {
	titles, denying := []access.Ref{""}, []access.Ref{""}
	for _, rule := range rules {
		if rule.Scope.Kind() == access.KindTitle {
			if titles = append(titles, rule.Scope); rule.Denies() {
				denying = append(denying, rule.Scope)
			}
		}
	}
	titles, denying = access.SortedSet(titles), access.SortedSet(denying)
	var targets []access.Target
	for _, environment := range environments {
		at := access.Selector{Scope: instance, InstanceType: instance.Kind(), Environment: environment}
		for _, title := range titles {
			for _, second := range denying {
				targets = append(targets, access.Target{Selector: at, Titles: []access.Ref{title, second}})
			}
		}
	}
	return targets
}
