package review

import (
	"fmt"
	"slices"

	"github.com/bits-and-blooms/bitset"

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

// ending says why the plan ends a live request, or returns "".
func (o *outcome) ending(r *access.Request) string {
	switch i := slices.IndexFunc(o.replaced, func(ref access.Ref) bool { return restsOn(o.before, r, ref) }); {
	case o.after.Outdated(r) != "":
		return fmt.Sprintf("After this plan, %s.", o.after.Outdated(r))
	case i >= 0:
		return fmt.Sprintf("This plan replaces %s, and a request doesn't outlast that. The person can ask again.", o.replaced[i])
	case r.State == access.Approved && o.after.HasGuardrails() && Request(o.after, r).Blocked:
		return "After this plan, it would break a guardrail."
	}
	return ""
}

// requests returns what the plan takes from those whose requests run, and a notice of each live request that it ends.
func (d *differ) requests(live []*access.Request) (losses []Change, notices []Notice) {
	for _, r := range live {
		why := d.ending(r)
		if why != "" {
			notices = append(notices, Notice{Summary: fmt.Sprintf("The request of %s by %s ends", r.User, r.Eligibility), Detail: why, kin: "requests end"})
		}
		if r.State == access.Approved && (why != "" || slices.Contains(d.concerned()[r.Eligibility], r.User)) {
			losses = append(losses, d.lostBy(r, why != "")...)
		}
	}
	return losses, notices
}

// lostBy returns what the asker of a running request loses, but for what the diff of lasting access speaks of.
func (d *differ) lostBy(r *access.Request, ends bool) []Change {
	const all = access.AllPermissions
	lost, before, after, scratch := d.was.NewRow(), d.was.NewRow(), d.now.NewRow(), d.now.NewRow()
	d.was.FillJoined(lost, r.User, r.Team, all, d.was.Now())
	d.was.Fill(before, r.User, all)
	d.now.Fill(after, r.User, all)
	subtract(scratch, before, after, all)
	subtract(lost, lost, scratch, all)
	subtract(scratch, after, before, all)
	subtract(lost, lost, scratch, all)
	cause := "the end of their request by "
	if !ends {
		cause = "their running request by "
		d.now.FillJoined(after, r.User, r.Team, all, d.now.Now())
	}
	subtract(lost, lost, after, all)
	groups := newGrouper(d.scopes)
	groups.add(r.User, lost, all, func(g *group, scopes *bitset.BitSet) {
		d.blameAsking(g, scopes, r.User, d.before.Eligibility(r.Eligibility))
	})
	changes := d.describeGroups(nil, groups, Change{})
	for i := range changes {
		changes[i].Causes = append(changes[i].Causes, cause+string(r.Eligibility))
	}
	return changes
}

// restsOn reports whether a request would be over while an object is missing.
func restsOn(index *resolve.Index, r *access.Request, ref access.Ref) bool {
	asker := index.Eligibility(r.Eligibility).Principal
	return slices.Contains([]access.Ref{r.Eligibility, r.Team, r.User, asker, access.MembershipRef(asker, r.User)}, ref)
}
