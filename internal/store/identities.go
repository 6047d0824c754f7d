package store

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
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
	if err == nil { // Anyone can have an account with some providers, and must not take the writers' lock with it.
		err = s.read(ctx, func(tx *sql.Tx, m meta) error {
			_, _, err := identity.recognize(&transaction{ctx: ctx, tx: tx, meta: m, view: view})
			return err
		})
	}
	if err != nil {
		return Session{}, err
	}
	return s.withSessions(ctx, func(t *transaction) (Session, error) {
		user, pinned, err := identity.recognize(t)
		if err == nil && !pinned {
			err = t.tie(user, identity.pin())
		}
		if err != nil {
			return Session{}, err
		}
		return t.signIn(user)
	})
}

// recognize returns the user that the identity may sign in as, and whether it is pinned to them yet. It only reads.
func (i Identity) recognize(t *transaction) (user access.Ref, pinned bool, err error) {
	known, err := t.pins(`SELECT principal FROM heroic_identities WHERE subject = $1`, i.pin())
	if err != nil {
		return "", false, err
	}
	if len(known) > 0 {
		return access.Ref(known[0]), true, t.view.mayHaveSession(access.Ref(known[0]))
	}
	user, err = t.claim(i)
	return user, false, err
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

func (t *transaction) pins(query, argument string) ([]string, error) {
	if t.meta.format < formatWithSessions {
		return nil, nil
	}
	return column(t.ctx, t.tx, query, argument)
}

// claim returns the user that a new identity may be pinned to.
func (t *transaction) claim(identity Identity) (access.Ref, error) {
	user, err := identity.user(t.view)
	if err != nil {
		return "", refusal{err}
	}
	others, err := t.pins(`SELECT subject FROM heroic_identities WHERE principal = $1`, string(user))
	if err != nil {
		return "", err
	}
	if len(others) > 0 && strings.HasPrefix(others[0], Identity{Issuer: identity.Issuer}.pin()) {
		return "", access.Errorf(access.ErrForbidden, "Another account of the identity provider has signed in with your address. Use that account. "+
			"If yours has taken its place, ask whoever runs this server to run `terraform-provider-heroic login --unpin` for you.")
	}
	address, _ := identity.Address() // It has found the user.
	if found := access.Find[*access.User](t.view.Organization(), user); access.Exact(address) != access.Exact(found.Email) && t.view.mayManage(user) && !slices.Contains(others, vouched(found)) {
		return "", access.Errorf(access.ErrForbidden, "Your address came from the directory, and that alone doesn't open a user who manages access. "+
			"Ask whoever runs this server to confirm it with `terraform-provider-heroic login --unpin`.")
	}
	return user, nil
}

// mayManage reports whether a user holds manage_access or can ask for it, or will once a pending apply ends one way or the other.
func (v *Snapshot) mayManage(user access.Ref) bool {
	return slices.ContainsFunc(v.Sides(), func(side *resolve.Index) bool {
		e, err := side.Explain(user, access.At(access.Root))
		return err == nil && (e.Held&access.ManageAccess != 0 || slices.ContainsFunc(e.Offers, func(o resolve.Offer) bool { return o.Permissions&access.ManageAccess != 0 }))
	})
}

// vouched stands in place of a pin, and says that whoever runs the server has confirmed a user's addresses.
func vouched(user *access.User) string {
	return fmt.Sprintf("vouched %q %q", user.ID, user.Addresses())
}

func (t *transaction) tie(user access.Ref, subject string) error {
	return t.exec(`INSERT INTO heroic_identities (principal, subject) VALUES ($1, $2) ON CONFLICT (principal) DO UPDATE SET subject = excluded.subject`, user, subject)
}

// Unpin forgets which account of the identity provider is a user's, and signs them out
// everywhere. Their next sign-in may go by any address that they have now.
func (s *Store) Unpin(ctx context.Context, actor string, user access.Ref) error {
	_, err := s.withSessions(ctx, func(t *transaction) (Session, error) {
		object := access.Find[*access.User](t.view.Organization(), user)
		if object == nil {
			return Session{}, t.view.Organization().NotFound(user)
		}
		if err := t.endSessions(access.Change{Ref: user, Before: object}); err != nil {
			return Session{}, err
		}
		if err := t.tie(user, vouched(object)); err != nil {
			return Session{}, err
		}
		return Session{}, t.note(actor, ActionUnpin, user)
	})
	return err
}
