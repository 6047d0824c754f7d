package orgtest

import (
	"fmt"
	"slices"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Eligible is Expiring, but often writes an eligibility, or lists some in a guardrail.
func (r Rand) Eligible(org *access.Organization, expiries []time.Time) access.Write {
	teams, people := org.Refs(access.KindTeam), org.Refs(access.PeopleKinds...)
	if len(teams) == 0 || r.Chance(85) {
		w := r.Expiring(org, expiries)
		if g, ok := w.Object.(*access.Guardrail); ok && (g.Only != nil || g.Never != nil) {
			g.UnlessRequested = r.Some(org.Refs(access.KindEligibility), 2)
		}
		return w
	}
	w, problems := access.Write{Op: access.OpCreate, Object: &access.Eligibility{
		Name: fmt.Sprint("e", r.IntN(3)), Principal: Pick(r, append(slices.Concat(people, teams), access.Everyone, access.Everyone)), Team: Pick(r, teams),
		MaxDuration: access.Duration(time.Duration(1+r.IntN(2)) * time.Hour), Approvers: r.Some(append(people, access.Everyone, access.Everyone), 2),
	}}.Normalize()
	switch {
	case problems != nil:
		return r.Eligible(org, expiries)
	case org.Has(w.Ref) && r.Chance(25):
		return access.Write{Op: access.OpDelete, Ref: w.Ref}
	case org.Has(w.Ref):
		w.Op = access.OpUpdate
	}
	return w
}

// Among reports whether a user or a team is active, and under one of some names for good.
func (o Oracle) Among(principal access.Ref, names ...access.Ref) bool {
	user, _ := o.org.Get(principal).(*access.User)
	return o.org.Has(principal) && principal.Kind() != access.KindServiceUser && (user == nil || !user.Inactive && !o.over(user.ExpiresAt)) && o.InLiving(principal, names)
}

// MayAsk reports whether a principal may ask by an eligibility.
func (o Oracle) MayAsk(principal, id access.Ref) bool {
	e, ok := o.org.Get(id).(*access.Eligibility)
	return ok && o.org.Has(e.Team) && o.Among(principal, e.Principal)
}

// Joined returns the oracle in which a principal is a member of a team, with no end.
func (o Oracle) Joined(principal, team access.Ref) Oracle {
	o.memberships = append(slices.DeleteFunc(slices.Clone(o.memberships), func(m *access.Membership) bool { return m.Team == team && m.Member == principal }),
		&access.Membership{Team: team, Member: principal})
	return o
}

// CellsOf is Cells for one principal.
func (o Oracle) CellsOf(principal access.Ref) map[Cell]bool {
	cells, permissions := map[Cell]bool{}, access.AllPermissions.Names()
	for _, scope := range o.org.Refs(access.ScopeKinds...) {
		for _, permission := range permissions {
			if Acts(permission, scope) && o.Holds(principal, permission, access.At(scope)) {
				cells[Cell{principal, scope, permission}] = true
			}
		}
	}
	return cells
}
