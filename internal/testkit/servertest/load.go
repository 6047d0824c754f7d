package servertest

import (
	"io"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"
)

var loadClient = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 16}}

// Load sends 4,000 requests over 16 connections that are kept open, and returns how many it made in a second.
func Load(b *testing.B, url string, header http.Header) float64 {
	const connections, each = 16, 250
	var workers sync.WaitGroup
	began := time.Now()
	for range connections {
		workers.Go(func() {
			for range each {
				Fetch(b, url, header)
			}
		})
	}
	workers.Wait()
	return connections * each / time.Since(began).Seconds()
}

// Fetch makes one request that must succeed, and drops the reply.
func Fetch(b *testing.B, url string, header http.Header) {
	req, _ := http.NewRequest(http.MethodGet, url, nil)
	req.Header = header
	resp, err := loadClient.Do(req)
	if err != nil || resp.StatusCode != http.StatusOK {
		b.Error(resp, err)
		return
	}
	_, _ = io.Copy(io.Discard, resp.Body)
	_ = resp.Body.Close()
}

// Median is that of a benchmark's rounds.
func Median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
