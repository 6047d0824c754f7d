package gate_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/proxytest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func publisher(b *testing.B) *servertest.Server {
	s := start(b)
	s.PutWrites(orgtest.Publisher.Writes()...)
	go s.Replica.Watch(b.Context())
	s.Admin.Do(http.StatusOK, "GET /v1/audit", "") // The load took long enough for the view to go stale.
	return s
}

// BenchmarkGate takes the three in turns, and reports the medians.
func BenchmarkGate(b *testing.B) {
	s := publisher(b)
	v := s.SignedIn("user/a@x")
	_, query := enter(b, v, "/")
	cookie := cookieOf(v.Get("/gate/hosts/" + console + "/callback" + query))
	var health, token, session []float64
	for b.Loop() {
		rate := servertest.Load(b, s.Admin.URL+"/healthz", http.Header{})
		health = append(health, rate)
		token = append(token, servertest.Load(b, s.Admin.URL+deploy, http.Header{"Authorization": {"Bearer " + string(s.Admin.Token)}})/rate)
		session = append(session, servertest.Load(b, s.Admin.URL+deploy+"&host="+console, http.Header{"Cookie": {cookie}})/rate)
	}
	b.ReportMetric(servertest.Median(health), "healthz/s")
	b.ReportMetric(servertest.Median(token), "token/healthz")
	b.ReportMetric(servertest.Median(session), "session/healthz")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkThroughNginx times one request at a time through the example's console, with its auth_request and without.
func BenchmarkThroughNginx(b *testing.B) {
	s, gated, open := publisher(b), proxytest.New(b, "nginx"), proxytest.New(b, "nginx")
	gated.Start("../../../examples/gateway", s.Admin.URL, "&host=127.0.0.1:8441", "")
	open.Start("../../../examples/gateway", s.Admin.URL, "auth_request /.heroic/gate;", "")
	header := http.Header{"Authorization": {"Bearer " + string(s.Admin.Token)}}
	micros := map[*proxytest.Proxy][]float64{}
	for b.Loop() {
		for _, p := range []*proxytest.Proxy{gated, open} {
			began := time.Now()
			servertest.Fetch(b, "http://"+p.Console, header)
			micros[p] = append(micros[p], time.Since(began).Seconds()*1e6)
			p.Arrived()
		}
	}
	b.ReportMetric(servertest.Median(micros[open]), "without-µs")
	b.ReportMetric(servertest.Median(micros[gated]), "with-µs")
	b.ReportMetric(0, "ns/op")
}
