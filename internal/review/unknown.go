package review

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// deferred is the most common reason for an unknown value in a resource that exists.
const deferred = "The likely cause is a data source, such as data.heroic_team, that Terraform puts off until the apply because of a depends_on, on it or on its module. " +
	`The plan marks it "will be read during apply". `

func (o *outcome) unknowns() []Finding {
	var findings []Finding
	var atStake []access.Ref
	for _, step := range o.Steps {
		if len(step.Unknown) > 0 && !step.undated() && o.after.Organization().Has(step.Prior) {
			atStake = append(atStake, step.Prior)
		}
	}
	unrefreshed, takeover, gives, judged := o.unrefreshed(), o.blameCarriers(), o.givenBy(atStake), o.endings() != nil
	for _, step := range o.Steps {
		if step.undated() && judged {
			findings = append(findings, warningOnly(UnknownValue, unknownSummary(step),
				"The access diff shows it as never ending. The guardrails were checked both for that and for its having ended.").
				in(step).among("expiries can't be known until apply"))
		} else if len(step.Unknown) > 0 {
			f := o.unknown(step, gives[step.Prior])
			f.Detail += takeover
			findings = append(findings, f)
		}
		// These are what can give access by going.
		if kind := step.Write.Ref.Kind(); unrefreshed && step.Action == Create && (kind.IsRule() || kind == access.KindMembership) {
			findings = append(findings, uncertain(o.hasGuardrails(), "Under -refresh=false, "+step.label()+" may hide a tainted one",
				"Without a refresh, Terraform doesn't tell the provider which object a tainted resource had, so its removal is not seen.", "Plan again without -refresh=false.").
				among("new resources may hide tainted ones, under -refresh=false"))
		}
	}
	return findings
}

func unknownSummary(step Step) string {
	name := step.label()
	if step.undecided() && step.Address == "" {
		name = string(step.Prior)
	}
	return fmt.Sprintf("The %s of %s can't be known until apply", access.And(step.Unknown), name)
}

func uncertain(blocks bool, summary, cause, fix string) Finding {
	if blocks {
		return finding(UnknownValue, Error, summary, "%s The guardrails can't be checked without it. %s", cause, fix)
	}
	return finding(UnknownValue, Warning, summary, "%s The access diff can't account for it. %s", cause, fix)
}

// unknown takes the access that rests on the step's object as it is.
func (o *outcome) unknown(step Step, gives []*group) Finding {
	cause, fix, guardrails := "The value affects access.", "Give a value that is known at plan time, or first apply what it depends on with -target.", o.guardrails()
	if len(gives) > 0 {
		cause = "If it turns out to differ:" + listGroups(gives, "may lose") + cause
	}
	if identity, _ := step.Write.Object.(*access.FederatedIdentity); identity != nil && o.after.Organization().Has(identity.ServiceUser) {
		var holds []*group
		for _, c := range acting(identity, true, o.after.Grid(o.after.Scopes()), o.after.Scopes()).Holds {
			holds = append(holds, &group{Entry: c.Entry})
		}
		if cause = fmt.Sprintf("It says which runs can act as %s.", identity.ServiceUser); holds != nil {
			cause += listGroups(holds, "holds") + "The value affects access."
		}
	}
	switch {
	case len(o.Deferred) > 0:
		fix = fmt.Sprintf("The likely cause is %s, which Terraform puts off until the apply, as it does under a depends_on. %s", access.Some(o.Deferred, 3), fix)
	case o.HidesTaints && step.Prior != "":
		fix = deferred + fix
	}
	// The value of a resource that exists mostly turns out as it was. If it doesn't, a safe apply's
	// gains wait for the guardrails, so only those that a loss can break are at risk.
	if o.Safe != nil && step.Prior != "" {
		guardrails = slices.DeleteFunc(guardrails, func(g *access.Guardrail) bool { return len(g.Always) == 0 })
	}
	return uncertain(o.mayAffect(guardrails, step), unknownSummary(step), cause, fix).in(step).among("resources have values that can't be known until apply")
}

