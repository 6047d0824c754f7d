package dashboard

import (
	"cmp"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// identityRow is a federated identity on its service user's page.
type identityRow struct {
	Name, About, Issuer string
	Claims              []string
	// Waiting says that a pending apply holds some of it back.
	Waiting        bool
	LastUse, Audit string
}

func (v *visit) identities(user access.Ref) (rows paged[identityRow], err error) {
	rows = pageOf(v, "identities", slices.Values(v.org.Identities(user)), func(identity *access.FederatedIdentity) identityRow {
		row := identityRow{
			Name: clip(identity.Name), About: clip(identity.Description), Issuer: clip(identity.Issuer), Claims: identity.Claims.Conditions(),
			Waiting: v.view.Identity(identity.ID) != identity, Audit: v.auditURL(identity.ID),
		}
		last, failed := v.Store.LastExchange(v.r.Context(), identity.ID)
		row.LastUse, err = when(last), cmp.Or(err, failed)
		return row
	})
	return rows, err
}
