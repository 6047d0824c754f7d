package review

import (
	"fmt"
	"maps"
	"slices"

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

// endedRequests tells of each live request that the plan ends, and lists the users who lose by that.
func (o *outcome) endedRequests(inForce *resolve.Index) (notices []Notice, cutShort []access.Ref) {
	for _, r := range inForce.Requests() {
		var cause string
		switch i := slices.IndexFunc(o.replaced, func(ref access.Ref) bool { return restsOn(o.before, r, ref) }); {
		case o.after.Outdated(r) != "":
			cause = fmt.Sprintf("After this plan, %s.", o.after.Outdated(r))
		case i >= 0:
			cause = fmt.Sprintf("This plan replaces %s, and a request doesn't outlast that. The person can ask again.", o.replaced[i])
		case r.State == access.Approved && o.after.HasGuardrails() && Request(o.after, r).Blocked:
			cause = "After this plan, it would break a guardrail."
		default:
			continue
		}
		if lost := o.lostWith(inForce, r); lost != "" {
			cause, cutShort = cause+lost, append(cutShort, r.User)
		}
		notices = append(notices, Notice{Summary: fmt.Sprintf("The request of %s by %s ends", r.User, r.Eligibility), Detail: cause, kin: "requests end"})
	}
	return notices, cutShort
}

// lostWith says what somebody holds by a running request and not after the plan, as a further sentence.
func (o *outcome) lostWith(inForce *resolve.Index, r *access.Request) string {
	if r.State != access.Approved {
		return ""
	}
	lasting, scopes := inForce.Lasting(), map[access.Permissions][]access.Ref{}
	for _, scope := range inForce.Scopes() {
		if lost := inForce.Held(r.User, scope) &^ lasting.Held(r.User, scope) &^ o.after.Held(r.User, scope); lost != 0 {
			scopes[lost] = append(scopes[lost], scope)
		}
	}
	var given []string
	for _, lost := range slices.Sorted(maps.Keys(scopes)) {
		given = append(given, fmt.Sprintf("%s on %s", access.And(lost.Names()), access.Some(scopes[lost], 4)))
	}
	if given == nil {
		return ""
	}
	return fmt.Sprintf(" They lose what it was to give them until %s: %s.", r.Until.Words(), access.Some(given, named))
}

// restsOn reports whether a request would be over while an object is missing.
func restsOn(index *resolve.Index, r *access.Request, ref access.Ref) bool {
	asker := index.Eligibility(r.Eligibility).Principal
	return slices.Contains([]access.Ref{r.Eligibility, r.Team, r.User, asker, access.MembershipRef(asker, r.User)}, ref)
}
