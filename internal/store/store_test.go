package store

import (
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
)

const testKey = "0123456789abcdef0123456789abcdef"

var suite = map[string]func(t *testing.T, location string){
	"MadeOnFirstWrite": testMadeOnFirstWrite, "RandomWrites": testRandomWrites, "AllOrNothing": testAllOrNothing,
	"ConcurrentWriters": testConcurrentWriters, "Secrets": testSecrets, "Retry": testRetry,
	"Audit": testAudit, "NewerFormat": testNewerFormat, "DamagedRows": testDamagedRows, "Copy": testCopy,
}

func TestSQLite(t *testing.T) {
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(t, filepath.Join(t.TempDir(), "a b?#%.db")) })
	}
}

func TestPostgreSQL(t *testing.T) {
	cluster := pgtest.Start(t)
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(t, cluster.NewDatabase()) })
	}
}

func open(t *testing.T, location string) *Store {
	t.Helper()
	s, err := Open(location, Options{SecretKey: testKey})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

func try(t *testing.T, s *Store, lines ...string) (Result, error) {
	var writes []access.Write
	for _, line := range lines {
		writes = append(writes, orgtest.Write(line))
	}
	return s.Write(t.Context(), Request{Actor: "tester", Writes: Just(writes...)})
}

func write(t *testing.T, s *Store, lines ...string) Result {
	t.Helper()
	result, err := try(t, s, lines...)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func snapshot(t *testing.T, s *Store) *Snapshot {
	t.Helper()
	v, err := s.Snapshot(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func tamper(t *testing.T, s *Store, query string) {
	t.Helper()
	if _, err := s.db.Exec(query); err != nil {
		t.Fatal(err)
	}
}

func version(result Result) int64 { return result.Changes[0].After.(*access.ServiceUser).SecretVersion }

func sameOrganization(t *testing.T, got, want *access.Organization) {
	t.Helper()
	refs := append(got.Refs(access.StoredKinds[:]...), want.Refs(access.StoredKinds[:]...)...)
	if changes := access.Compare(want, got, refs); len(changes) > 0 {
		t.Fatalf("%s is %+v, want %+v", changes[0].Ref, changes[0].After, changes[0].Before)
	}
}

func testMadeOnFirstWrite(t *testing.T, location string) {
	s := open(t, location)
	if _, err := try(t, s, "team/a:user/a@x"); !errors.Is(err, access.ErrMissingReference) {
		t.Errorf("refused create: %v", err)
	}
	if _, err := try(t, s, "-team/a"); !errors.Is(err, ErrMissing) {
		t.Errorf("delete: %v", err)
	}
	if snapshot(t, s).Exists {
		t.Fatal("a read or a refused write made the store")
	}
	const name = `'); DROP TABLE heroic_objects; --$1`
	team := access.Write{Op: access.OpCreate, Object: &access.Team{Name: name, Description: "nul \x00"}}
	if _, err := s.Write(t.Context(), Request{Writes: Just(team)}); err != nil {
		t.Fatal(err)
	}
	if teams := access.All[*access.Team](snapshot(t, open(t, location)).Organization(), access.KindTeam); teams[0].Name != name {
		t.Errorf("teams = %v", teams)
	}
}

func testRandomWrites(t *testing.T, location string) {
	a, b, r := open(t, location), open(t, location), orgtest.NewRand(1)
	for range 200 {
		s := orgtest.Pick(r, []*Store{a, b})
		if _, err := s.Write(t.Context(), Request{Writes: func(v *Snapshot) ([]access.Write, error) {
			return []access.Write{r.Write(v.Organization())}, nil
		}}); err != nil {
			t.Fatal(err)
		}
	}
	loaded := snapshot(t, open(t, location)).Organization()
	sameOrganization(t, snapshot(t, a).Organization(), loaded)
	sameOrganization(t, snapshot(t, b).Organization(), loaded)
}

func testAllOrNothing(t *testing.T, location string) {
	s := open(t, location)
	write(t, s, "team/a")
	if _, err := try(t, s, "service_user/b", "team/A"); !errors.Is(err, access.ErrTaken) {
		t.Errorf("got %v", err)
	}
	for _, v := range []*Snapshot{s.Latest(), snapshot(t, open(t, location))} {
		if v.Revision != 1 || v.Organization().Has("service_user/b") || v.credentials.byHash.Len() > 0 {
			t.Errorf("half a request was kept")
		}
	}
}

func testConcurrentWriters(t *testing.T, location string) {
	var wg sync.WaitGroup
	won := make(chan bool, 12)
	stores := []*Store{open(t, location), open(t, location), open(t, location)}
	for i := range cap(won) {
		wg.Go(func() {
			s := stores[i%len(stores)]
			if _, err := try(t, s, "team/contested"); err == nil {
				won <- true
			} else if !errors.Is(err, access.ErrTaken) {
				t.Error(err)
			}
			for j := range 5 {
				if _, err := try(t, s, fmt.Sprintf("team/%d-%d", i, j)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	wg.Wait()
	if teams := snapshot(t, stores[0]).Organization().Len(access.KindTeam); teams != 61 || len(won) != 1 {
		t.Errorf("%d teams, and %d creates of one name", teams, len(won))
	}
}

func testSecrets(t *testing.T, location string) {
	s, other, now := open(t, location), open(t, location), time.Unix(1_800_000_000, 0)
	s.now = func() time.Time { return now }
	live := func(want string, results ...Result) {
		t.Helper()
		for _, v := range []*Snapshot{s.Latest(), snapshot(t, other), snapshot(t, open(t, location))} {
			got := ""
			for _, result := range results {
				_, ok := v.Authenticate(result.Secret, now)
				got += map[bool]string{true: "y", false: "n"}[ok]
			}
			if got != want {
				t.Fatalf("secrets that work: %s, want %s", got, want)
			}
		}
	}
	first := write(t, s, "service_user/ci")
	write(t, s, "~service_user/ci about=edited")
	second := write(t, s, "~service_user/ci rotate grace=1h")
	live("yy", first, second)
	now = now.Add(30 * time.Minute)
	third := write(t, s, "~service_user/ci rotate grace=1h")
	now = now.Add(30 * time.Minute)
	live("nyy", first, second, third)
	fourth := write(t, s, "~service_user/ci rotate")
	live("nny", second, third, fourth)
	write(t, s, "-service_user/ci")
	fifth := write(t, s, "service_user/ci")
	live("ny", fourth, fifth)

	if version(fifth) <= version(fourth) || !strings.HasPrefix(string(fifth.Secret), access.SecretPrefix) {
		t.Errorf("versions %d, %d", version(fourth), version(fifth))
	}
	if got, err := other.Reveal(t.Context(), "tester", "service_user/ci", version(fifth), nil); got != fifth.Secret {
		t.Errorf("reveal: %v", err)
	}
	if _, err := s.Reveal(t.Context(), "tester", "service_user/ci", version(fourth), nil); !errors.Is(err, access.ErrUnrevealable) {
		t.Errorf("reveal of an old version: %v", err)
	}
	page, _ := s.Audit(t.Context(), 0)
	if log := fmt.Sprintf("%s %#v", page.Entries[0].Changes, fifth); strings.Contains(log, access.SecretPrefix) || page.Entries[len(page.Entries)-1].Action != "reveal" {
		t.Errorf("a secret is printed, or the reveal is not logged: %s", log)
	}
}

func testRetry(t *testing.T, location string) {
	request := Request{Key: "k", Writes: Just(orgtest.Write("service_user/ci"))}
	first, err := open(t, location).Write(t.Context(), request)
	s := open(t, location)
	again, err2 := s.Write(t.Context(), request)
	if err != nil || err2 != nil || again.Secret != first.Secret || version(again) != version(first) || snapshot(t, s).Revision != 2 {
		t.Errorf("%v, %v: the retry differs, or logs more than its reveal", err, err2)
	}
}

func verify(t *testing.T, s *Store) error {
	page, err := s.Audit(t.Context(), 0)
	var chain Chain
	return errors.Join(err, chain.Follow(page.Entries), chain.End(page.Head))
}

func testAudit(t *testing.T, location string) {
	s := open(t, location)
	write(t, s, "team/a", "~team/a about=x", "~team/a about=x", "-team/a", "team/b")
	page, err := s.Audit(t.Context(), 1)
	if err != nil || len(page.Entries) != 3 || verify(t, s) != nil {
		t.Fatalf("%+v, %v, %v", page, err, verify(t, s))
	}
	changes, _ := page.Entries[0].Decode()
	if page.Entries[0].Actor != "tester" || changes[0].Before.(*access.Team).Description != "" || changes[0].After.(*access.Team).Description != "x" {
		t.Errorf("entry = %+v", page.Entries[0])
	}
	for _, step := range [][2]string{
		{`DELETE FROM heroic_audit WHERE seq = 4`, "entry 4 is missing"},
		{`UPDATE heroic_audit SET actor = 'other' WHERE seq = 3`, "entry 3, or the one before it, was altered"},
		{`DELETE FROM heroic_audit WHERE seq = 1`, "entry 1 is missing"},
	} {
		tamper(t, s, step[0])
		if err := verify(t, s); !errors.Is(err, ErrBrokenChain) || !strings.Contains(err.Error(), step[1]) {
			t.Errorf("after %s: %v", step[0], err)
		}
	}
}

func testNewerFormat(t *testing.T, location string) {
	s := open(t, location)
	write(t, s, "team/a")
	tamper(t, s, `INSERT INTO heroic_schema (version_id, is_applied) VALUES (999, true)`)
	for _, s := range []*Store{s, open(t, location)} {
		if _, err := try(t, s, "team/b"); !errors.Is(err, ErrNewer) {
			t.Errorf("got %v", err)
		}
	}
}

func testDamagedRows(t *testing.T, location string) {
	s := open(t, location)
	write(t, s, "deny/1 to=everyone can=deploy on=organization")
	for _, damage := range []string{`UPDATE heroic_objects SET body = replace(body, 'deploy', 'export')`, `DELETE FROM heroic_objects`} {
		tamper(t, s, damage)
		if _, err := try(t, open(t, location), "team/b"); !errors.Is(err, ErrDamaged) || strings.Contains(err.Error(), pgtest.Password) {
			t.Errorf("after %s: %v", damage, err)
		}
	}
}

func testCopy(t *testing.T, location string) {
	file := open(t, filepath.Join(t.TempDir(), "from.db"))
	created := write(t, file, "service_user/ci", "team/a members=service_user/ci")
	s, back := open(t, location), open(t, filepath.Join(t.TempDir(), "back.db"))
	if err := errors.Join(s.CopyFrom(t.Context(), file), back.CopyFrom(t.Context(), s), verify(t, back)); err != nil {
		t.Fatal(err)
	}
	sameOrganization(t, snapshot(t, back).Organization(), file.Latest().Organization())
	if got, err := s.Reveal(t.Context(), "tester", "service_user/ci", version(created), nil); got != created.Secret {
		t.Errorf("reveal from the copy: %v", err)
	}
	if err := s.CopyFrom(t.Context(), file); !errors.Is(err, access.ErrTaken) {
		t.Errorf("copy over a store in use: %v", err)
	}
}

func TestPostgreSQLSaysWhyItRefuses(t *testing.T) {
	location := pgtest.Start(t).NewDatabase()
	elsewhere, _ := url.Parse(location)
	elsewhere.Path = "/none"
	for location, want := range map[string]error{strings.Replace(location, pgtest.Password, "wrong", 1): ErrRefused, elsewhere.String(): ErrNoDatabase} {
		s, _ := Open(location, Options{})
		if err := s.Init(t.Context()); !errors.Is(err, want) {
			t.Error(err)
		}
		s.Close()
	}
}

func TestAPostgreSQLWriteIsDurableAndCantHoldTheLockForEver(t *testing.T) {
	s := open(t, pgtest.Start(t).NewDatabase()+"&synchronous_commit=off")
	s.Init(t.Context())
	err := s.write(t.Context(), func(tx *sql.Tx, _ meta) error {
		got, err := column(t.Context(), tx, `SELECT setting FROM pg_settings WHERE name IN ('idle_in_transaction_session_timeout', 'lock_timeout', 'synchronous_commit') ORDER BY name`)
		if fmt.Sprint(got) != "[20000 60000 on]" {
			t.Error(got)
		}
		return err
	})
	if err != nil {
		t.Error(err)
	}
}
