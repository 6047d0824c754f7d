package store_test

import (
	"maps"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

// The clock moves back as well as forth, and a second handle catches up through the audit log.
func TestDecisionsOnBothSidesOfEveryExpiry(t *testing.T) {
	start := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	expiries := []time.Time{start.Add(time.Hour), start.Add(2 * time.Hour), start.Add(3 * time.Hour)}
	var moments []time.Time
	for _, expiry := range expiries {
		moments = append(moments, expiry.Add(-time.Millisecond), expiry)
	}
	taken, pending := 0, 0
	for seed := range uint64(8) {
		r, now, location := orgtest.NewRand(seed), start, t.TempDir()+"/heroic.db"
		open := func() *store.Store {
			s, err := store.Open(location, store.Options{Now: func() time.Time { return now }})
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { s.Close() })
			return s
		}
		writer, reader := open(), open()
		for round := range 4 {
			req := store.Request{Actor: "test"}
			if round >= 2 {
				req.Safe = &resolve.Workspace{Apply: access.ApplyRef(string(rune('a' + round)))}
			}
			now = orgtest.Pick(r, moments)
			var writes []access.Write
			for org := writer.Latest().Organization(); len(writes) < 60/(1+round); {
				w := r.Expiring(org, expiries)
				writes, org = append(writes, w), org.Apply(org.Changes(w))
			}
			req.Writes = store.Just(writes...)
			if _, err := writer.Write(t.Context(), req); err != nil {
				t.Fatal(err)
			}
			if _, err := reader.Snapshot(t.Context()); err != nil {
				t.Fatal(err)
			}
			pending += len(reader.Latest().Applies())
			var earlier map[orgtest.Cell]bool
			for _, now = range moments {
				view := reader.Latest()
				want := orgtest.NewOracle(view.Organization()).At(now).Cells()
				if len(view.Applies()) > 0 {
					settled := orgtest.NewOracle(view.Settled().Organization()).At(now).Cells()
					maps.DeleteFunc(want, func(cell orgtest.Cell, _ bool) bool { return !settled[cell] })
				}
				if !maps.Equal(orgtest.Decisions(view.Index), want) || !maps.Equal(orgtest.Decisions(writer.Latest().Index), want) {
					t.Fatalf("seed %d, round %d: the decisions at %s are not the plain loop's", seed, round, now)
				}
				for cell := range want {
					if earlier != nil && !earlier[cell] {
						t.Fatalf("seed %d: time gave %v at %s", seed, cell, now)
					}
				}
				taken, earlier = taken+max(0, len(earlier)-len(want)), want
			}
		}
	}
	if taken < 500 || pending == 0 {
		t.Errorf("expiries took %d permissions, with %d applies pending, which tests too little", taken, pending)
	}
}
