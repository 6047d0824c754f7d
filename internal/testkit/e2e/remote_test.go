package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// through returns the admin's client behind a loopback proxy. The proxy passes a
// request on unless intercept, which sees one at a time, has answered it.
func through(t *testing.T, s *servertest.Server, intercept func(http.ResponseWriter, *http.Request) bool) servertest.Client {
	var mu sync.Mutex
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		if !intercept(w, r) {
			s.Replica.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(proxy.Close)
	return servertest.Client{T: t, URL: proxy.URL, Token: s.Admin.Token}
}

func TestApplyThroughAFlakyProxy(t *testing.T) {
	t.Parallel()
	w, s := tftest.New(t), servertest.Start(t)
	// Each write meets every fault in turn, and is carried out twice before its reply gets through.
	tries := map[string]int{}
	w.UseServer(s.Store, through(t, s, func(out http.ResponseWriter, r *http.Request) bool {
		key := r.Header.Get(api.KeyHeader)
		switch tries[key]++; tries[key] % 5 {
		case 1:
			out.Header().Set("Retry-After", "0")
			out.WriteHeader(http.StatusTooManyRequests)
		case 2:
			s.Replica.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		case 3:
			out.Header().Set("Retry-After", "0")
			out.WriteHeader(http.StatusServiceUnavailable)
		case 4:
			reply := httptest.NewRecorder()
			s.Replica.ServeHTTP(reply, r)
			out.Write(reply.Body.Bytes()[:reply.Body.Len()/2])
			out.(http.Flusher).Flush()
			panic(http.ErrAbortHandler)
		default:
			return false
		}
		return true
	}))
	before := s.View().Revision
	w.Config(studio, grant, deny, ci, "output \"secret\" {\nvalue = heroic_service_user.ci.secret\nsensitive = true\n}")
	w.Apply().Passes().Says("8 added")
	w.Converged()
	log, _ := s.Audit(t.Context(), before)
	if writes := len(slices.DeleteFunc(log.Entries, func(e store.Entry) bool { return e.Action == "reveal" })); writes != 8 || s.View().Organization().Len(access.KindDeny) != 1 {
		t.Errorf("8 resources took %d writes", writes)
	}
	if !s.SignsIn(strings.TrimSpace(w.Terraform("output", "-raw", "secret"))) {
		t.Error("the secret in state doesn't work")
	}
}

func TestAFailedRefreshLeavesStateAlone(t *testing.T) {
	t.Parallel()
	w, s := tftest.New(t), servertest.Start(t)
	w.UseServer(s.Store, s.Admin)
	w.Config(studio)
	w.Apply().Passes()
	state := w.Text("terraform.tfstate")

	for want, c := range map[string]servertest.Client{
		"not the current secret": s.As(access.SecretPrefix + "wrong"),
		"lacks view_access":      s.As(s.Token("weak", "view")),
		"404 Not Found, but not as a heroic server does": through(t, s, func(out http.ResponseWriter, r *http.Request) bool {
			http.NotFound(out, r)
			return true
		}),
	} {
		w.UseServer(s.Store, c)
		w.Apply("-refresh-only").Fails().Says(want).Omits(string(c.Token))
		if w.Text("terraform.tfstate") != state {
			t.Errorf("%s: the state changed", want)
		}
	}
}

func TestAPlanReadsTheOrganizationOnce(t *testing.T) {
	t.Parallel()
	w, s := tftest.New(t), servertest.Start(t)
	w.UseServer(s.Store, s.Admin)
	w.Config(res("team.many", `count = 30; name = "team ${count.index}"`))
	w.Apply().Passes()

	requests := map[string]int{}
	w.UseServer(s.Store, through(t, s, func(_ http.ResponseWriter, r *http.Request) bool {
		requests[r.URL.Path]++
		return false
	}))
	w.Apply("-refresh-only").Passes() // Until then each resource has a history of its own, of which a few are looked up.
	clear(requests)
	if w.Converged(); len(requests) != 1 || requests[api.OrganizationPath] != 1 {
		t.Errorf("the plan made the requests %v", requests)
	}
}

func TestViewAccessIsEnoughToPlan(t *testing.T) {
	t.Parallel()
	w, s := tftest.New(t), servertest.Start(t)
	w.UseServer(s.Store, s.Admin)
	w.Config(studio, ci, guardrail)
	w.Apply().Passes()

	w.UseServer(s.Store, s.As(s.Token("planner", "view_access")))
	w.Config(studio, ci, guardrail, grant, deny, "data \"heroic_permission_holders\" \"it\" {\npermission = \"deploy\"\nscope = \"nakama/prod\"\n}")
	w.Plan("-replace=heroic_service_user.ci").Passes().Says("gains deploy")
	w.Review().Passes().Says("gains deploy").Omits("prior state")
	w.Apply().Fails().Says("service_user/planner lacks manage_access")
}

func TestLockout(t *testing.T) {
	t.Parallel()
	w, s := tftest.New(t), servertest.Start(t)
	own := func(arguments string) string {
		return res("service_user.me", `name = "admin"; `+arguments) + "import {\nto = heroic_service_user.me\nid = \"service_user/admin\"\n}\n"
	}
	rights := res("grant.me", `principal = "service_user/admin"; permissions = ["*"]; scope = "organization"`) + "import {\nto = heroic_grant.me\nid = \"grant/admin\"\n}\n"
	w.UseServer(s.Store, s.Admin)
	w.Config(own(`rotation_triggers = { n = 1 }`), rights)
	w.Apply().Passes()

	w.Plan("-replace=heroic_service_user.me").Fails().Finds("error lockout")
	for _, body := range []string{own(`rotation_triggers = { n = 1 }`), own(`rotation_triggers = { n = 2 }`) + rights} {
		w.Config(body)
		w.Plan().Fails().Finds("error lockout")
		w.Review().Fails().Says("[lockout]")
	}
	w.Config(own(`rotation_triggers = { n = 2 }; rotation_grace = "1h"`), rights)
	w.Apply().Passes().Finds()
}

func TestCommandsAgreeEmbeddedAndRemote(t *testing.T) {
	t.Parallel()
	w, s := tftest.New(t), servertest.Start(t)
	w.UseServer(s.Store, s.Admin)
	w.Config(studio, grant, deny, guardrail)
	w.Apply().Passes()
	for _, command := range []string{
		"check user/dev@example.com deploy nakama/prod", "check team/dev deploy nakama/dev --format json", "check team/dve deploy nakama/dev",
		"lint", "report --format csv", "report --format json", "export", "audit", "audit --verify",
	} {
		remote, embedded := w.Tool(strings.Fields(command)...), w.Tool(append(strings.Fields(command), "--store", s.Location)...)
		if a, b := fmt.Sprint(remote.Status, remote.Stdout, remote.Stderr), fmt.Sprint(embedded.Status, embedded.Stdout, embedded.Stderr); a != b || len(a) < 10 {
			t.Errorf("%s\nremote: %s\nembedded: %s", command, a, b)
		}
	}
}
