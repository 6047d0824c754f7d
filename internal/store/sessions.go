package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"strings"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Purpose says what a person's secret opens. One that is issued for one purpose serves no other.
type Purpose string

// The purposes that are the same on every host.
const (
	// Dashboard is that of the dashboard's cookie.
	Dashboard Purpose = "session:dashboard"
	// Link is that of a sign-in link, which is traded once for that cookie.
	Link Purpose = "once:link"
)

// Gate returns the purpose of the cookie on a host behind the gate.
func Gate(host string) Purpose { return Purpose("session:gate:" + host) }

// Handoff returns the purpose of a code that is traded once for that cookie, by the
// browser that can show a given state.
func Handoff(host, state string) Purpose { return Purpose("once:handoff:" + state + ":" + host) }

// How long each lasts.
const (
	SessionLife = 12 * time.Hour
	LinkLife    = 5 * time.Minute
	handoffLife = time.Minute
)

// mostSessions is how many sessions one person has at a time, and how many codes that work once. A further one ends the one that would end first.
const mostSessions = 100

// The audit log's actions for sessions. The actor is the person, except for a link and an unpinning.
const (
	ActionLink    = "link"
	ActionSignIn  = "sign-in"
	ActionSignOut = "sign-out"
	ActionUnpin   = "unpin"
	// ActionEnter is a sign-in to a host behind the gate, which is its subject.
	ActionEnter = "enter"
)

// Session is a secret for a cookie.
type Session struct {
	User    access.Ref
	Secret  Secret
	Expires time.Time
}

// sessionRow is a row of heroic_sessions, without its hash.
type sessionRow struct {
	purpose Purpose
	user    access.Ref
	signIn  string
	expires time.Time
}

// Session returns the active user whose session this is at the given time.
func (v *Snapshot) Session(purpose Purpose, secret Secret, now time.Time) (access.Ref, bool) {
	user, ok := v.credentials.find(purpose, secret, now)
	return user, ok && purpose != "" && v.IsActive(user)
}

// IssueLink returns the secret of a link that signs a user in, once.
func (s *Store) IssueLink(ctx context.Context, actor string, user access.Ref) (Secret, error) {
	link, err := s.withSessions(ctx, func(t *transaction) (Session, error) {
		if err := t.view.mayHaveSession(user); err != nil {
			return Session{}, err
		}
		link, err := t.issue(sessionRow{Link, user, randomHex(), s.now().Add(LinkLife)})
		if err != nil {
			return Session{}, err
		}
		return link, t.note(actor, ActionLink, user)
	})
	return link.Secret, err
}

// RedeemLink trades the secret of a link for a session of the dashboard.
func (s *Store) RedeemLink(ctx context.Context, secret Secret) (Session, error) {
	return s.redeeming(ctx, secret, func(t *transaction) (Session, error) {
		link, err := t.redeem(Link, secret)
		if err != nil {
			return Session{}, err
		}
		return t.signIn(link.user)
	})
}

// IssueHandoff returns a code that carries a session of the dashboard to a host behind the gate.
func (s *Store) IssueHandoff(ctx context.Context, cookie Secret, host, state string) (Secret, error) {
	code, err := s.withSessions(ctx, func(t *transaction) (Session, error) {
		row, err := t.findSession(Dashboard, cookie)
		if err != nil {
			return Session{}, err
		}
		return t.issue(sessionRow{Handoff(host, state), row.user, row.signIn, s.now().Add(handoffLife)})
	})
	return code.Secret, err
}

// RedeemHandoff trades that code for a session on the host, which ends with the dashboard's.
func (s *Store) RedeemHandoff(ctx context.Context, code Secret, host, state string) (Session, error) {
	return s.redeeming(ctx, code, func(t *transaction) (Session, error) {
		handoff, err := t.redeem(Handoff(host, state), code)
		if err != nil {
			return Session{}, err
		}
		row, err := t.sessionWhere(`principal = $1 AND sign_in = $2 AND purpose = $3`, handoff.user, handoff.signIn, Dashboard)
		if err != nil {
			return Session{}, err
		}
		row.purpose = Gate(host)
		session, err := t.issue(row)
		if err != nil {
			return Session{}, err
		}
		return session, t.note(string(row.user), ActionEnter, access.Ref("host/"+host))
	})
}

