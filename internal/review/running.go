package review

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// running is a request that runs before a plan, which may end it.
type running struct {
	*access.Request
	ends bool
}

// fates returns those of some live requests that run, by asker, and a notice of each, open or running, that the plan ends.
func (o *outcome) fates(live []*access.Request) (runs []running, notices []Notice) {
	replaced := append(slices.Sorted(maps.Keys(o.successors)), o.replaced...)
	for _, r := range live {
		why := o.ending(r, replaced)
		if why != "" {
			notices = append(notices, Notice{Summary: fmt.Sprintf("The request of %s by %s ends", r.User, r.Eligibility), Detail: why, kin: "requests end"})
		}
		if r.State == access.Approved {
			runs = append(runs, running{r, why != ""})
		}
	}
	slices.SortFunc(runs, func(a, b running) int { return cmp.Compare(a.User, b.User) })
	return runs, notices
}

// ending says why the plan ends a live request, or returns "".
func (o *outcome) ending(r *access.Request, replaced []access.Ref) string {
	switch i := slices.IndexFunc(replaced, func(ref access.Ref) bool { return restsOn(o.before, r, ref) }); {
	case o.after.Outdated(r) != "":
		return fmt.Sprintf("After this plan, %s.", o.after.Outdated(r))
	case i >= 0:
		return fmt.Sprintf("This plan replaces %s, and a request doesn't outlast that. The person can ask again.", replaced[i])
	case r.State == access.Approved && o.after.HasGuardrails():
		if breaches := Request(o.after, r).Findings; len(breaches) > 0 {
			return fmt.Sprintf("After this plan, it can't go on. %s.", breaches[0].Summary)
		}
	}
	return ""
}

// restsOn reports whether a request would be over while an object is missing.
func restsOn(index *resolve.Index, r *access.Request, ref access.Ref) bool {
	asker := index.Eligibility(r.Eligibility).Principal
	return slices.Contains([]access.Ref{r.Eligibility, r.Team, r.User, asker, access.MembershipRef(asker, r.User)}, ref)
}

// askersLose returns what the plan takes from those whose requests run, but for their losses of lasting access,
// which the diff has. It takes the renames that the differ is across.
func (d *differ) askersLose(runs []running, renames map[access.Ref]access.Ref) (losses []Change) {
	if len(runs) == 0 {
		return nil
	}
	const all = access.AllPermissions
	lost, before, after, byCause := d.was.NewRow(), d.was.NewRow(), d.now.NewRow(), map[string]*grouper{}
	for _, r := range runs {
		if !r.ends && !slices.Contains(d.concerned()[r.Eligibility], r.User) {
			continue
		}
		team := cmp.Or(renames[r.Team], r.Team)
		d.was.FillJoined(lost, r.User, team, all, d.was.Now())
		d.was.Fill(before, r.User, all)
		d.now.Fill(after, r.User, all)
		subtract(before, before, after, all)
		subtract(lost, lost, before, all)

		cause, blame := "the end of their request by "+string(r.Eligibility), func(*group, *bitset.BitSet) {}
		if !r.ends {
			d.now.FillJoined(after, r.User, team, all, d.now.Now())
			cause, blame = "their running request by "+string(r.Eligibility), func(g *group, scopes *bitset.BitSet) { d.blameLoss(g, scopes, r.User, team) }
		}
		subtract(lost, lost, after, all)
		if byCause[cause] == nil {
			byCause[cause] = newGrouper(d.scopes)
		}
		byCause[cause].add(r.User, lost, all, blame)
	}
	for _, cause := range slices.Sorted(maps.Keys(byCause)) {
		for _, change := range d.describeGroups(nil, byCause[cause], Change{}) {
			change.Causes = append(change.Causes, cause)
			losses = append(losses, change)
		}
	}
	return losses
}

// blameLoss adds the changes behind what a user loses as a member of a team. That takes a grant that was, or a deny that is.
func (d *differ) blameLoss(g *group, scopes *bitset.BitSet, user, team access.Ref) {
	grants := slices.DeleteFunc(rulesAsMember(d.before, user, team), (*access.Rule).Denies)
	denies := slices.DeleteFunc(rulesAsMember(d.after, user, team), func(rule *access.Rule) bool { return !rule.Denies() })
	d.blameRules(g, scopes, user, append(grants, denies...))
}
