package store_test

import (
	"crypto/sha256"
	"database/sql"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// The history starts in a store of format 1, which its first write migrates.
func TestThePastIsAnsweredAsItWasThen(t *testing.T) {
	orgtest.Slow(t)
	t.Parallel()
	type record struct {
		at      access.Instant
		answers string
	}
	answers := func(index *resolve.Index, seed uint64) string {
		var all strings.Builder
		report.HoldingsJSON(&all, index)
		r, org := orgtest.NewRand(seed), index.Organization()
		for _, principal := range org.Refs(access.JudgedKinds...) {
			e, _ := index.Explain(principal, access.At(orgtest.Pick(r, org.Refs(access.ScopeKinds...))))
			all.WriteString(servertest.JSON(e))
		}
		return all.String()
	}
	seen := map[string]bool{}
	for seed := range uint64(3) {
		location := inMemory(t) + "/heroic.db"
		fixture, _ := os.ReadFile("../testkit/e2e/testdata/format-1/heroic.db")
		os.WriteFile(location, fixture, 0o600)
		r, s := orgtest.NewRand(seed), servertest.Open(t, location)
		s.Advance(10 * 365 * 24 * time.Hour)
		expiries := []time.Time{s.Now().Add(time.Hour), s.Now().Add(2 * time.Hour), s.Now().Add(3 * time.Hour)}
		var records []record
		for step := range 220 {
			view := s.View()
			if step%2 == 0 {
				records = append(records, record{view.Now(), answers(view.Index, seed)})
			}
			s.Advance(time.Duration(2+r.IntN(120)) * time.Second)
			key := orgtest.Pick(r, []string{"A-1", "B-1+", fmt.Sprint("B-", step/10, "+")})
			switch w, roll, users := r.Eligible(view.Organization(), expiries), r.IntN(100), view.Organization().Refs(access.KindUser); {
			case roll < 45 || len(users) == 0:
				s.PutWrites(w)
			case roll < 65 && !w.FromDirectory:
				s.Write(t.Context(), store.Request{Actor: "test", Writes: store.Just(w), Safe: servertest.Workspace(key)})
			case roll < 70 && view.Organization().Len(access.KindGrant) > 0:
				s.PutFor(fmt.Sprint("C-", step, "+"), "-"+string(orgtest.Pick(r, view.Organization().Refs(access.KindGrant))))
			case roll < 75:
				s.End(key)
			case roll < 80 && len(view.Applies()) > 2:
				s.Finish(t.Context(), "test", view.Applies()[0].ID, nil)
			default:
				if asked, err := s.Ask(orgtest.Pick(r, users), access.Ref(fmt.Sprint("eligibility/e", r.IntN(3))), "why", 20*time.Minute); err == nil {
					s.Answer(orgtest.Pick(r, users), asked, access.Approved)
				}
			}
		}
		for _, then := range records {
			index, err := store.AsOf(t.Context(), s, then.at, access.InstantOf(s.Now()))
			if err != nil {
				t.Fatal(err)
			} else if got := answers(index, seed); got != then.answers {
				t.Fatalf("seed %d, at %s:\n got %s\nwant %s", seed, then.at, got, then.answers)
			}
			for _, part := range []string{`"waiting"`, `"leaving"`, `"expired"`, `"request"`} {
				seen[part] = seen[part] || strings.Contains(then.answers, part)
			}
		}
	}
	for part, was := range seen {
		if !was {
			t.Errorf("no answer had %s", part)
		}
	}
}

// logged returns a store with a long log of one team's comings and goings. Its entries are put in directly.
func logged(t testing.TB, entries int) *servertest.Store {
	s := servertest.Open(t, "")
	s.Put("user/a@x", "team/t")
	db, _ := sql.Open("sqlite", s.Location)
	defer db.Close()
	tx, _ := db.Begin()
	insert, _ := tx.Prepare(`INSERT INTO heroic_audit (seq, at, actor, action, subject, changes, hash) VALUES ($1, $2, 'test', 'update', 'team/t:user/a@x', $3, $4)`)
	head, at, m := s.View().Head, time.Now().UTC().Format(time.RFC3339), orgtest.Write("team/t:user/a@x")
	changes := []string{servertest.JSON([]access.Change{{Ref: m.Ref, Before: m.Object}}), servertest.JSON([]access.Change{{Ref: m.Ref, After: m.Object}})}
	for seq := 3; seq <= entries; seq++ {
		head = fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%s\n%d\n%s\ntest\nupdate\n%s\n%s", head, seq, at, m.Ref, changes[seq%2])))
		insert.Exec(seq, at, changes[seq%2], head)
	}
	tx.Exec(`UPDATE heroic_meta SET revision = $1, head = $2`, entries, head)
	if err := tx.Commit(); err != nil {
		t.Fatal(err)
	}
	return s
}

func BenchmarkAsOf(b *testing.B) {
	for _, entries := range []int{10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(entries), func(b *testing.B) {
			s := logged(b, entries)
			for b.Loop() {
				now := access.InstantOf(time.Now())
				if _, err := store.AsOf(b.Context(), s, now, now); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// A writer that never waits for a lock gets its writes in while the copy is being filled.
func TestABackupLetsWritersIn(t *testing.T) {
	orgtest.Slow(t)
	source, target := logged(t, 40_000), servertest.Open(t, "")
	target.Init(t.Context())
	empty, _ := os.Stat(target.Location)
	writer, _ := sql.Open("sqlite", source.Location)
	defer writer.Close()
	copied := make(chan error, 1)
	go func() { copied <- target.CopyFrom(t.Context(), source.Store) }()
	size := func() int64 { info, _ := os.Stat(target.Location); return info.Size() }
	var sizes []int64
	for len(copied) == 0 {
		if _, err := writer.Exec(`UPDATE heroic_meta SET secret_version = secret_version + 1`); err == nil {
			sizes = append(sizes, size())
		}
		time.Sleep(time.Millisecond)
	}
	if err := <-copied; err != nil || target.View().Head != source.View().Head {
		t.Fatalf("the copy is not whole: %v", err)
	}
	if !slices.ContainsFunc(sizes, func(then int64) bool { return then > empty.Size() && then < size()/2 }) {
		t.Error("no write got in during the copy")
	}
}

// BenchmarkBackup reports the longest that a write to a store with a million entries waited for its backup.
func BenchmarkBackup(b *testing.B) {
	source := logged(b, 1_000_000)
	writer, longest, n := source.Again(), time.Duration(0), 0
	writer.Put("team/first")
	for b.Loop() {
		copied := make(chan error, 1)
		go func() { copied <- servertest.Open(b, "").CopyFrom(b.Context(), source.Store) }()
		for ; len(copied) == 0; time.Sleep(100 * time.Millisecond) {
			began := time.Now()
			n++
			writer.Put(fmt.Sprint("team/", n))
			longest = max(longest, time.Since(began))
		}
		if err := <-copied; err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(longest.Seconds(), "longest-write-s")
}
