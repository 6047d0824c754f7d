// Package auth says who a caller is and what it may write. The API, SCIM, the dashboard
// and the gate all ask here, so a person and a token are held to the same rules.
package auth

import (
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// Caller is a principal that has signed in. It keeps its proof, to be checked again.
type Caller struct {
	Ref access.Ref

	store *store.Store
	proof store.Secret
	// purpose is that of a person's session, and empty for a token.
	purpose store.Purpose
}

// Bearer returns the token in an Authorization header, and whether the header has that scheme.
func Bearer(header string) (store.Secret, bool) {
	scheme, token, _ := strings.Cut(header, " ")
	return store.Secret(strings.TrimSpace(token)), strings.EqualFold(scheme, "Bearer")
}

// ByToken signs in a service user.
func ByToken(st *store.Store, view *store.Snapshot, token store.Secret) (Caller, error) {
	ref, ok := view.Authenticate(token, st.Now())
	switch {
	case ok:
		return Caller{Ref: ref, store: st, proof: token}, nil
	case IsExchanged(token):
		return Caller{}, ErrTokenEnded
	case !strings.HasPrefix(string(token), access.SecretPrefix):
		return Caller{}, access.Errorf(access.ErrUnauthenticated, "The token is not in the form of a service user's secret. Send it with no quotes, as `terraform output -raw` prints it.")
	}
	return Caller{}, access.Errorf(access.ErrUnauthenticated, "The token is not the current secret of any service user. It may have been rotated; get the current one.")
}

// IsExchanged reports whether a token has the form of one that was given for a JWT.
func IsExchanged(token store.Secret) bool {
	return strings.HasPrefix(string(token), access.TokenPrefix)
}

// ErrTokenEnded is the refusal of such a token. A view that is a moment behind may only not have it yet.
var ErrTokenEnded = access.Errorf(access.ErrUnauthenticated, "The token has ended, as it does after an hour or when its federated identity changes. Exchange the job's JWT again.")

// ErrSignedOut is the refusal of a person who has no session.
var ErrSignedOut = access.Errorf(access.ErrUnauthenticated, "You are not signed in, or your session has ended. Sign in again.")

// BySession signs in the person whose session has a given purpose.
func BySession(st *store.Store, view *store.Snapshot, purpose store.Purpose, cookie store.Secret) (Caller, error) {
	ref, ok := view.Session(purpose, cookie, st.Now())
	if !ok {
		return Caller{}, ErrSignedOut
	}
	return Caller{Ref: ref, store: st, proof: cookie, purpose: purpose}, nil
}

// Holds reports whether the caller holds all of some platform permissions.
func (c Caller) Holds(index *resolve.Index, needed access.Permissions) bool {
	return needed == 0 || needed&^index.Held(c.Ref, access.Root) == 0
}

// Require refuses a caller who lacks any of some platform permissions.
func (c Caller) Require(index *resolve.Index, needed access.Permissions) error {
	if c.Holds(index, needed) {
		return nil
	}
	fix := "Grant it on the organization, or use another token."
	if c.purpose != "" {
		fix = "Ask whoever manages access to grant it on the organization."
	}
	return access.Errorf(access.ErrForbidden, "%s lacks %s. %s", c.Ref, access.And((needed &^ index.Held(c.Ref, access.Root)).Names()), fix)
}

// Readmit checks the proof and the rights again, in the view under the store's lock, so
// that nothing is written or revealed for a caller who has just lost them.
func (c Caller) Readmit(view *store.Snapshot, needed access.Permissions) (err error) {
	if c.purpose == "" {
		_, err = ByToken(c.store, view, c.proof)
	} else {
		_, err = BySession(c.store, view, c.purpose, c.proof)
	}
	if err != nil {
		return err
	}
	return c.Require(view.Index, needed)
}

// MayAskAbout refuses a question about someone else from a caller without view_access.
func (c Caller) MayAskAbout(index *resolve.Index, subject access.Ref) error {
	if subject == c.Ref {
		return nil
	}
	return c.Require(index, access.ViewAccess)
}
