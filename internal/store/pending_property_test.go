package store_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// inMemory returns a folder where a sync costs nothing, if the system has one.
func inMemory(t *testing.T) string {
	dir, err := os.MkdirTemp("/dev/shm", "heroic-test-") //nolint:usetesting // It must be in memory.
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

// Each round interleaves two applies, with or without a grace, another writer and the clock.
// After each step the store is held to a plain model of what is in force.
func TestNoOrderOfWritesGivesWhatNeitherEndGives(t *testing.T) {
	orgtest.Slow(t)
	t.Parallel()
	for seed := range uint64(6) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			r, s := orgtest.NewRand(seed), servertest.Open(t, filepath.Join(inMemory(t), "heroic.db"))
			m := &model{t: t, r: r, s: s, seen: map[string]int{}}
			for range 80 {
				s.PutWrites(m.someWrite())
			}
			replica := s.Again()
			for round := range 120 {
				m.base, m.applies = s.View().Organization(), nil
				for _, name := range []string{"A", "B"} {
					m.applies = append(m.applies, &run{key: fmt.Sprint(name, round, orgtest.Pick(r, []string{"", "+", "+"})), wrote: map[access.Ref]access.Object{}})
				}
				for len(m.applies) > 0 {
					switch a := orgtest.Pick(r, m.applies); {
					case r.Chance(15):
						m.finish(a)
					case r.Chance(10):
						s.Advance(servertest.Grace * 3 / 5)
						replica.Advance(servertest.Grace * 3 / 5)
					case r.Chance(20):
						m.write(nil)
					default:
						m.write(a)
					}
					m.check(s.Latest().Index)
					if r.Chance(10) {
						m.check(replica.View().Index)
						m.check(sentOverTheWire(t, replica.View().Index))
					} else if r.Chance(1) {
						m.check(s.Again().View().Index)
					}
				}
			}
			for _, what := range []string{"a gain waited", "a loss waited", "another writer revoked", "a grace was overruled"} {
				if m.seen[what] < 5 {
					t.Errorf("%s only %d times, which proves little", what, m.seen[what])
				}
			}
		})
	}
}

func pendingJSON(index *resolve.Index) string {
	data, _ := json.Marshal(index.Pending())
	return string(data)
}

func sentOverTheWire(t *testing.T, index *resolve.Index) *resolve.Index {
	return resolve.Compile(index.Organization()).Resume(servertest.Decode[resolve.Pending](t, pendingJSON(index))).At(index.Now())
}

type cells = map[orgtest.Cell]bool

type model struct {
	t *testing.T
	r orgtest.Rand
	s *servertest.Store
	// base has every write but those of the applies.
	base    *access.Organization
	applies []*run
	seen    map[string]int
}

type run struct {
	key   string
	wrote map[access.Ref]access.Object
	began bool
	until time.Time
}

func (m *model) waits(a *run) bool { return m.s.Now().Before(a.until) }

func (m *model) someWrite() access.Write {
	for {
		if w := m.r.Write(m.s.Latest().Organization()); w.Ref.Kind() != access.KindGuardrail {
			return w
		}
	}
}

func with(org *access.Organization, objects map[access.Ref]access.Object) *access.Organization {
	var changes []access.Change
	for ref, object := range objects {
		changes = append(changes, access.Change{Ref: ref, After: object})
	}
	return org.Apply(changes)
}

// inForce is what holds whichever of the applies that are past their grace go on to
// finish, given that one, unless it is nil, has. A user who is deleted holds nothing.
func (m *model) inForce(finished *run) cells {
	orgs, stored := []*access.Organization{m.base}, m.s.Latest().Organization()
	if finished != nil {
		orgs[0] = with(m.base, finished.wrote)
	}
	for _, a := range m.applies {
		for _, org := range orgs {
			if a != finished && !m.waits(a) {
				orgs = append(orgs, with(org, a.wrote))
			}
		}
	}
	held := orgtest.Decisions(resolve.Compile(orgs[0]))
	for _, org := range orgs[1:] {
		also := orgtest.Decisions(resolve.Compile(org))
		maps.DeleteFunc(held, func(cell orgtest.Cell, _ bool) bool { return !also[cell] })
	}
	maps.DeleteFunc(held, func(cell orgtest.Cell, _ bool) bool {
		return cell.Principal.Kind() != access.KindTeam && !stored.Has(cell.Principal)
	})
	return held
}

