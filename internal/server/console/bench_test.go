package console_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/nakamatest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// BenchmarkProxy takes turns between the console and a bare reverse proxy, before an upstream that does nothing.
func BenchmarkProxy(b *testing.B) {
	probed := nakamatest.NewStandIn(b)
	upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/v2/console/match" {
			probed.ServeHTTP(w, r)
			return
		}
		io.WriteString(w, `{"matches":[]}`)
	}))
	defer upstream.Close()
	s := start(b, upstream.URL)
	s.PutWrites(orgtest.Publisher.Writes()...)
	_, _, cookie := s.enter(b)

	target, _ := url.Parse(upstream.URL)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport = &http.Transport{MaxIdleConnsPerHost: 64}
	bare := httptest.NewServer(proxy)
	defer bare.Close()

	var rates, ratios []float64
	for b.Loop() {
		rate := servertest.Load(b, bare.URL+"/v2/console/match", http.Header{"Cookie": {cookie}})
		rates, ratios = append(rates, rate), append(ratios, servertest.Load(b, s.URL+"/v2/console/match", http.Header{"Cookie": {cookie}})/rate)
	}
	b.ReportMetric(servertest.Median(rates), "bare/s")
	b.ReportMetric(servertest.Median(ratios), "console/bare")
	b.ReportMetric(0, "ns/op")
}
