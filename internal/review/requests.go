package review

import (
	"fmt"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Request returns what a request would change for its asker if it ran, as things stand. It is
// blocked if it would break a guardrail, at once or by an expiry while it runs.
func Request(index *resolve.Index, r *access.Request) *Result {
	if r.State == access.Open {
		r = index.Approved(r, "")
	}
	none := *r
	none.State = access.Ended
	index = index.With(&none)
	grid, scopes := index.Grid(index.Scopes()), index.Scopes()
	result := &Result{Before: index.Organization(), After: index.Organization(), Findings: requestBreaches(grid, r)}
	had, has, delta := grid.NewRow(), grid.NewRow(), grid.NewRow()
	grid.Fill(had, r.User, access.AllPermissions)
	grid.FillJoined(has, r.User, r.Team, access.AllPermissions, index.Now())
	for _, gained := range []bool{true, false} {
		subtract(delta, has, had, access.AllPermissions)
		groups := newGrouper(scopes)
		groups.add(r.User, delta, access.AllPermissions, nil)
		for _, g := range groups.sorted() {
			result.Changes = append(result.Changes, Change{Entry: g.Entry, Gained: gained})
		}
		had, has = has, had
	}
	result.Net, result.Blocked = result.Changes, len(result.Findings) > 0
	return result
}

// requestBreaches takes a grid without the request.
func requestBreaches(grid *resolve.Grid, r *access.Request) (findings []Finding) {
	moments := append([]access.Instant{grid.Now()}, grid.With(r).Ends(r.User)...)
	for _, g := range grid.Guardrails() {
		for _, c := range []clause{forbids, requires} {
			without, with := inspect(grid, g, c), inspect(grid, g, c).asking(r.Eligibility)
			var broken access.Permissions
			for _, at := range moments {
				if at < r.Until {
					broken |= with.beyond(without, r.User, at)
				}
			}
			if broken != 0 {
				findings = append(findings, finding(Guardrail, Error,
					fmt.Sprintf("Guardrail %q would be broken: %s %s %s", g.Name, r.User, c.verb(), access.And(broken.Names())), "%s", assertion(g, c)))
			}
		}
	}
	return settle(false, findings)
}
