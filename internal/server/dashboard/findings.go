package dashboard

import (
	"cmp"
	"slices"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// soon is how far ahead the page looks for what expires.
const soon = 14 * 24 * time.Hour

// standing is what takes a look at the whole organization, and is kept until that changes.
type standing struct {
	findings   []review.Finding
	guardrails []guardrailRow
	// expiring has what has yet to expire, the soonest first.
	expiring []access.Object
	// losing has, for each pending apply, the losses that wait.
	losing map[access.Ref][]review.Losing
}

type guardrailRow struct {
	Name, About string
	Says        []string
	Broken      bool
}

func newStanding(view *store.Snapshot) *standing {
	org, broken := view.Settled().Organization(), review.BrokenGuardrails(view.Index)
	s := &standing{findings: withoutPending(review.Lint(view.Index)), losing: map[access.Ref][]review.Losing{}}
	for _, a := range view.InGrace() {
		s.losing[a.ID] = review.StandingOf(view.Index, a).Losing
	}
	for _, g := range access.All[*access.Guardrail](org, access.KindGuardrail) {
		row := guardrailRow{clip(g.Name), clip(g.Description), review.Assertions(g), slices.Contains(broken, g.ID)}
		if row.Broken {
			s.guardrails = slices.Insert(s.guardrails, 0, row)
		} else {
			s.guardrails = append(s.guardrails, row)
		}
	}
	_, s.expiring = view.Dated()
	slices.SortStableFunc(s.expiring, func(a, b access.Object) int { return cmp.Compare(access.ExpiryOf(a), access.ExpiryOf(b)) })
	return s
}

// withoutPending leaves out what the pages say in words of their own.
func withoutPending(findings []review.Finding) []review.Finding {
	return slices.DeleteFunc(slices.Clone(findings), func(f review.Finding) bool { return f.Code == review.PendingApply })
}

type findingsView struct {
	Guardrails paged[guardrailRow]
	Applies    paged[applyRow]
	Expiring   paged[expiryRow]
	Findings   paged[review.Finding]
	Count      int
}

type applyRow struct {
	ID           access.Ref
	Started, URL string
	// Losing has the first of the losses that wait, and More counts the rest.
	Losing []changeRow
	More   int
}

type expiryRow struct {
	When string
	What sentence
}

func findingsPage(v *visit) error {
	s, horizon := v.standing.Get(v.view, newStanding), access.InstantOf(v.Store.Now().Add(soon))
	return render(v, page{name: "findings", title: "Findings", section: "/ui/findings"}, findingsView{
		Guardrails: pageOf(v, "guardrails", slices.Values(s.guardrails), same),
		Applies: pageOf(v, "applies", slices.Values(v.view.Applies()), func(a *access.Apply) applyRow {
			row := applyRow{ID: a.ID, Started: clip(review.Started(a)) + " " + review.Losses(a, v.view.Now())}
			for _, losing := range s.losing[a.ID] {
				for _, c := range losing.Changes {
					if len(row.Losing) == mostRules {
						row.More++
						continue
					}
					row.Losing = append(row.Losing, changeRow{Term: losing.At.Words(), Who: someOf(c.Principals, 6, v.kindLink), Where: v.someScopes(c.Scopes), Permissions: c.Permissions.Names()})
				}
			}
			if v.holds(access.ManageAccess) {
				row.URL = at("/ui/do/finish", "apply", string(a.ID))
			}
			return row
		}),
		Expiring: pageOf(v, "expiring",
			where(slices.Values(s.expiring), func(object access.Object) bool { return access.ExpiryOf(object).HasPassed(horizon) }),
			func(object access.Object) expiryRow {
				return expiryRow{access.ExpiryOf(object).Words(), v.noun(object)}
			}),
		Findings: pageOf(v, "findings", slices.Values(s.findings), same), Count: len(s.findings),
	})
}