// SignOut ends a session, and all others of the same sign-in: the dashboard's, and those behind the gate.
func (s *Store) SignOut(ctx context.Context, purpose Purpose, cookie Secret) error {
	_, err := s.redeeming(ctx, cookie, func(t *transaction) (Session, error) {
		row, err := t.findSession(purpose, cookie)
		if err != nil {
			return Session{}, err
		}
		return Session{}, t.signOut(row)
	})
	return err
}

// Supersede ends the session of the dashboard that a browser had before its next. Where both are
// one person's, the sessions behind the gate pass to the new one, since other tabs are using them.
func (s *Store) Supersede(ctx context.Context, old, next Secret) error {
	_, err := s.redeeming(ctx, old, func(t *transaction) (Session, error) {
		was, err1 := t.findSession(Dashboard, old)
		is, err2 := t.findSession(Dashboard, next)
		err := cmp.Or(err1, err2)
		if err == nil && was.user == is.user {
			err = t.exec(`UPDATE heroic_sessions SET sign_in = $1 WHERE principal = $2 AND sign_in = $3 AND purpose <> $4`, is.signIn, was.user, was.signIn, Dashboard)
		}
		if err != nil {
			return Session{}, err
		}
		return Session{}, t.signOut(was)
	})
	return err
}

func (t *transaction) signOut(row sessionRow) error {
	if err := t.exec(`DELETE FROM heroic_sessions WHERE principal = $1 AND sign_in = $2`, row.user, row.signIn); err != nil {
		return err
	}
	return t.note(string(row.user), ActionSignOut, row.user)
}

var errUnissued = access.Errorf(access.ErrUnauthenticated, "This sign-in has been used, has expired, or was never issued. Start again.")

// redeeming is withSessions for a secret that anyone may send. One that was never issued doesn't take the writers' lock.
func (s *Store) redeeming(ctx context.Context, secret Secret, f func(*transaction) (Session, error)) (Session, error) {
	var issued []string
	if err := s.read(ctx, func(tx *sql.Tx, m meta) (err error) {
		if m.format < formatWithSessions {
			return nil
		}
		issued, err = column(ctx, tx, `SELECT hash FROM heroic_sessions WHERE hash = $1 AND expires > $2`, secret.hexHash(), s.now().UnixMilli())
		return err
	}); err != nil {
		return Session{}, err
	} else if len(issued) == 0 {
		return Session{}, errUnissued
	}
	return s.withSessions(ctx, f)
}

// withSessions runs f in a write transaction, on a store that must exist.
func (s *Store) withSessions(ctx context.Context, f func(*transaction) (Session, error)) (Session, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	var session Session
	if err := s.change(ctx, formatWithSessions, func(t *transaction) (err error) {
		session, err = f(t)
		return err
	}); err != nil {
		return Session{}, err
	}
	return session, nil
}

// note logs something that changes no object.
func (t *transaction) note(actor, action string, subject access.Ref) error {
	return t.record(Entry{Actor: actor, Action: action, Subject: subject}, "", []access.Change{}, t.view.Index)
}

func (v *Snapshot) mayHaveSession(user access.Ref) error {
	switch org := v.Organization(); {
	case !org.Has(user):
		return org.NotFound(user)
	case !v.IsActive(user):
		return access.Errorf(access.ErrForbidden, "%s is inactive, has expired, or waits on a pending apply, and so can't sign in. Ask whoever manages access.", user)
	}
	return nil
}

func (t *transaction) signIn(user access.Ref) (Session, error) {
	if err := t.view.mayHaveSession(user); err != nil {
		return Session{}, err
	}
	session, err := t.issue(sessionRow{Dashboard, user, randomHex(), t.store.now().Add(SessionLife)})
	if err != nil {
		return Session{}, err
	}
	return session, t.note(string(user), ActionSignIn, user)
}

