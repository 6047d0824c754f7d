package store_test

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"runtime"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// filled returns a SQLite store of some size. Its rows are put in directly, since writing them one by one takes minutes.
func filled(b *testing.B, size orgtest.Size) string {
	s := servertest.Open(b, "")
	s.Put("title/first")
	db, _ := sql.Open("sqlite", s.Location)
	defer db.Close()
	tx, _ := db.Begin()
	for object := range size.Organization().Each(access.StoredKinds[:]...) {
		body, _ := json.Marshal(object)
		tx.Exec(`INSERT INTO heroic_objects VALUES ($1, $2, $3)`, object.Ref(), string(body), crc32.ChecksumIEEE(body))
	}
	tx.Exec(`UPDATE heroic_meta SET objects = (SELECT count(*) FROM heroic_objects)`)
	if err := tx.Commit(); err != nil {
		b.Fatal(err)
	}
	return s.Location
}

func heapMB() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc) / 1e6
}

func BenchmarkStore(b *testing.B) {
	for _, size := range []orgtest.Size{orgtest.Publisher, orgtest.Platform} {
		b.Run(size.Name, func(b *testing.B) {
			location := filled(b, size)
			b.Run("open", func(b *testing.B) {
				empty := heapMB()
				var view *store.Snapshot
				for b.Loop() {
					s, _ := store.Open(location, store.Options{})
					if view, _ = s.Snapshot(b.Context()); view.Organization().Len(access.KindUser) != size.Users {
						b.Fatal("the store did not open whole")
					}
					s.Close()
				}
				b.ReportMetric(heapMB()-empty, "heap-MB")
				runtime.KeepAlive(view)
			})
			// Each write is another, so that the maps' occasional folding is counted.
			b.Run("write", func(b *testing.B) {
				s := servertest.Open(b, location)
				s.View()
				var team string
				for i := 0; b.Loop(); i++ {
					if i%size.Users == 0 {
						team = fmt.Sprint("team/joined-", s.Latest().Revision)
						s.Put(team)
					}
					s.Put(fmt.Sprintf("%s:user/user-%d@example.com", team, i%size.Users))
				}
			})
		})
	}
}
