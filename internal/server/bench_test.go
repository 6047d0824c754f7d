package server_test

import (
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// BenchmarkHTTP compares an authenticated decision at publisher size with the
// cheapest route of the same server, over loopback connections that are kept open.
func BenchmarkHTTP(b *testing.B) {
	s := servertest.Start(b)
	s.PutWrites(orgtest.Publisher.Writes()...)
	go s.Replica.Watch(b.Context())
	s.Admin.Do(http.StatusOK, "GET /v1/audit", "") // The load took long enough for the view to go stale.
	var questions []string
	for _, q := range orgtest.Queries(s.View().Organization(), 4096) {
		questions = append(questions, servertest.Question(q.User, q.Permission.String(), q.Instance))
	}
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 256}}
	for _, route := range []string{"healthz", "evaluation"} {
		b.Run(route, func(b *testing.B) {
			var next atomic.Int64
			b.SetParallelism(8)
			b.RunParallel(func(pb *testing.PB) {
				for pb.Next() {
					var req *http.Request
					if route == "healthz" {
						req, _ = http.NewRequest(http.MethodGet, s.Admin.URL+"/healthz", nil)
					} else {
						req, _ = http.NewRequest(http.MethodPost, s.Admin.URL+"/access/v1/evaluation", strings.NewReader(questions[next.Add(1)%4096]))
						req.Header.Set("Authorization", "Bearer "+string(s.Admin.Token))
					}
					resp, err := client.Do(req)
					if err != nil || resp.StatusCode != http.StatusOK {
						b.Error(resp, err)
						return
					}
					io.Copy(io.Discard, resp.Body)
					resp.Body.Close()
				}
			})
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "requests/s")
		})
	}
}