func (t *transaction) issue(row sessionRow) (Session, error) {
	secret, most := Secret(randomHex()), mostSessions
	if row.user.Kind() == access.KindServiceUser {
		secret, most = access.TokenPrefix+secret, mostTokens
	}
	sort, _, _ := strings.Cut(string(row.purpose), ":")
	err := t.exec(`DELETE FROM heroic_sessions WHERE principal = $1 AND purpose LIKE $4 AND hash NOT IN (
		SELECT hash FROM heroic_sessions WHERE principal = $1 AND purpose LIKE $4 AND expires > $2 ORDER BY expires DESC LIMIT $3)`,
		row.user, t.store.now().UnixMilli(), most-1, sort+":%")
	if err == nil {
		err = t.exec(`INSERT INTO heroic_sessions (hash, purpose, principal, sign_in, expires) VALUES ($1, $2, $3, $4, $5)`,
			secret.hexHash(), row.purpose, row.user, row.signIn, row.expires.UnixMilli())
	}
	return Session{row.user, secret, row.expires}, err
}

func (t *transaction) redeem(purpose Purpose, secret Secret) (sessionRow, error) {
	row, err := t.findSession(purpose, secret)
	if err != nil {
		return row, err
	}
	return row, t.exec(`DELETE FROM heroic_sessions WHERE hash = $1`, secret.hexHash())
}

func (t *transaction) findSession(purpose Purpose, secret Secret) (sessionRow, error) {
	return t.sessionWhere(`hash = $1 AND purpose = $2`, secret.hexHash(), purpose)
}

func (t *transaction) sessionWhere(condition string, args ...any) (sessionRow, error) {
	var row sessionRow
	if t.meta.format < formatWithSessions {
		return row, errUnissued
	}
	var expires int64
	err := t.tx.QueryRowContext(t.ctx, `SELECT purpose, principal, sign_in, expires FROM heroic_sessions WHERE `+condition, args...).
		Scan(&row.purpose, &row.user, &row.signIn, &expires)
	row.expires = time.UnixMilli(expires)
	if errors.Is(err, sql.ErrNoRows) || err == nil && (!t.store.now().Before(row.expires) || !t.view.IsActive(row.user)) {
		return row, errUnissued
	}
	return row, err
}

// endSessions signs out a user who goes, or who is inactive at either end of a change, so
// that coming back revives no session. One who is deleted loses their identity too.
func (t *transaction) endSessions(change access.Change) error {
	before, ok := change.Before.(*access.User)
	after, _ := change.After.(*access.User)
	if !ok {
		return nil
	}
	if after == nil || after.Directory.IsDeleted() {
		if err := t.exec(`DELETE FROM heroic_identities WHERE principal = $1`, change.Ref); err != nil {
			return err
		}
	} else if now := t.view.Now(); before.IsActive(now) && after.IsActive(now) {
		return nil
	}
	return t.exec(`DELETE FROM heroic_sessions WHERE principal = $1`, change.Ref)
}

// endLapsedSessions signs out those who expired while their renewal waited on an apply, before that finishes.
func (t *transaction) endLapsedSessions() error {
	for _, ref := range access.SortedSet(t.view.Pending().Written()) {
		if _, signedIn := t.view.credentials.byUser.Get(ref); !signedIn || ref.Kind() != access.KindUser || t.view.IsActive(ref) {
			continue
		}
		if err := cmp.Or(t.exec(`DELETE FROM heroic_sessions WHERE principal = $1`, ref), t.note(string(ref), ActionSignOut, ref)); err != nil {
			return err
		}
	}
	return nil
}

// signers lists the users whose sessions some entries may have started or ended.
func signers(entries ...Entry) (users []access.Ref) {
	for _, e := range entries {
		switch e.Action {
		case ActionEnter, ActionExchange:
			users = append(users, access.Ref(e.Actor))
		case ActionSignIn, ActionSignOut, ActionUnpin:
			users = append(users, e.Subject)
		}
	}
	return users
}
