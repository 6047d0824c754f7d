package review

import (
	"maps"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Role is a gain or a loss that is no permission, but a way to some: that of acting as a service user, or of approving requests.
type Role struct {
	Gained bool
	// Who is a federated identity, and Of its service user; or Who are users, and Of an eligibility.
	Who []access.Ref
	Of  access.Ref
	// Issuer and Claims say which runs. Unless it is nil, Kept has those of the runs that are admitted both before and after.
	Issuer       string
	Claims, Kept access.Claims
	// Holds is all that the service user does.
	Holds  []Change
	Causes []string
}

// Actors returns who can act as which service user, each as a gain.
func Actors(index *resolve.Index) (roles []Role) {
	grid := index.Grid(index.Scopes())
	for _, identity := range index.Identities() {
		roles = append(roles, acting(identity, true, grid, index.Scopes()))
	}
	return roles
}

func acting(identity *access.FederatedIdentity, gained bool, grid *resolve.Grid, scopes []access.Ref) Role {
	role := Role{Gained: gained, Who: []access.Ref{identity.ID}, Of: identity.ServiceUser, Issuer: identity.Issuer, Claims: identity.Claims}
	row, groups := grid.NewRow(), newGrouper(scopes)
	grid.Fill(row, role.Of, access.AllPermissions)
	groups.add(role.Of, row, access.AllPermissions, nil)
	for _, g := range groups.sorted() {
		role.Holds = append(role.Holds, Change{Entry: g.Entry})
	}
	return role
}

// Approves reports whether the role is an approver's.
func (r *Role) Approves() bool { return r.Of.Kind() == access.KindEligibility }

func (d *differ) roles() []Role { return append(d.actors(), d.approvers()...) }

// actors returns the identities that admit a run at one end of the plan alone, the gains first.
func (d *differ) actors() (roles []Role) {
	if d.before.Organization().Len(access.KindIdentity)+d.after.Organization().Len(access.KindIdentity) == 0 {
		return nil
	}
	alone := func(gained bool, here, there *resolve.Grid) {
		others := there.Identities()
		for _, identity := range here.Identities() {
			if slices.ContainsFunc(others, identity.Within) {
				continue
			}
			role, cause := acting(identity, gained, here, d.scopes), identity.ID
			if other := there.Identity(identity.ID); other != nil && other.Within(identity) {
				role.Kept = other.Claims
			}
			if _, changed := d.changed[cause]; !changed {
				cause = identity.ServiceUser
			}
			role.Causes = d.describeCauses([]access.Ref{cause})
			roles = append(roles, role)
		}
	}
	alone(true, d.now, d.was)
	alone(false, d.was, d.now)
	return roles
}

func (r *Role) reword(reword func(string) string) {
	r.Of, r.Issuer, r.Claims, r.Kept = access.Ref(reword(string(r.Of))), reword(r.Issuer), maps.Clone(r.Claims), maps.Clone(r.Kept)
	for _, claims := range []access.Claims{r.Claims, r.Kept} {
		for name, value := range claims {
			claims[name] = reword(value)
		}
	}
	for i, ref := range r.Who {
		r.Who[i] = access.Ref(reword(string(ref)))
	}
	for i, cause := range r.Causes {
		r.Causes[i] = reword(cause)
	}
}
