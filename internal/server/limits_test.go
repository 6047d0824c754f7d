package server_test

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/authzen"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/captest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// sink keeps only the size of a reply, so that the memory in use is the server's.
type sink struct {
	*httptest.ResponseRecorder
	size    int
	onWrite func(p []byte)
}

func (s *sink) Write(p []byte) (int, error) {
	if s.size += len(p); s.onWrite != nil {
		s.onWrite(p)
	}
	return len(p), nil
}

func (s *sink) serve(ctx context.Context, replica *server.Server, token store.Secret, request, body string) *sink {
	method, path, _ := strings.Cut(request, " ")
	req := httptest.NewRequestWithContext(ctx, method, path, strings.NewReader(body))
	req.Header.Set("Authorization", "Bearer "+string(token))
	s.ResponseRecorder = httptest.NewRecorder()
	replica.ServeHTTP(s, req)
	return s
}

func repeated(item string, n int) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }

const (
	batches = "POST /access/v1/evaluations"
	oneself = `"subject": {"type": "service_user", "id": "weak"}`
)

func TestLargeRequestsFromATokenWithNoRights(t *testing.T) {
	orgtest.Slow(t)
	s := studio(t)
	weak := s.Token("weak", "")
	batch := func(item string, n int, defaults ...string) string {
		return object(append(defaults, `"evaluations": `+repeated(item, n))...)
	}
	numbered := func(format string, n int) string {
		items := make([]string, n)
		for i := range items {
			items[i] = fmt.Sprintf(format, i)
		}
		return strings.Join(items, ",")
	}
	const most, kib, mib = authzen.MaxEvaluations, 1 << 10, 1 << 20
	long := strings.Repeat("É", mib/2)
	for _, c := range []struct {
		name, request, body string
		status, reply       int
		memory              uint64
	}{
		{"the most evaluations", batches, batch("{}", most, oneself, deploy, resource("dev")), 200, 2 * mib, 64},
		{"the most, all incomplete", batches, batch("{}", most), 200, 16 * mib, 64},
		{"the most, with long defaults", batches, batch("{}", most, oneself, `"action": {"name": "`+long+`"}`, resource(long)), 200, 2 * mib, 192},
		{"the most, with unknown actions", batches, batch(`{"action":{"name":"Manage Something"}}`, most, oneself, resource("dev")), 200, 2 * mib, 128},
		{"one evaluation more", batches, batch("{}", most+1), 413, kib, 32},
		{"a body of empty evaluations", batches, batch("{}", server.MaxBody/3-10), 413, kib, 64},
		{"a context with many keys", evaluate, object(oneself, deploy, resource("dev"), `"context": {`+numbered(`"%d":0`, 380_000)+"}"), 200, kib, 128},
		{"a deep context", evaluate, `{"context": ` + strings.Repeat("[", mib), 400, 10 * kib, 32},
		{"a long page token", "POST /access/v1/search/resource", object(oneself, deploy, resource("dev"), `"page": {"token": "`+long+`"}`), 400, kib, 32},
		{"a long reference", "POST /access/v1/explanation", `{"principal": "` + long + `"}`, 413, kib, 2},
		{"a shorter one", "POST /access/v1/explanation", `{"principal": "` + long[:14*kib] + `"}`, 400, access.MaxMessage + kib, 64},
		{"a list of bad references", writes, `{"op": "delete", "ref": "team/x", "members": ` + repeated(`""`, server.MaxBody/3-20) + "}", 403, kib, 2},
		{"two long lists", writes, `{"op": "create", "ref": "guardrail/g", "object": {"name": "g", "permissions": ["view"], "scope": "organization", "never": [` +
			numbered(`"team/%d"`, 140_000) + `], "always": [` + numbered(`"team/%d"`, 140_000) + "]}}", 403, kib, 2},
	} {
		t.Run(c.name, func(t *testing.T) {
			s.Admin.Do(http.StatusOK, "GET /v1/audit", "") // It confirms the view.
			captest.Run(t, c.memory, func(ctx context.Context) {
				if got := new(sink).serve(ctx, s.Replica, weak, c.request, c.body); got.Code != c.status || got.size > c.reply {
					t.Errorf("status %d, with %d bytes", got.Code, got.size)
				}
			})
		})
	}
	s.Admin.Do(http.StatusOK, "GET /v1/audit", "")
	if got := s.As(weak).Do(http.StatusOK, batches, batch("{}", most, oneself, deploy, resource("dev"))).Body; got != `{"evaluations":`+repeated(`{"decision":false}`, most)+"}" {
		t.Errorf("the reply is not whole: %.100s", got)
	}
}

