package resolve

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Identity returns a federated identity as far as it is in force, or nil. It admits a run only if all
// its pending forms do: a wider one waits for its apply, and a narrower one never waits, like an ended secret.
func (x *Index) Identity(ref access.Ref) *access.FederatedIdentity {
	identity := access.Find[*access.FederatedIdentity](x.org, ref)
	for _, s := range x.Sides() {
		if identity = identity.Meet(access.Find[*access.FederatedIdentity](s.org, ref)); identity == nil || !s.org.Has(identity.ServiceUser) {
			return nil
		}
	}
	return identity
}

// Identities lists all that are in force.
func (x *Index) Identities() (identities []*access.FederatedIdentity) {
	for _, ref := range x.org.Refs(access.KindIdentity) {
		if identity := x.Identity(ref); identity != nil {
			identities = append(identities, identity)
		}
	}
	return identities
}

// Admit returns the identity by which a run can act as a service user or, if there is none, why each can't.
func (x *Index) Admit(user access.Ref, run access.Run) (*access.FederatedIdentity, error) {
	var misses []string
	for _, stored := range x.org.Identities(user) {
		identity := x.Identity(stored.ID)
		switch unmet := stored.Unmet(run); {
		case unmet != "":
			misses = append(misses, fmt.Sprintf("%s is not matched by the claim %s", stored.ID, unmet))
		case identity == nil || identity.Unmet(run) != "":
			misses = append(misses, fmt.Sprintf("%s waits on a pending apply, or its service user is missing", stored.ID))
		default:
			return identity, nil
		}
	}
	return nil, errors.New(cmp.Or(access.Some(misses, 8), "that service user has no federated identity"))
}