// write makes a write of an apply, or of another writer if that is nil.
func (m *model) write(a *run) {
	before, w, req := m.s.Latest(), m.someWrite(), store.Request{}
	if a == nil && m.r.Chance(30) { // It repeats a deletion of an apply's, which changes nothing.
		for _, ref := range slices.Sorted(maps.Keys(m.applies[0].wrote)) {
			if !before.Organization().Has(ref) && !ref.Kind().IsFormer() {
				w = access.Write{Op: access.OpDelete, Ref: ref}
			}
		}
	}
	if a != nil {
		w.FromDirectory, req.Safe = false, servertest.Workspace(a.key)
	}
	team, _ := w.Object.(*access.Team)
	wholeTeam, changes := team != nil && team.ListsMembers || w.Op == access.OpDelete && w.Ref.Kind() == access.KindTeam, before.Organization().Changes(w)
	touches := func(other *run) bool {
		return other != a && slices.ContainsFunc(slices.Collect(maps.Keys(other.wrote)), func(ref access.Ref) bool {
			return ref == w.Ref || wholeTeam && ref.Owner() == w.Ref || slices.ContainsFunc(changes, func(c access.Change) bool { return c.Ref == ref })
		})
	}
	if a != nil && slices.ContainsFunc(m.applies, touches) {
		return // That would be a takeover, which has tests of its own.
	}
	req.Writes = store.Just(w)
	result, err := m.s.Write(m.t.Context(), req)
	if err != nil {
		m.t.Fatal(err)
	}
	for _, other := range m.applies {
		if touches(other) && m.waits(other) {
			other.until = time.Time{}
			m.seen["a grace was overruled"]++
		}
	}
	for _, c := range result.Changes {
		m.record(a, c)
	}

	had, has, kept := orgtest.Decisions(before.Stored()), orgtest.Decisions(m.s.Latest().Stored()), m.inForce(a)
	for cell := range had {
		if has[cell] {
			continue
		}
		for _, other := range m.applies {
			if kept[cell] && other != a {
				other.until = time.Time{}
			}
		}
		if a == nil || !m.waits(a) {
			if m.seen["another writer revoked"]++; m.s.Latest().Check(cell.Principal, orgtest.Permissions(cell.Permission), cell.Scope) {
				m.t.Fatalf("%v outlives its revocation by %+v", cell, w)
			}
		}
	}
}

func (m *model) record(a *run, c access.Change) {
	i := slices.IndexFunc(m.applies, func(other *run) bool { _, wrote := other.wrote[c.Ref]; return wrote })
	switch {
	case a != nil:
		if !a.began && strings.HasSuffix(a.key, "+") {
			a.until = m.s.Now().Add(servertest.Grace)
		}
		a.began, a.wrote[c.Ref] = true, c.After
	case i >= 0 && c.Before != nil && c.After != nil: // It starts from the pending write, and so waits with it.
		m.applies[i].wrote[c.Ref] = c.After
	default:
		if m.base = m.base.Apply([]access.Change{c}); i >= 0 {
			delete(m.applies[i].wrote, c.Ref)
		}
	}
	// A deactivation never waits.
	if user, old := access.Find[*access.User](m.s.Latest().Organization(), c.Ref), access.Find[*access.User](m.base, c.Ref); user != nil && old != nil {
		next := *old
		next.Inactive = user.Inactive
		m.base = with(m.base, map[access.Ref]access.Object{c.Ref: &next})
	}
}

// finish also holds the review's account of an apply to what then happens.
func (m *model) finish(a *run) {
	index := m.s.Latest().Index
	expected := spread(orgtest.Decisions(index), review.Gains(index, access.ApplyRef(a.key)))
	if pending := index.FindApply(access.ApplyRef(a.key)); pending != nil {
		standing, until, lapsed := review.StandingOf(index, pending), a.until, orgtest.Decisions(index)
		for _, losing := range standing.Losing {
			spread(lapsed, losing.Result)
		}
		if a.until = (time.Time{}); !maps.Equal(lapsed, m.inForce(nil)) {
			m.t.Fatal("the end of the grace takes other access than that shown")
		}
		wrote := a.wrote
		a.until, a.wrote = until, nil
		for cell := range spread(m.inForce(nil), standing.Lost) {
			if !index.Check(cell.Principal, orgtest.Permissions(cell.Permission), cell.Scope) {
				m.t.Fatalf("%v is lost, and not shown to be, with %s", cell, pendingJSON(index))
			}
		}
		a.wrote = wrote
	}
	m.s.End(a.key)
	m.base, m.applies = with(m.base, a.wrote), slices.DeleteFunc(m.applies, func(other *run) bool { return other == a })
	got := orgtest.Decisions(m.s.Latest().Index)
	for _, cell := range slices.Concat(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(expected))) {
		if got[cell] != expected[cell] {
			m.t.Fatalf("finishing %s left %v %t, unlike its diff, with %s", access.ApplyRef(a.key), cell, got[cell], pendingJSON(index))
		}
	}
}

// spread makes the changes of a diff.
func spread(held cells, diff *review.Result) cells {
	for _, c := range diff.Changes {
		orgtest.Spread(held, c.Principals, slices.Collect(c.Scopes.All()), c.Permissions.Names(), c.Gained)
	}
	maps.DeleteFunc(held, func(_ orgtest.Cell, is bool) bool { return !is })
	return held
}

func (m *model) check(index *resolve.Index) {
	got, want, stored := orgtest.Decisions(index), m.inForce(nil), orgtest.Decisions(index.Stored())
	for i, cell := range slices.Concat(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(want)), slices.Collect(maps.Keys(stored))) {
		switch {
		case got[cell] != want[cell]:
			m.t.Fatalf("%v is %t", cell, got[cell])
		case got[cell] && !stored[cell]:
			m.seen["a loss waited"]++
		case stored[cell] && !got[cell]:
			m.seen["a gain waited"]++
		}
		if i%97 == 0 {
			if e, err := index.Explain(cell.Principal, access.At(cell.Scope)); err != nil || e.Held != index.Held(cell.Principal, cell.Scope) {
				m.t.Fatalf("%v is explained as %+v, %v", cell, e, err)
			}
		}
	}
}