func TestABatchEndsWithItsRequest(t *testing.T) {
	s := studio(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	new(sink).serve(ctx, s.Replica, s.Admin.Token, batches, object(subject, deploy, resource("dev"), `"evaluations": `+repeated("{}", 1000)))
	if page := s.Admin.Do(http.StatusOK, "GET /metrics", "").Body; !strings.Contains(page, `heroic_decisions_total{decision="allow"} 0`) {
		t.Error("questions were decided for a client that had gone")
	}
}

func TestASearchPageAtItsLimit(t *testing.T) {
	s := servertest.Start(t)
	lines := []string{"title/game", "nakama/dev titles=title/game", "grant/1 to=everyone can=deploy on=organization"}
	for i := range 1001 {
		lines = append(lines, fmt.Sprintf("user/%d@x", i))
	}
	s.Put(lines...)
	s.Admin.Do(http.StatusOK, "GET /v1/audit?after=2000", "")
	captest.Run(t, 16, func(context.Context) {
		got := s.Admin.Do(http.StatusOK, "POST /access/v1/search/subject", object(`"subject": {"type": "email"}`, deploy, resource("dev"), `"page": {"limit": 1000000000}`)).Body
		if !strings.Contains(got, `"count":1000,"total":1001`) {
			t.Errorf("%.200s", got)
		}
	})
}

// storeLarge writes a title as a version with no limit on descriptions could.
func storeLarge(s *servertest.Store, name string, size int) {
	w := orgtest.Write("title/" + name + " about=" + strings.Repeat("x", size))
	w.FromDirectory = true
	s.PutWrites(w)
}

func TestALongDescriptionIsRefusedUnlessItIsStored(t *testing.T) {
	s := servertest.Start(t)
	about := func(n int) string { return " about=" + strings.Repeat("x", n) }
	s.Admin.Do(http.StatusOK, writes, body("title/new"+about(access.MaxDescription)))
	s.Admin.Do(http.StatusBadRequest, writes, body("~title/new"+about(access.MaxDescription+1)))
	huge := body("~title/new" + about(4_000_000))
	captest.Run(t, 96, func(context.Context) { s.Admin.Do(http.StatusBadRequest, writes, huge) })

	storeLarge(s.Store, "old", 50_000)
	s.Admin.Do(http.StatusOK, writes, body("~title/old name=Renamed"+about(50_000)))
	s.Admin.Do(http.StatusOK, writes, body("-title/old"))
}

func TestAuditPagesAreBounded(t *testing.T) {
	orgtest.Slow(t)
	s := servertest.Start(t)
	for i := range 40 {
		storeLarge(s.Store, fmt.Sprint("large", i), store.PageBytes/4-1000)
	}
	storeLarge(s.Store, "largest", store.PageBytes+1)
	var lines []string
	for i := range store.PageSize {
		lines = append(lines, fmt.Sprint("team/", i))
	}
	s.Put(lines...)

	read := func(query string, last func(store.Page) bool) (lengths []int) {
		var chain store.Chain
		for {
			page := servertest.Decode[store.Page](t, s.Admin.Do(http.StatusOK, fmt.Sprint("GET /v1/audit?after=", chain.Seq, query), "").Body)
			if err := chain.Follow(page.Entries); err != nil {
				t.Fatal(err)
			}
			if lengths = append(lengths, len(page.Entries)); last(page) {
				if err := chain.End(page.Head); err != nil {
					t.Error(err)
				}
				return lengths
			}
		}
	}
	if got := fmt.Sprint(read("&short_pages=true", store.Page.Last)); got != "[6 4 4 4 4 4 4 4 4 4 1 500 0]" {
		t.Errorf("short pages: %s", got)
	}
	if got := fmt.Sprint(read("", func(page store.Page) bool { return len(page.Entries) < 500 })); got != "[500 43]" {
		t.Errorf("pages as version 0.1 reads them: %s", got)
	}

	captest.Run(t, 64, func(ctx context.Context) {
		if got := new(sink).serve(ctx, s.Replica, s.Admin.Token, "GET /v1/audit?short_pages=true", ""); got.size > store.PageBytes+4096 {
			t.Errorf("a page of %d bytes", got.size)
		}
	})
	before, peak := captest.Held(), uint64(0)
	full := &sink{onWrite: func(p []byte) {
		if len(p) > 4096 {
			peak = max(peak, captest.Held())
		}
	}}
	if full.serve(t.Context(), s.Replica, s.Admin.Token, "GET /v1/audit", ""); full.size < 10*store.PageBytes || peak > before+8*store.PageBytes {
		t.Errorf("a full page of %d bytes took memory from %d bytes to %d", full.size, before, peak)
	}
}

func TestHeadersAndNestingAtTheirLimits(t *testing.T) {
	s := studio(t)
	listener, _ := net.Listen("tcp", "127.0.0.1:0")
	go s.Replica.Serve(t.Context(), listener)
	served := servertest.Client{T: t, URL: "http://" + listener.Addr().String(), Token: s.Admin.Token}
	nested := func(depth int) string {
		return object(subject, deploy, resource("dev"), `"context": `+strings.Repeat("[", depth-1)+strings.Repeat("]", depth-1))
	}
	captest.Run(t, 32, func(context.Context) {
		served.Do(http.StatusOK, "GET /healthz", "", "Padding", strings.Repeat("x", 63<<10))
		// net/http reads up to two buffers more than its limit.
		served.Do(http.StatusRequestHeaderFieldsTooLarge, "GET /healthz", "", "Padding", strings.Repeat("x", 73<<10))
		served.Do(http.StatusOK, evaluate, nested(10_000))
		served.Do(http.StatusBadRequest, evaluate, nested(10_001))
	})
}
