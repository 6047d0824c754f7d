package review

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// grantJudge finds grants that are overridden or redundant. It reports each
// once, and none that already stood in the organization before.
type grantJudge struct {
	before *grantView
	// binds, if set, says whether a deny in force is sure to stay so for a principal.
	binds    func(deny *access.Rule, principal access.Ref) bool
	reported map[flaw]access.Permissions
}

// flaw is something wrong with a grant, as it bears on one principal.
type flaw struct {
	code             Code
	grant, principal access.Ref
}

func newGrantJudge(before *resolve.Index) *grantJudge {
	return &grantJudge{before: newGrantView(before, nil), reported: map[flaw]access.Permissions{}}
}

// grantSubjects lists the principals for whom a grant may have gained a flaw.
func (o *outcome) grantSubjects() []access.Ref {
	return grantSubjects(o.after.Organization(), o.changes)
}

func grantSubjects(org *access.Organization, changes []access.Change) []access.Ref {
	subjects := resolve.Affected(org, changes)
	for _, change := range changes {
		if m, ok := change.Either().(*access.Membership); ok {
			subjects = append(subjects, m.Team)
		} else if change.Ref.Kind().IsInstance() {
			subjects = append(subjects, reachedByRulesNaming(org, change.Ref)...)
		}
	}
	// Whether a group's grant can take effect depends on each of its members.
	for _, subject := range subjects {
		subjects = append(subjects, org.Teams(subject)...)
	}
	if len(changes) > 0 {
		subjects = append(subjects, access.Everyone, access.Owners)
	}
	return access.SortedSet(subjects)
}

func reachedByRulesNaming(org *access.Organization, ref access.Ref) []access.Ref {
	var reached []access.Ref
	for _, id := range org.MentionedBy(ref) {
		if rule := access.Find[*access.Rule](org, id); rule != nil {
			reached = append(reached, resolve.Reached(org, rule.Principal)...)
		}
	}
	return reached
}

// judge examines the grants that are in force for the subjects, which are sorted.
func (j *grantJudge) judge(index *resolve.Index, subjects []access.Ref) []Finding {
	view := newGrantView(index, j.binds)
	var findings []Finding
	var rules resolve.Rules
	blocked := map[blockage][]access.Ref{}
	for _, subject := range subjects {
		rules = index.AppendRules(rules[:0], subject)
		for _, grant := range rules {
			switch {
			case grant.Denies() || grant == access.OwnersRule:
			case grant.Principal == subject:
				if lost := j.news(view, OverriddenGrant, grant, subject, (*grantView).overridden); lost != 0 {
					findings = append(findings, overriddenGrant(grant, lost, view.culprits(grant, subject, lost)))
				}
				if j.news(view, RedundantGrant, grant, subject, (*grantView).redundant) != 0 {
					findings = append(findings, redundantGrant(grant, view.broader(grant)))
				}
			case grant.Principal.Kind() == access.KindTeam:
				lost := j.news(view, OverriddenMember, grant, subject, (*grantView).overriddenMember)
				if lost == 0 {
					continue
				}
				if denies := view.culprits(grant, subject, lost); len(denies) > 0 {
					key := blockage{grant, lost, denies[0]}
					blocked[key] = append(blocked[key], subject)
				}
			}
		}
	}
	for key, members := range blocked {
		findings = append(findings, overriddenMember(key, members))
	}
	return findings
}

type measure func(v *grantView, grant *access.Rule, principal access.Ref) access.Permissions

// news returns the permissions for which a flaw is there now, and neither was
// before nor has been reported.
func (j *grantJudge) news(view *grantView, code Code, grant *access.Rule, principal access.Ref, flawed measure) access.Permissions {
	now := flawed(view, grant, principal)
	if now == 0 {
		return 0
	}
	old := access.Find[*access.Rule](j.before.Organization(), grant.ID)
	if old == nil && j.binds != nil {
		// Inline checks run again during the apply, where a replacement looks like a new rule.
		stored := j.before.Organization().RulesOf(grant.Principal)
		if i := slices.IndexFunc(stored, grant.SameEffect); i >= 0 {
			old = stored[i]
		}
	}
	if old != nil && old.Selector == grant.Selector && old.Principal == grant.Principal && slices.Contains(j.before.Rules(principal), old) {
		now &^= flawed(j.before, old, principal)
	}
	key := flaw{code, grant.ID, principal}
	if now &^= j.reported[key]; now != 0 {
		j.reported[key] |= now
	}
	return now
}

func overriddenGrant(grant *access.Rule, lost access.Permissions, denies resolve.Rules) Finding {
	return finding(OverriddenGrant, Warning,
		fmt.Sprintf("Grant of %s to %s on %s can never take effect", access.And(lost.Names()), grant.Principal, grant.Selector),
		"It is overridden everywhere it applies by %s, and a deny is final. Remove the permission from the grant, narrow the deny, or add %s to the deny's `except`.",
		describeRules(denies), grant.Principal).about(grant.ID).among("grants can never take effect, because of " + describeRules(denies))
}

// blockage is a deny that keeps permissions of a team's grant from some members.
type blockage struct {
	grant *access.Rule
	lost  access.Permissions
	deny  *access.Rule
}

func overriddenMember(b blockage, members []access.Ref) Finding {
	who, verb := access.Some(members, named), "is"
	if len(members) > 1 {
		verb = "are"
	}
	denied := fmt.Sprintf("denied %s on %s", access.And(b.deny.Permissions.Names()), b.deny.Selector)
	cause, fix := fmt.Sprintf("%s %s %s", who, verb, denied), "remove that deny"
	if !slices.Contains(members, b.deny.Principal) {
		cause = fmt.Sprintf("%s %s also in %s, which is %s", who, verb, b.deny.Principal, denied)
		fix = fmt.Sprintf("take them out of %s", b.deny.Principal)
	}
	return finding(OverriddenMember, Warning,
		fmt.Sprintf("Grant of %s to %s on %s does not reach %s", access.And(b.lost.Names()), b.grant.Principal, b.grant.Selector, access.Some(members, 2)),
		"%s, and a deny is final. Add %s to that deny's `except`, or %s.", cause, b.grant.Principal, fix).
		about(b.grant.ID).among("grants do not reach " + access.Some(members, 2))
}

func redundantGrant(grant *access.Rule, broader resolve.Rules) Finding {
	return finding(RedundantGrant, Warning, grant.String()+" adds nothing",
		"%s is already allowed all of it by %s. Allows add up, so a narrower grant takes nothing away: only a deny restricts. Remove this grant, narrow the broader one, or add a deny.",
		grant.Principal, describeRules(broader)).about(grant.ID).among("grants add nothing to " + describeRules(broader))
}

func describeRules(rules resolve.Rules) string {
	texts := make([]string, len(rules))
	for i, rule := range rules {
		if texts[i] = "the " + rule.String(); rule == access.OwnersRule {
			texts[i] = "the built-in allow of everything to owners"
		}
	}
	return access.Some(slices.Compact(texts), 3)
}

func sortRules(rules resolve.Rules) resolve.Rules {
	slices.SortFunc(rules, func(a, b *access.Rule) int { return cmp.Compare(a.String(), b.String()) })
	return rules
}
