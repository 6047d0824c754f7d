package peers

import (
	"runtime"
	"slices"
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
	// compared is how many answers are checked. Casbin would take hours over all.
	compared int
}{{"cedar-go", Cedar, numQueries}, {"OPA", OPA, numQueries}, {"Casbin", Casbin, 40}}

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
	for _, size := range []orgtest.Size{orgtest.Small, orgtest.Small.WithNarrowing()} {
		index := resolve.Compile(size.Organization())
		queries := orgtest.Queries(index.Organization(), 2000)
		for _, e := range engines {
			t.Run(size.Name+"/"+e.name, func(t *testing.T) { compare(t, built(t, e.build, index, queries), index, queries) })
		}
	}
}

// contender answers the queries from one number up to another.
type contender struct {
	name string
	// turn is how many queries it answers before the next has its turn.
	turn int
	run  func(from, to int)
}

func checking(name string, index *resolve.Index, queries []orgtest.Query) contender {
	return contender{name, 32 * numQueries, func(from, to int) {
		for i := from; i < to; i++ {
			q := &queries[i%numQueries]
			index.Check(q.User, q.Permission, q.Instance)
		}
	}}
}

// lookingUp is the floor: finding the user and the instance by name, and nothing more.
func lookingUp(b *testing.B, org *access.Organization, queries []orgtest.Query) contender {
	users, places := map[access.Ref]int{}, map[access.Ref]int{}
	for i, ref := range org.Refs(access.KindUser) {
		users[ref] = i
	}
	for i, ref := range org.Refs(access.InstanceKinds...) {
		places[ref] = i
	}
	return contender{"lookups", 32 * numQueries, func(from, to int) {
		for i := from; i < to; i++ {
			if q := &queries[i%numQueries]; users[q.User]+places[q.Instance] < 0 {
				b.Fatal()
			}
		}
	}}
}

func withPendingApply(index *resolve.Index, grace access.Instant) *resolve.Index {
	apply, rule := &access.Apply{ID: "apply/a", GraceUntil: grace, InheritedUntil: grace}, orgtest.Write("grant/new to=team/team-1 can=deploy on=organization")
	return index.Apply([]access.Change{{Ref: apply.ID, After: apply, Apply: apply.ID}, {Ref: rule.Ref, After: rule.Object, Apply: apply.ID}})
}

// withExpiries gives up to a thousand grants each another date.
func withExpiries(org *access.Organization) *resolve.Index {
	now, grants := time.Now(), access.All[*access.Rule](org, access.KindGrant)
	var changes []access.Change
	for i, grant := range grants[:min(len(grants), 1000)] {
		timed := *grant
		timed.ExpiresAt = access.InstantOf(now.Add(time.Duration(1+i) * time.Hour))
		changes = append(changes, access.Change{Ref: grant.ID, After: &timed})
	}
	return resolve.Compile(org.Apply(changes)).At(access.InstantOf(now))
}

// BenchmarkCheck has all take turns, so that a slow minute on the machine slows them alike. It reports the median turn.
func BenchmarkCheck(b *testing.B) {
	for _, plain := range orgtest.Sizes {
		for _, size := range []orgtest.Size{plain, plain.WithNarrowing()} {
			b.Run(size.Name, func(b *testing.B) {
				org := size.Organization()
				index, queries := resolve.Compile(org), orgtest.Queries(org, numQueries)
				all := []contender{
					lookingUp(b, org, queries), checking("heroic", index, queries),
					checking("pending", withPendingApply(index, 0), queries), checking("grace", withPendingApply(index, access.InstantOf(time.Now().Add(time.Hour))), queries),
					checking("expiring", withExpiries(org), queries),
				}
				for _, e := range engines {
					engine := built(b, e.build, index, queries)
					compare(b, engine, index, queries[:e.compared])
					all = append(all, contender{e.name, e.compared / 4, func(from, to int) {
						for i := from; i < to; i++ {
							engine(i % numQueries)
						}
					}})
				}
				nanos := make([][]float64, len(all))
				for round := 0; b.Loop(); round++ {
					for i, c := range all {
						runtime.GC()       // Nobody pays for another's garbage.
						c.run(0, c.turn/4) // Nor for the caches that another has filled.
						began := time.Now()
						c.run(round*c.turn, (round+1)*c.turn)
						nanos[i] = append(nanos[i], float64(time.Since(began))/float64(c.turn))
					}
				}
				for i, c := range all {
					b.ReportMetric(slices.Sorted(slices.Values(nanos[i]))[b.N/2], c.name+"-ns")
				}
				b.ReportMetric(testing.AllocsPerRun(1, func() { all[1].run(0, numQueries); all[2].run(0, numQueries); all[3].run(0, numQueries) }), "heroic-allocs")
				b.ReportMetric(0, "ns/op")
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
