package review

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

func (o *outcome) unknowns() []Finding {
	judged := func(blocks bool, summary, cause, fix string) Finding {
		if blocks {
			return finding(UnknownValue, Error, summary, "%s The guardrails can't be checked without it. %s", cause, fix)
		}
		return finding(UnknownValue, Warning, summary, "%s The access diff can't account for it. %s", cause, fix)
	}
	var findings []Finding
	unrefreshed, takeover := o.unrefreshed(), o.blameCarriers()
	for _, step := range o.Steps {
		if len(step.Unknown) > 0 {
			findings = append(findings, judged(o.mayAffectGuardrail(step), fmt.Sprintf("The %s of %s can't be known until apply", access.And(step.Unknown), step.label()),
				"The value affects access.", "Give a value that is known at plan time, or first apply what it depends on with -target."+takeover))
		}
		// These are what can give access by going.
		if kind := step.Write.Ref.Kind(); unrefreshed && step.Action == Create && (kind.IsRule() || kind == access.KindMembership) {
			findings = append(findings, judged(o.hasGuardrails(), "Under -refresh=false, "+step.label()+" may hide a tainted one",
				"Without a refresh, Terraform doesn't tell the provider which object a tainted resource had, so its removal is not seen.", "Plan again without -refresh=false."))
		}
	}
	return findings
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

// mayAffectGuardrail is false only where no value of what is unknown in a step could break one.
func (o *outcome) mayAffectGuardrail(step Step) bool {
	if step.Kind == access.KindGuardrail {
		return true
	}
	var team access.Ref
	switch object := step.Write.Object.(type) {
	case *access.Rule:
		old := access.Find[*access.Rule](o.before.Organization(), step.Prior)
		return o.bears(object, step.Unknown, old == nil) || old != nil && o.bears(old, nil, false)
	case *access.Team:
		team = object.ID
	default:
		return o.hasGuardrails()
	}
	// Who is in a team matters through the guardrails and the rules that name it.
	return slices.ContainsFunc([]*access.Organization{o.after.Organization(), o.after.Settled().Organization()}, func(org *access.Organization) bool {
		return slices.ContainsFunc(org.MentionedBy(team), func(ref access.Ref) bool {
			rule := access.Find[*access.Rule](org, ref)
			return rule == nil || o.bears(rule, nil, false)
		})
	})
}

// bears reports whether a rule, with some arguments unknown, may touch what a guardrail
// covers. One that is only added can break a guardrail in one direction.
func (o *outcome) bears(rule *access.Rule, unknown []string, added bool) bool {
	org := o.after.Organization()
	return slices.ContainsFunc(o.guardrails(), func(g *access.Guardrail) bool {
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