// blameCarriers says where a value may be unknown only because the plan takes over an apply.
func (o *outcome) blameCarriers() string {
	if len(o.taken) == 0 {
		return ""
	}
	var carriers []string
	for _, step := range o.Steps {
		if step.Action == Update && len(step.Unknown) == 0 && len(o.before.Organization().Changes(step.Write)) == 0 {
			carriers = append(carriers, step.label())
		}
	}
	if len(carriers) == 0 {
		return ""
	}
	return fmt.Sprintf("\n\nThe takeover of %s may be the cause. To carry it over, this plan updates %s, so Terraform puts off each data source that depends on that. "+
		"If so, don't use -target: refer to the resource itself in place of the data source, for this apply at least. "+
		"Or, if the plan has nothing else to change, run `terraform-provider-heroic pending finish %s`.", access.And(o.taken), access.Some(carriers, 3), o.taken[0])
}

// guardrails lists those that bind, and those that will.
func (o *outcome) guardrails() []*access.Guardrail {
	return slices.Concat(o.before.Guardrails(), o.after.Guardrails())
}

func (o *outcome) hasGuardrails() bool { return o.before.HasGuardrails() || o.after.HasGuardrails() }

// mayAffect is false only where no value of what is unknown in a step could break one of some guardrails.
func (o *outcome) mayAffect(guardrails []*access.Guardrail, step Step) bool {
	if step.Kind == access.KindGuardrail || step.Kind == access.KindIdentity {
		return step.Kind == access.KindGuardrail
	}
	var team access.Ref
	switch object := step.Write.Object.(type) {
	case *access.Rule:
		old := access.Find[*access.Rule](o.before.Organization(), step.Prior)
		return o.bears(guardrails, object, step.Unknown, old == nil) || old != nil && o.bears(guardrails, old, nil, false)
	case *access.Eligibility:
		return len(guardrails) > 0
	case *access.Team:
		team = object.ID
	default:
		old := access.Find[*access.Membership](o.before.Organization(), step.Prior)
		return slices.ContainsFunc(guardrails, func(g *access.Guardrail) bool {
			// All that an `always` asks of a member who stays the same is asked now.
			return old == nil || o.Safe == nil || slices.Contains(step.Unknown, "member") ||
				resolve.StandingOf(o.after.Organization(), old.Member, o.after.Now()).Binds(g.Always...)
		})
	}
	// Who is in a team matters through the guardrails, the rules and the eligibilities that name it.
	return slices.ContainsFunc([]*access.Organization{o.after.Organization(), o.after.Settled().Organization()}, func(org *access.Organization) bool {
		return slices.ContainsFunc(org.MentionedBy(team), func(ref access.Ref) bool {
			if rule := access.Find[*access.Rule](org, ref); rule != nil {
				return o.bears(guardrails, rule, nil, false)
			}
			return slices.ContainsFunc(guardrails, func(g *access.Guardrail) bool { return g.ID == ref || ref.Kind() == access.KindEligibility })
		})
	})
}

// bears reports whether a rule, with some arguments unknown, may touch what a guardrail
// covers. One that is only added can break a guardrail in one direction.
func (o *outcome) bears(guardrails []*access.Guardrail, rule *access.Rule, unknown []string, added bool) bool {
	org := o.after.Organization()
	return slices.ContainsFunc(guardrails, func(g *access.Guardrail) bool {
		if added && (rule.Denies() && g.Always == nil || !rule.Denies() && g.Only == nil && g.Never == nil) {
			return false
		}
		if !slices.Contains(unknown, "permissions") && rule.Permissions.Within(access.AllPermissions)&g.Covers() == 0 {
			return false
		}
		// What is unknown of a selector is read as empty, which reaches the most.
		return rule.Scope == "" || slices.ContainsFunc(org.Refs(access.ScopeKinds...), func(scope access.Ref) bool {
			target := org.Target(access.At(scope))
			return rule.Reaches(target) && g.Reaches(target)
		})
	})
}
