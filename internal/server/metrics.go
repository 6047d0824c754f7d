package server

import (
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

type metrics struct {
	page           http.Handler
	requests       *prometheus.CounterVec
	durations      *prometheus.HistogramVec
	decisions      map[bool]prometheus.Counter
	asked, notices *prometheus.CounterVec
}

func newMetrics(s *Server) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "heroic_revision", Help: "The last audit entry that this replica has taken in."},
		func() float64 { return float64(s.store.Latest().Revision) })
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "heroic_view_age_seconds", Help: "Time since this replica last confirmed its view."},
		func() float64 { return s.age().Seconds() })
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "heroic_pending_apply_age_seconds", Help: "Time since the oldest pending apply started, or 0 if there is none."},
		func() float64 {
			if applies := s.store.Latest().Applies(); len(applies) > 0 {
				return s.store.Now().Sub(applies[0].Started).Seconds()
			}
			return 0
		})
	with.NewGaugeFunc(prometheus.GaugeOpts{Name: "heroic_broken_guardrails", Help: "Guardrails that what is in force breaks."}, brokenGuardrails(s.store))
	for label, state := range map[string]access.RequestState{"open": access.Open, "running": access.Approved} {
		with.NewGaugeFunc(prometheus.GaugeOpts{Name: "heroic_access_requests", Help: "Requests for access that are live.", ConstLabels: prometheus.Labels{"state": label}}, func() float64 {
			return float64(len(slices.DeleteFunc(s.store.Latest().Requests(), func(r *access.Request) bool { return r.State != state })))
		})
	}
	decisions := with.NewCounterVec(prometheus.CounterOpts{Name: "heroic_decisions_total", Help: "AuthZEN evaluations."}, []string{"decision"})
	notices := with.NewCounterVec(prometheus.CounterOpts{Name: "heroic_webhook_messages_total", Help: "Messages for the webhook."}, []string{"outcome"})
	for _, outcome := range []string{"sent", "failed", "dropped"} { // An alert misses the first count of a series that starts with it.
		notices.WithLabelValues(outcome)
	}
	return &metrics{
		page:     promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
		requests: with.NewCounterVec(prometheus.CounterOpts{Name: "heroic_http_requests_total", Help: "Requests answered."}, []string{"method", "route", "status"}),
		durations: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "heroic_http_request_duration_seconds", Help: "Time to answer a request.", Buckets: prometheus.ExponentialBuckets(25e-6, 4, 10),
		}, []string{"method", "route"}),
		asked:     with.NewCounterVec(prometheus.CounterOpts{Name: "heroic_access_requests_total", Help: "Requests for access that this replica brought to a state."}, []string{"state"}),
		notices:   notices,
		decisions: map[bool]prometheus.Counter{true: decisions.WithLabelValues("allow"), false: decisions.WithLabelValues("deny")},
	}
}

// brokenGuardrails counts again only when the organization has changed.
func brokenGuardrails(st *store.Store) func() float64 {
	var count store.Memo[int]
	return func() float64 {
		return float64(count.Get(st.Latest(), func(view *store.Snapshot) int { return len(review.BrokenGuardrails(view.Index)) }))
	}
}

func (m *metrics) observer(r route) func(status int, took time.Duration) {
	duration := m.durations.WithLabelValues(r.method, r.path)
	return func(status int, took time.Duration) {
		m.requests.WithLabelValues(r.method, r.path, strconv.Itoa(status)).Inc()
		duration.Observe(took.Seconds())
	}
}

func (m *metrics) serve(c *call) error {
	m.page.ServeHTTP(c, c.request)
	return nil
}
