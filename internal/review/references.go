package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// missingReferences reports what the store would refuse at apply.
func (o *outcome) missingReferences() []Finding {
	before, after := o.before.Organization(), o.after.Organization()
	// An object whose name is unknown may turn out to be the one that is named.
	unsure := slices.ContainsFunc(o.Steps, func(s Step) bool { return len(s.Unknown) > 0 && s.Write.Ref == "" && s.Kind != access.KindMembership })
	var findings []Finding
	for _, step := range o.Steps {
		if !step.writes() {
			continue
		}
		// The store lets an update keep what it already names, whether or not that stays.
		for _, m := range step.Write.Mentions() {
			if m.Ref == "" || after.Has(m.Ref) && !o.assumed[m.Ref] || step.Action == Update && before.Keeps(step.Write.Ref, m) {
				continue
			}
			summary, kin := fmt.Sprintf("%s names %s, which won't exist", step.label(), m.Ref), fmt.Sprintf("resources name %s, which won't exist", m.Ref)
			switch {
			case o.assumed[m.Ref]:
				findings = append(findings, o.unseenReference(step, m)...)
			case before.Has(m.Ref):
				findings = append(findings, finding(MissingReference, Error, summary,
					"This plan deletes %s. Keep it, or take it out of `%s`.", m.Ref, m.Field).in(step).among(kin))
			case !unsure:
				findings = append(findings, finding(MissingReference, Error, summary,
					"%s is not in the organization, and this plan doesn't create it.%s Correct `%s`, or add the resource.", m.Ref, after.Suggest(m.Ref), m.Field).in(step).among(kin))
			}
		}
	}
	return findings
}

// unseenReference reports a name that is new to a partial plan. It may be right,
// so it blocks only if it looks like a slip for a name that the plan has.
func (o *outcome) unseenReference(step Step, m access.Mention) []Finding {
	if len(referrers(o.before.Organization(), m.Ref)) > 0 {
		return nil
	}
	var others []access.Change
	for ref := range o.assumed {
		others = append(others, access.Change{Ref: ref})
	}
	hint := o.after.Organization().Apply(others).Suggest(m.Ref)
	f := finding(MissingReference, Error, fmt.Sprintf("%s names %s, which is not in this plan or its state", step.label(), m.Ref),
		"The apply fails unless %s is managed elsewhere.%s Correct `%s`, or pass --store or --endpoint to check it against the organization.", m.Ref, hint, m.Field).in(step)
	if hint == "" {
		f.Severity, f.lenient = Warning, true
	}
	return []Finding{f}
}

// referrers lists the objects that go dormant, in whole or part, without ref.
func referrers(org *access.Organization, ref access.Ref) []access.Ref {
	refs := slices.Clone(org.MentionedBy(ref))
	for _, team := range org.Teams(ref) {
		refs = append(refs, access.MembershipRef(team, ref))
	}
	for _, member := range org.Members(ref) {
		if id := access.MembershipRef(ref, member); !access.Find[*access.Membership](org, id).Residual {
			refs = append(refs, id)
		}
	}
	return refs
}

// tally counts objects by what they are: "2 rules and 1 membership".
func tally(refs []access.Ref) string {
	counts := map[string]int{}
	for _, ref := range refs {
		switch kind := ref.Kind(); {
		case kind.IsRule():
			counts["rule"]++
		case kind.IsInstance():
			counts["instance"]++
		default:
			counts[strings.ReplaceAll(string(kind), "_", " ")]++
		}
	}
	var parts []string
	for _, noun := range []string{"rule", "membership", "guardrail", "instance", "federated identity", "eligibility"} {
		if counts[noun] > 0 {
			parts = append(parts, access.Count(counts[noun], noun))
		}
	}
	return access.And(parts)
}

func listObjects(org *access.Organization, refs []access.Ref) string {
	lines := access.Convert[string](refs)
	for i, ref := range refs {
		if rule := access.Find[*access.Rule](org, ref); rule != nil {
			lines[i] = rule.String()
		}
	}
	slices.Sort(lines)
	return list(lines)
}

func (o *outcome) dormancy() []Finding {
	before, after := o.before.Organization(), o.after.Organization()
	var findings []Finding
	for _, change := range o.changes {
		refs := referrers(after, change.Ref)
		if change.Before == nil {
			earlier := referrers(before, change.Ref)
			refs = slices.DeleteFunc(refs, func(ref access.Ref) bool { return !slices.Contains(earlier, ref) })
		}
		switch {
		case len(refs) == 0:
		case change.After == nil:
			findings = append(findings, dormant(after, fmt.Sprintf("Deleting %s leaves %s dormant", change.Ref, tally(refs)), change.Ref, refs).
				about(change.Ref).among("deletions leave something dormant"))
		case change.Before == nil:
			findings = append(findings, finding(InheritedRules, Warning, fmt.Sprintf("The new %s wakes %s", change.Ref, tally(refs)),
				"These were left by an earlier %s, and are in force again as soon as the name returns:%sRemove them first, or choose another name, unless that is intended.",
				change.Ref, listObjects(after, refs)).about(change.Ref).among("new objects wake something dormant"))
		}
	}
	return findings
}

func dormant(org *access.Organization, summary string, missing access.Ref, refs []access.Ref) Finding {
	return finding(DormantRule, Warning, summary,
		"These name %s. They are kept, and are in force again for whatever takes that name:%sRemove them too, unless it is to return.",
		missing, listObjects(org, refs))
}

func standingDormancy(org *access.Organization) []Finding {
	var missing []access.Ref
	for object := range org.Each(access.StoredKinds[:]...) {
		for _, m := range object.Mentions() {
			if !org.Has(m.Ref) {
				missing = append(missing, m.Ref)
			}
		}
	}
	var findings []Finding
	for _, ref := range access.SortedSet(missing) {
		if refs := referrers(org, ref); len(refs) > 0 {
			findings = append(findings, dormant(org, fmt.Sprintf("%s is missing, which leaves %s dormant", ref, tally(refs)), ref, refs))
		}
	}
	return findings
}

func inactiveHolders(org *access.Organization) []Finding {
	var findings []Finding
	for _, user := range access.All[*access.User](org, access.KindUser) {
		if rules := org.RulesOf(user.ID); user.Inactive && len(rules) > 0 {
			findings = append(findings, finding(InactiveUser, Warning,
				fmt.Sprintf("%s is inactive and still has %s", user.ID, access.Count(len(rules), "rule")),
				"An inactive user holds nothing, but reactivation would bring back %s. Remove what is no longer needed.", describeRules(sortRules(rules))))
		}
	}
	return findings
}
