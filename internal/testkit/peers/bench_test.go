package peers

import (
	"runtime"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

// numQueries is a power of two, and enough to reach most users at publisher size.
const numQueries = 1 << 14

var engines = []struct {
	name  string
	build Builder
	// compared is how many answers are checked. Casbin would take minutes over all.
	compared int
}{{"cedar-go", Cedar, numQueries}, {"OPA", OPA, numQueries}, {"Casbin", Casbin, 500}}

func built(t testing.TB, build Builder, index *resolve.Index, queries []orgtest.Query) Engine {
	engine, err := build(index.Organization(), queries)
	if err != nil {
		t.Fatal(err)
	}
	return engine
}

func compare(t testing.TB, engine Engine, index *resolve.Index, queries []orgtest.Query) {
	allowed := 0
	for i, q := range queries {
		got, err := engine(i)
		if want := index.Check(q.User, q.Permission, q.Instance); err != nil || got != want {
			t.Fatalf("%v: the peer says %t (%v), and the resolver %t", q, got, err, want)
		} else if want {
			allowed++
		}
	}
	if allowed < len(queries)/4 || allowed > len(queries)*3/4 {
		t.Fatalf("%d of %d queries are allowed, which is not about half", allowed, len(queries))
	}
}

func TestPeersAgree(t *testing.T) {
	index := resolve.Compile(orgtest.Small.Organization())
	queries := orgtest.Queries(index.Organization(), 2000)
	for _, e := range engines {
		t.Run(e.name, func(t *testing.T) { compare(t, built(t, e.build, index, queries), index, queries) })
	}
}

func BenchmarkCheck(b *testing.B) {
	for _, size := range orgtest.Sizes {
		org := size.Organization()
		index, queries := resolve.Compile(org), orgtest.Queries(org, numQueries)

		// The floor: finding the user and the instance by name, and nothing more.
		b.Run(size.Name+"/two_map_lookups", func(b *testing.B) {
			users, places := map[access.Ref]int{}, map[access.Ref]int{}
			for i, ref := range org.Refs(access.KindUser) {
				users[ref] = i
			}
			for i, ref := range org.Refs(access.InstanceKinds...) {
				places[ref] = i
			}
			for i := 0; b.Loop(); i++ {
				if q := &queries[i%numQueries]; users[q.User]+places[q.Instance] < 0 {
					b.Fatal()
				}
			}
		})
		b.Run(size.Name+"/heroic", func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				q := &queries[i%numQueries]
				index.Check(q.User, q.Permission, q.Instance)
			}
		})
		b.Run(size.Name+"/heroic_pending", func(b *testing.B) {
			apply, rule := &access.Apply{ID: "apply/a"}, orgtest.Write("grant/new to=team/team-1 can=deploy on=organization")
			pending := index.Apply([]access.Change{{Ref: apply.ID, After: apply, Apply: apply.ID}, {Ref: rule.Ref, After: rule.Object, Apply: apply.ID}})
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				q := &queries[i%numQueries]
				pending.Check(q.User, q.Permission, q.Instance)
			}
		})
		b.Run(size.Name+"/heroic_expiring", func(b *testing.B) {
			now, grants := time.Now(), access.All[*access.Rule](org, access.KindGrant)
			var changes []access.Change
			for i, grant := range grants[:min(len(grants), 1000)] {
				timed := *grant
				timed.ExpiresAt = access.InstantOf(now.Add(time.Duration(1+i) * time.Hour))
				changes = append(changes, access.Change{Ref: grant.ID, After: &timed})
			}
			expiring := resolve.Compile(org.Apply(changes)).At(access.InstantOf(now))
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				q := &queries[i%numQueries]
				expiring.Check(q.User, q.Permission, q.Instance)
			}
		})
		for _, e := range engines {
			b.Run(size.Name+"/"+e.name, func(b *testing.B) {
				engine := built(b, e.build, index, queries)
				compare(b, engine, index, queries[:e.compared])
				b.ReportAllocs()
				for i := 0; b.Loop(); i++ {
					engine(i % numQueries)
				}
			})
		}
	}
}

// BenchmarkCompile also reports the heap that the index keeps, beyond the organization's objects.
func BenchmarkCompile(b *testing.B) {
	heap := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc) / 1e6
	}
	for _, size := range orgtest.Sizes {
		b.Run(size.Name, func(b *testing.B) {
			empty := heap()
			org := size.Organization()
			objects := heap()
			var index *resolve.Index
			for b.Loop() {
				index = resolve.Compile(org)
			}
			b.ReportMetric(heap()-objects, "index-MB")
			b.ReportMetric(objects-empty, "objects-MB")
			runtime.KeepAlive(index)
		})
	}
}
