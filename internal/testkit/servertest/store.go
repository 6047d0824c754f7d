package servertest

import (
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

// Key seals the secrets of every store that tests open.
const Key = "0123456789abcdef0123456789abcdef"

// Store is a store that a test reads and writes behind the product's back.
type Store struct {
	*store.Store
	Location string

	t     testing.TB
	ahead atomic.Int64
}

// Open opens a store, or a new SQLite file if location is empty.
func Open(t testing.TB, location string) *Store {
	t.Helper()
	if location == "" {
		location = filepath.Join(t.TempDir(), "heroic.db")
	}
	s := &Store{Location: location, t: t}
	var err error
	s.Store, err = store.Open(location, store.Options{SecretKey: Key, Now: func() time.Time { return time.Now().Add(time.Duration(s.ahead.Load())) }})
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

// Again opens the store once more, as another process would, with the same time on its clock.
func (s *Store) Again() *Store {
	s.t.Helper()
	again := Open(s.t, s.Location)
	again.ahead.Store(s.ahead.Load())
	return again
}

// Advance moves the store's clock on.
func (s *Store) Advance(d time.Duration) { s.ahead.Add(int64(d)) }

// Put makes writes in the notation of orgtest.Write, and returns the last secret issued.
func (s *Store) Put(lines ...string) store.Secret {
	s.t.Helper()
	writes := make([]access.Write, len(lines))
	for i, line := range lines {
		writes[i] = orgtest.Write(line)
	}
	return s.PutWrites(writes...)
}

// PutWrites makes writes in one transaction, and returns the last secret issued.
func (s *Store) PutWrites(writes ...access.Write) store.Secret {
	s.t.Helper()
	result, err := s.Write(s.t.Context(), store.Request{Actor: "test", Writes: store.Just(writes...)})
	must(s.t, err)
	return result.Secret
}

// View returns the store as it is now.
func (s *Store) View() *store.Snapshot {
	s.t.Helper()
	view, err := s.Snapshot(s.t.Context())
	must(s.t, err)
	return view
}

// Held returns the names of what a principal holds on a scope, as "a, b".
func (s *Store) Held(principal, scope access.Ref) string {
	s.t.Helper()
	return s.View().Held(principal, scope).String()
}

// SignsIn reports whether a secret is in force.
func (s *Store) SignsIn(secret string) bool {
	s.t.Helper()
	_, ok := s.View().Authenticate(store.Secret(secret), s.Now())
	return ok
}

// Token adds a service user with a comma-separated list of permissions on the organization.
func (s *Store) Token(name, permissions string) store.Secret {
	s.t.Helper()
	if permissions == "" {
		return s.Put("service_user/" + name)
	}
	return s.Put("service_user/"+name, "grant/"+name+" to=service_user/"+name+" on=organization can="+permissions)
}

// Grace is that of a safe apply whose key ends in "+".
const Grace = 5 * time.Minute

// Workspace returns the safe apply with a key. The key is its origin too, up to the first dash.
func Workspace(key string) *resolve.Workspace {
	ws := &resolve.Workspace{Apply: access.ApplyRef(key)}
	if ws.Origin, _, _ = strings.Cut(key, "-"); strings.HasSuffix(key, "+") {
		ws.Grace = access.Duration(Grace)
	}
	return ws
}

// PutFor makes writes, in the notation of orgtest.Write, for the safe apply with a key.
func (s *Store) PutFor(key string, lines ...string) {
	s.t.Helper()
	for _, line := range lines {
		_, err := s.Write(s.t.Context(), store.Request{Actor: "test", Writes: store.Just(orgtest.Write(line)), Safe: Workspace(key)})
		must(s.t, err)
	}
}

// End tries to finish the safe apply with a key.
func (s *Store) End(key string) store.Finished {
	s.t.Helper()
	result, err := s.Finish(s.t.Context(), "test", access.ApplyRef(key), nil)
	must(s.t, err)
	return result
}

// Ask makes a user's request.
func (s *Store) Ask(user, eligibility access.Ref, reason string, duration time.Duration) (*access.Request, error) {
	return s.Decide(s.t.Context(), user, func(view *store.Snapshot) (*access.Request, error) {
		return view.Ask(user, eligibility, reason, access.Duration(duration))
	})
}

// Answer brings a request to a state.
func (s *Store) Answer(by access.Ref, r *access.Request, state access.RequestState) error {
	_, err := s.Decide(s.t.Context(), by, func(view *store.Snapshot) (*access.Request, error) { return view.Answer(by, r.User, r.Asked, state) })
	return err
}
