package gate_test

import (
	"io"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/proxytest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// load sends requests over 16 connections that are kept open, and returns how many it made in a second.
func load(b *testing.B, client *http.Client, url string, header http.Header, requests int) float64 {
	var workers sync.WaitGroup
	began := time.Now()
	for range 16 {
		workers.Go(func() {
			for range requests / 16 {
				ask(b, client, url, header)
			}
		})
	}
	workers.Wait()
	return float64(requests) / time.Since(began).Seconds()
}

func ask(b *testing.B, client *http.Client, url string, header http.Header) {
	req, _ := http.NewRequest(http.MethodGet, url, nil)
	req.Header = header
	resp, err := client.Do(req)
	if err != nil || resp.StatusCode != http.StatusOK {
		b.Error(resp, err)
		return
	}
	io.Copy(io.Discard, resp.Body)
	resp.Body.Close()
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func publisher(b *testing.B) *servertest.Server {
	s := start(b)
	s.PutWrites(orgtest.Publisher.Writes()...)
	go s.Replica.Watch(b.Context())
	s.Admin.Do(http.StatusOK, "GET /v1/audit", "") // The load took long enough for the view to go stale.
	return s
}

// BenchmarkGate takes the three in turns, and reports the medians.
func BenchmarkGate(b *testing.B) {
	s, client := publisher(b), &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 16}}
	v := s.SignedIn("user/a@x")
	_, query := enter(b, v, "/")
	cookie := cookieOf(v.Get("/gate/hosts/" + console + "/callback" + query))
	var health, token, session []float64
	for b.Loop() {
		rate := load(b, client, s.Admin.URL+"/healthz", http.Header{}, 4000)
		health = append(health, rate)
		token = append(token, load(b, client, s.Admin.URL+deploy, http.Header{"Authorization": {"Bearer " + string(s.Admin.Token)}}, 4000)/rate)
		session = append(session, load(b, client, s.Admin.URL+deploy+"&host="+console, http.Header{"Cookie": {cookie}}, 4000)/rate)
	}
	b.ReportMetric(median(health), "healthz/s")
	b.ReportMetric(median(token), "token/healthz")
	b.ReportMetric(median(session), "session/healthz")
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
			ask(b, http.DefaultClient, "http://"+p.Console, header)
			micros[p] = append(micros[p], time.Since(began).Seconds()*1e6)
			p.Arrived()
		}
	}
	b.ReportMetric(median(micros[open]), "without-µs")
	b.ReportMetric(median(micros[gated]), "with-µs")
	b.ReportMetric(0, "ns/op")
}
