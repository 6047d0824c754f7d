package dashboard

import (
	"cmp"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// askForm asks why somebody holds a permission or doesn't.
type askForm struct {
	// Principal is empty for the person who asks.
	Principal, Permission, Scope string
	Permissions                  []string
	Scopes                       []access.Ref
	// Dated says that the person may ask about the past, and AsOf is the moment that they typed.
	Dated bool
	AsOf  string
}

func (v *visit) askForm(principal, permission, scope string) askForm {
	return askForm{
		Dated: v.holds(access.ViewAudit), AsOf: v.query.Get("as_of"),
		Principal: principal, Permission: cmp.Or(permission, access.Deploy.String()), Scope: scope,
		Permissions: append(access.InstancePermissions.Names(), access.PlatformPermissions.Names()...),
	}
}

func whyURL(principal, scope access.Ref) string {
	return at(api.WhyPath, "principal", string(principal), "scope", string(scope))
}

type whyView struct {
	Ask           askForm
	Problem, When string

	Who, Where link
	Decision   *report.Decision
	// Offers lead to the form for each way to ask for it.
	Offers []link
	Layers []whyLayer
	Rules  paged[ruleLine]
}

type whyLayer struct {
	Scope                      link
	Granted, Denied, Effective []string
}

func whyPage(v *visit) error {
	view := whyView{Ask: v.askForm(v.query.Get("principal"), v.query.Get("permission"), v.query.Get("scope"))}
	p := page{name: "why", title: "Why?", section: "/ui/"}
	principal, then := v.caller.Ref, v
	refuse := func(err error) error {
		status, refusal := api.Refusal(err)
		p.status, view.Problem = status, refusal.Message
		return render(v, p, view)
	}
	if strings.TrimSpace(view.Ask.AsOf) != "" {
		var err error
		if then, err = v.asOf(view.Ask.AsOf); err != nil {
			return refuse(err)
		}
		view.When = then.view.Now().Words()
	}
	if text := view.Ask.Principal; text != "" && text != string(principal) {
		err := v.caller.Require(v.view.Index, access.ViewAccess)
		if err == nil {
			principal, err = then.findAmong(text, access.PrincipalKinds...)
		}
		if err != nil {
			return err
		}
		p.section = ""
	}
	if err := then.answer(&view, principal); err != nil {
		return refuse(err)
	}
	return render(v, p, view)
}

func (v *visit) answer(view *whyView, principal access.Ref) error {
	view.Who = v.kindLink(principal)
	permission, err := access.ParsePermission(view.Ask.Permission)
	if err != nil {
		return err
	}
	scope := access.Root
	if strings.TrimSpace(view.Ask.Scope) != "" {
		if scope, err = v.findAmong(view.Ask.Scope, access.ScopeKinds...); err != nil {
			return err
		}
	}
	explain := v.caller.Explain
	if v.bygone { // The audit log has it all.
		explain = (*resolve.Index).Explain
	}
	e, err := explain(v.view.Index, principal, access.At(scope))
	if err != nil {
		return err
	}
	if !v.query.Has("permission") { // A link to a place leads to what most wants explaining there.
		telling := cmp.Or(e.Denied, e.Waiting, e.Held&scope.Kind().Exercisable(), scope.Kind().Exercisable())
		permission = telling & -telling
	}
	if err := access.At(scope).Admit(permission); err != nil {
		return err
	}
	view.Ask.Permission, view.Where, view.Decision = permission.String(), v.kindLink(scope), new(report.Decide(e, permission))
	for _, offer := range view.Decision.Offers {
		if principal == v.caller.Ref && !v.bygone {
			view.Offers = append(view.Offers, link{Text: v.eligibilityName(offer.Eligibility), URL: at(api.AskPath, "eligibility", string(offer.Eligibility))})
		}
	}
	shown := scope.Kind().Exercisable() | permission
	for _, l := range e.Layers {
		view.Layers = append(view.Layers, whyLayer{v.kindLink(l.Scope), (l.Granted & shown).Names(), (l.Denied & shown).Names(), (l.Effective & shown).Names()})
	}
	rules := view.Decision.Rules
	slices.SortStableFunc(rules, func(a, b report.DecidingRule) int { return cmp.Compare(a.Effect, b.Effect) }) // Denies first.
	view.Rules = pageOf(v, "rules", slices.Values(rules), func(rule report.DecidingRule) ruleLine {
		line := v.ruleLine(rule.Rule, "")
		line.Where = new(v.place(rule.Selector))
		return line
	})
	return nil
}
