package store

import (
	"context"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Identity is who an OpenID provider says has signed in.
type Identity struct {
	Issuer, Subject string
	// Address returns their address, or why there is none to go by. It is asked only of one who is new.
	Address func() (string, error)
}

// pin is how an identity is stored. An issuer is a URL, and so has no space.
func (i Identity) pin() string { return i.Issuer + " " + i.Subject }

// SignIn starts a session of the dashboard. The first time it finds the user by their
// address and pins the subject to them, and from then on the subject decides.
func (s *Store) SignIn(ctx context.Context, identity Identity) (Session, error) {
	view, err := s.Snapshot(ctx)
	if err == nil && view.format < 2 { // A stranger must not migrate the store.
		_, err = identity.user(view)
	}
	if err != nil {
		return Session{}, err
	}
	return s.withSessions(ctx, func(t *transaction) (Session, error) {
		pinned, err := column(ctx, t.tx, `SELECT principal FROM heroic_identities WHERE subject = $1`, identity.pin())
		if err != nil {
			return Session{}, err
		}
		if len(pinned) > 0 {
			return t.signIn(access.Ref(pinned[0]))
		}
		user, err := t.pin(identity)
		if err != nil {
			return Session{}, err
		}
		return t.signIn(user)
	})
}

// user returns the one who has the identity's address, if they can sign in.
func (i Identity) user(view *Snapshot) (access.Ref, error) {
	address, err := i.Address()
	if err != nil {
		return "", err
	}
	user := view.FindAddress(address)
	if user == "" {
		return "", access.Errorf(access.ErrForbidden, "No user of this organization has the address %q. Signing in creates nobody: ask whoever manages access to add you.", address)
	}
	return user, view.mayHaveSession(user)
}

func (t *transaction) pin(identity Identity) (access.Ref, error) {
	user, err := identity.user(t.view)
	if err != nil {
		return "", refusal{err}
	}
	others, err := column(t.ctx, t.tx, `SELECT subject FROM heroic_identities WHERE principal = $1`, user)
	if err != nil {
		return "", err
	}
	if len(others) > 0 && strings.HasPrefix(others[0], Identity{Issuer: identity.Issuer}.pin()) {
		return "", access.Errorf(access.ErrForbidden, "Another account of the identity provider has signed in with your address. Use that account. "+
			"If yours has taken its place, ask whoever runs this server to run `terraform-provider-heroic login --unpin` for you.")
	}
	return user, t.exec(`INSERT INTO heroic_identities (principal, subject) VALUES ($1, $2)
		ON CONFLICT (principal) DO UPDATE SET subject = excluded.subject`, user, identity.pin())
}

// Unpin forgets which account of the identity provider is a user's, and signs them out everywhere.
func (s *Store) Unpin(ctx context.Context, actor string, user access.Ref) error {
	_, err := s.withSessions(ctx, func(t *transaction) (Session, error) {
		object := t.view.Organization().Get(user)
		if object == nil {
			return Session{}, t.view.Organization().NotFound(user)
		}
		if err := t.endSessions(access.Change{Ref: user, Before: object}); err != nil {
			return Session{}, err
		}
		return Session{}, t.note(actor, ActionUnpin, user)
	})
	return err
}
