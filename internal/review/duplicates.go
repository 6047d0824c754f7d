package review

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// duplicates reports each new rule that is stored already, and that no resource of the
// plan holds. A rule has no name to collide on, so this is how one that lost its resource is noticed.
func (o *outcome) duplicates() (findings []Finding) {
	held, unrefreshed := map[access.Ref]bool{}, o.unrefreshed()
	for _, step := range o.Steps {
		held[step.Prior] = true
	}
	for _, step := range o.Steps {
		rule, ok := step.Write.Object.(*access.Rule)
		if !ok || step.Action != Create || len(step.Unknown) > 0 || unrefreshed {
			continue
		}
		for _, twin := range o.before.Organization().RulesOf(rule.Principal) {
			if twin.SameEffect(rule) && !held[twin.ID] && (o.Safe == nil || !o.before.IsLeftover(*o.Safe, twin.ID)) {
				findings = append(findings, warningOnly(DuplicateRule, fmt.Sprintf("The %s was already there, as %s", twin, twin.ID),
					"Both would be in force, and removing one would leave the other. If no other workspace manages %s, as after `terraform state rm` or an interrupted apply, import it:%s",
					twin.ID, ImportBlock(step.Type, step.Address, twin.ID)+"Otherwise nothing needs doing.").in(step).among("new rules were already there"))
			}
		}
	}
	return findings
}

func standingDuplicates(org *access.Organization) (findings []Finding) {
	alike := map[string][]access.Ref{}
	for _, rule := range access.All[*access.Rule](org, access.RuleKinds...) {
		effect := rule.EffectKey()
		alike[effect] = append(alike[effect], rule.ID)
	}
	for _, refs := range alike {
		if len(refs) > 1 {
			findings = append(findings, warningOnly(DuplicateRule, fmt.Sprintf("The %s is stored %d times", org.Get(refs[0]), len(refs)),
				"%s have the same effect, so removing one changes nothing. If no resource owns one of them, import it and then remove that resource.", access.Some(refs, named)))
		}
	}
	return findings
}

// residualMemberships shows the members whom a deleted team's denies still bind.
func residualMemberships(org *access.Organization) (findings []Finding) {
	members := map[access.Ref][]access.Ref{}
	for _, m := range access.All[*access.Membership](org, access.KindMembership) {
		if m.Residual {
			members[m.Team] = append(members[m.Team], m.Member)
		}
	}
	for team, kept := range members {
		denies := slices.DeleteFunc(org.RulesOf(team), func(rule *access.Rule) bool { return !rule.Denies() })
		findings = append(findings, finding(ResidualMembership, Warning, fmt.Sprintf("%s is gone, and its denies still bind %s", team, access.Some(kept, 2)),
			"These were its members, and are still bound by %s:%s%s", describeRules(sortRules(denies)), list(access.Convert[string](kept)), HowResidueEnds(team)))
	}
	return findings
}

// HowResidueEnds says what frees the former members of a deleted team from its denies.
func HowResidueEnds(team access.Ref) string {
	return fmt.Sprintf("That ends when no deny names %s any more, or when a team of that name is created.", team)
}
