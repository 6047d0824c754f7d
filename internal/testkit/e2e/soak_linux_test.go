package e2e

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// TestSoak runs two replicas on PostgreSQL under gate traffic, applies and SCIM. Every 15 seconds the database crashes, or a replica is
// killed or stopped. The first replica is spared until the last minute, so that its memory can be followed.
func TestSoak(t *testing.T) {
	length, _ := time.ParseDuration(os.Getenv("HEROIC_TEST_SOAK"))
	if length == 0 {
		t.Skip("make soak runs this")
	}
	w, cluster := tftest.New(t), pgtest.Start(t)
	location := cluster.NewDatabase()
	token := initAdmin(w, location)
	replicas := []replica{serve(t, w, location, token), serve(t, w, location, token)}
	clients := []servertest.Client{replicas[0].Client, replicas[1].Client}
	direct := servertest.Open(t, location)
	direct.Put("title/soak", "nakama/soak titles=title/soak")
	visitor := direct.Put("service_user/visitor")

	began := time.Now()
	var workers sync.WaitGroup
	var counts sync.Map
	repeat := func(name string, work func(n int) bool) {
		count, _ := counts.LoadOrStore(name, new(atomic.Int64))
		workers.Go(func() {
			for n := 0; time.Since(began) < length; n++ {
				if work(n) {
					count.(*atomic.Int64).Add(1)
				}
			}
		})
	}
	write := func(line string) {
		key := fmt.Sprint(rand.Uint64())
		eventually(t, line, func() bool {
			reply, _ := clients[rand.IntN(2)].Try("POST /v1/writes", servertest.WriteBody(line), api.KeyHeader, key)
			return reply.Status == http.StatusOK
		})
	}

	// revokedAt is when the last revocation was acknowledged, and nil from when the next grant is asked for.
	var revokedAt atomic.Pointer[time.Time]
	var latest [2]time.Duration
	repeat("revocations", func(n int) bool {
		revokedAt.Store(nil)
		write("grant/soak to=service_user/visitor can=deploy on=nakama/soak")
		time.Sleep(time.Second)
		write("-grant/soak")
		revokedAt.Store(new(time.Now()))
		time.Sleep(time.Duration(1+6*(n%2)) * time.Second)
		return true
	})
	for i, c := range clients {
		c.Token = visitor
		repeat("gate answers", func(int) bool {
			since, asked := revokedAt.Load(), time.Now()
			reply, _ := c.Try("GET /gate?permission=deploy&scope=nakama/soak", "")
			if reply.Status == http.StatusOK && since != nil && since == revokedAt.Load() {
				latest[i] = max(latest[i], asked.Sub(*since))
			}
			time.Sleep(2 * time.Millisecond)
			return reply.Status == http.StatusOK || reply.Status == http.StatusForbidden
		})
	}
	var acknowledged []access.Ref
	repeat("SCIM writes", func(n int) bool {
		reply, _ := clients[n%2].Try("POST /scim/v2/Users", fmt.Sprintf(`{"userName": "u%d@x"}`, n))
		if time.Sleep(200 * time.Millisecond); reply.Status == http.StatusCreated {
			acknowledged = append(acknowledged, access.Ref(fmt.Sprintf("user/u%d@x", n)))
		}
		return reply.Status == http.StatusCreated
	})
	w.UseServer(direct, clients[1])
	repeat("applies", func(n int) bool {
		w.GraceConfig(described(studio, fmt.Sprint(n)), grant, res("team.turn", fmt.Sprintf(`name = "turn %d"; members = [heroic_user.dev.id]`, n)))
		done := w.Apply().Status == 0
		if done && !again(t, direct).Organization().Has(access.Ref(fmt.Sprint("team/turn ", n))) {
			t.Errorf("apply %d succeeded, and is lost", n)
		}
		time.Sleep(2 * time.Second)
		return done
	})

	var memory []int
	repeat("restarts", func(n int) bool {
		time.Sleep(15 * time.Second)
		i := 1
		if length-time.Since(began) < time.Minute {
			i = 0
		} else {
			memory = append(memory, replicas[0].memory("VmRSS"))
		}
		if n%3 == 0 {
			cluster.Crash()
			time.Sleep(time.Duration(1+7*(n%2)) * time.Second)
			cluster.Resume()
			return true
		}
		replicas[i].Process.Signal([]syscall.Signal{syscall.SIGKILL, syscall.SIGTERM}[n%3-1])
		replicas[i].Wait()
		replicas[i] = serve(t, w, location, token, "--listen", strings.TrimPrefix(clients[i].URL, "http://"))
		return true
	})
	workers.Wait()

	w.Apply().Passes()
	expectStored(t, w, location, acknowledged)
	counts.Range(func(name, count any) bool { t.Log(name, count.(*atomic.Int64).Load()); return true })
	t.Logf("revoked access was last allowed after %v; the first replica's MB: %v", latest, memory)
	if max(latest[0], latest[1]) > 5*time.Second || slices.Max(memory) > 2*memory[len(memory)/4] {
		t.Error("a revocation took too long, or memory grew")
	}
}

// again reads a store whose database may be restarting.
func again(t *testing.T, s *servertest.Store) (view *store.Snapshot) {
	eventually(t, "the database", func() bool {
		view, _ = s.Snapshot(t.Context())
		return view != nil
	})
	return view
}
