package review

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

func (o *outcome) unknowns() []Finding {
	judged := func(guarded bool, summary, format string) Finding {
		if guarded {
			return finding(UnknownValue, Error, summary, format, "The guardrails can't be checked without it.")
		}
		return finding(UnknownValue, Warning, summary, format, "The access diff can't account for it.")
	}
	var findings []Finding
	unrefreshed := o.unrefreshed()
	for _, step := range o.Steps {
		if len(step.Unknown) > 0 {
			findings = append(findings, judged(o.mayAffectGuardrail(step), fmt.Sprintf("The %s of %s can't be known until apply", access.And(step.Unknown), step.label()),
				"The value affects access. %s Give a value that is known at plan time, or first apply what it depends on with -target."))
		}
		// These are what can give access by going.
		if kind := step.Write.Ref.Kind(); unrefreshed && step.Action == Create && (kind.IsRule() || kind == access.KindMembership) {
			findings = append(findings, judged(o.guarded(), "Under -refresh=false, "+step.label()+" may hide a tainted one",
				"Without a refresh, Terraform doesn't tell the provider which object a tainted resource had, so its removal is not seen. %s Plan again without -refresh=false."))
		}
	}
	return findings
}

// guardrails lists those that are stored, and those that will be.
func (o *outcome) guardrails() []*access.Guardrail {
	return slices.Concat(access.All[*access.Guardrail](o.before.Organization(), access.KindGuardrail), access.All[*access.Guardrail](o.after.Organization(), access.KindGuardrail))
}

func (o *outcome) guarded() bool { return len(o.guardrails()) > 0 }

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
		return o.guarded()
	}
	// Who is in a team matters through the guardrails and the rules that name it.
	return slices.ContainsFunc(o.after.Organization().MentionedBy(team), func(ref access.Ref) bool {
		rule := access.Find[*access.Rule](o.after.Organization(), ref)
		return rule == nil || o.bears(rule, nil, false)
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
