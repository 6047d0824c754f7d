// Package server shares one organization over HTTP: the provider's API, OpenID
// AuthZEN decisions, SCIM, the dashboard, the gate and Nakama's consoles.
// The organization's own rules authorize every route.
package server

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/authzen"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/notify"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/scim"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// Server is one replica. Any number may share a store.
type Server struct {
	store    *store.Store
	log      *slog.Logger
	metrics  *metrics
	notifier *notify.Notifier
	setup    atomic.Pointer[setup]
	// confirmed is when the latest snapshot was last known to be current.
	confirmed atomic.Pointer[time.Time]
	// outdated says that the store has a newer format, and draining that the server is about to stop.
	outdated, draining atomic.Bool
	room               *room
}

// trust says how a route comes by its caller and its view of the organization.
type trust int

const (
	// public routes take no token.
	public trust = iota
	// cached routes answer from memory, which may be a moment behind other replicas.
	cached
	// fresh routes catch up with the store first.
	fresh
)

type route struct {
	method, path string
	trust        trust
	// needs is what every caller must hold. A handler may ask for more.
	needs  access.Permissions
	handle func(*call) error
}

func (s *Server) routes() []route {
	routes := []route{
		{http.MethodGet, "/healthz", public, 0, s.health},
		{http.MethodGet, "/readyz", public, 0, s.ready},
		{http.MethodPost, api.TokenPath, public, 0, s.exchange},
		{http.MethodGet, "/metrics", cached, access.ViewDetails, s.metrics.serve},

		{http.MethodGet, api.OrganizationPath, fresh, access.ViewAccess, s.organization},
		{http.MethodGet, api.HistoryPath, fresh, access.ViewAccess, s.history},
		{http.MethodPost, api.WritesPath, fresh, 0, s.write},
		{http.MethodPost, api.SafeWritesPath, fresh, 0, s.safeWrite},
		{http.MethodPost, api.FinishPath, fresh, 0, s.finish},
		{http.MethodPost, api.RevealPath, fresh, access.ManageServiceUsers, s.reveal},
		{http.MethodGet, api.AuditPath, fresh, access.ViewAudit, s.audit},
		{http.MethodPost, api.ExplainPath, fresh, 0, s.explain},
	}
	count := func(allowed bool) { s.metrics.decisions[allowed].Inc() }
	for _, r := range authzen.Routes() {
		trust := cached
		if r.Public {
			trust = public
		}
		routes = append(routes, route{r.Method, r.Path, trust, r.Needs, func(c *call) error {
			asked := authzen.Call{Writer: c, Request: c.request, View: c.view, Caller: c.caller, Count: count}
			var err error
			if r.Public {
				asked.BaseURL = s.baseURL(c.request)
			} else if asked.Body, err = s.body(c, MaxBody, 4, nil); err != nil {
				return err
			}
			return r.Handle(&asked)
		}})
	}
	for _, r := range scim.Routes() {
		routes = append(routes, route{r.Method, r.Path, fresh, access.SyncDirectory, func(c *call) error {
			body, err := s.body(c, scim.MaxSalvaged, 16, nil)
			if err != nil {
				return err
			}
			return r.Handle(&scim.Call{
				Writer: c, Request: c.request, Body: body, BaseURL: s.baseURL(c.request),
				Store: s.store, Organization: c.view.Organization(), Actor: string(c.caller.Ref), Log: s.log,
				Admit: func(view *store.Snapshot) error { return c.caller.Readmit(view, access.SyncDirectory) },
			})
		}})
	}
	return routes
}

// New returns a server for a store, which must exist. If its database is down, the server is not ready until that is back.
func New(ctx context.Context, st *store.Store, log *slog.Logger, opts Options) (*Server, error) {
	s := &Server{store: st, log: log, room: newRoom()}
	s.confirmed.Store(new(time.Time))
	if _, err := s.refresh(ctx); err == nil {
		s.checkSealed(ctx)
	} else if !errors.Is(err, store.ErrUnavailable) && !errors.Is(err, store.ErrStandby) {
		return nil, err
	}
	s.metrics = newMetrics(s)
	s.notifier = notify.New(log, func(outcome string) { s.metrics.notices.WithLabelValues(outcome).Inc() })
	s.Configure(opts)
	st.Observe(s.requested)
	return s, nil
}

func (s *Server) checkSealed(ctx context.Context) {
	if err := s.store.CheckSealed(ctx); err != nil {
		s.log.WarnContext(ctx, "not every secret can be revealed", "error", err)
	}
}

func (s *Server) requested(r *access.Request) {
	s.metrics.asked.WithLabelValues(string(r.State)).Inc()
	if now := s.setup.Load(); now.NotifyURL != "" {
		s.notifier.Tell(notify.Webhook{URL: now.NotifyURL, PublicURL: now.Sites.Public().String()}, r)
	}
}

// apiMux returns a router with the routes that take a token.
func (s *Server) apiMux() *http.ServeMux {
	mux, byPath := http.NewServeMux(), map[string]map[string]http.Handler{}
	for _, r := range s.routes() {
		if byPath[r.path] == nil {
			byPath[r.path] = map[string]http.Handler{}
		}
		byPath[r.path][r.method] = s.handler(r)
	}
	for path, handlers := range byPath {
		mux.Handle(path, s.byMethod(handlers))
	}
	mux.Handle("/", s.handler(route{"other", "other", cached, 0, func(c *call) error {
		if err := scim.Unserved(c.request.URL.Path); err != nil {
			return err
		}
		return access.Errorf(access.ErrNotFound, "There is no such route. An endpoint is the server's address alone, with no /v1, and SCIM is under %s.", scim.Root)
	}}))
	return mux
}

// byMethod does what ServeMux would, but refuses a method in the API's own words.
func (s *Server) byMethod(handlers map[string]http.Handler) http.Handler {
	if get, ok := handlers[http.MethodGet]; ok {
		handlers[http.MethodHead] = get
	}
	methods := slices.Sorted(maps.Keys(handlers))
	refuse := s.handler(route{"other", "other", cached, 0, func(c *call) error {
		c.Header().Set("Allow", strings.Join(methods, ", "))
		return access.Errorf(api.ErrMethod, "This route takes %s.", access.Or(methods))
	}})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		handler, ok := handlers[r.Method]
		if !ok {
			handler = refuse
		}
		handler.ServeHTTP(w, r)
	})
}

func (s *Server) handler(r route) http.Handler {
	observe := s.metrics.observer(r)
	return http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		start := time.Now()
		c := &call{ResponseWriter: w, request: request, status: http.StatusOK}
		defer c.end()
		w.Header().Set(api.VersionHeader, api.Version)
		w.Header().Set("Cache-Control", "no-store")
		id := request.Header.Get("X-Request-ID")
		if id != "" {
			w.Header().Set("X-Request-ID", id)
		}
		err := s.admit(c, r)
		if err == nil {
			err = r.handle(c)
		}
		if err != nil {
			c.fail(err)
		}
		observe(c.status, time.Since(start))
		// Decisions that succeed are too many to log, and are counted instead. The
		// route stands for the URL, which is the caller's text.
		if err != nil || r.trust == fresh {
			attributes := []slog.Attr{
				slog.String("method", r.method), slog.String("route", r.path), slog.Int("status", c.status),
				slog.String("caller", string(c.caller.Ref)), slog.String("request_id", id[:min(len(id), 128)]), slog.Float64("seconds", time.Since(start).Seconds()),
			}
			level := slog.LevelInfo
			if c.status >= http.StatusInternalServerError {
				level, attributes = slog.LevelError, append(attributes, slog.String("error", err.Error()))
			}
			s.log.LogAttrs(request.Context(), level, "request", attributes...)
		}
	})
}

// admit signs the caller in, and checks what the route needs.
func (s *Server) admit(c *call, r route) (err error) {
	if r.trust == public {
		return nil
	}
	token, ok := auth.Bearer(c.request.Header.Get("Authorization"))
	if !ok {
		return access.Errorf(access.ErrUnauthenticated, `Send a service user's secret in the header "Authorization: Bearer".`)
	}
	if r.trust == fresh {
		c.view, err = s.refresh(c.request.Context())
	} else {
		c.view, err = s.current()
	}
	if err != nil {
		return err
	}
	c.caller, err = auth.ByToken(s.store, c.view, token)
	if r.trust == cached && errors.Is(err, auth.ErrTokenEnded) { // Another replica may have issued it a moment ago.
		r.trust = fresh
		return s.admit(c, r)
	} else if err != nil {
		return err
	}
	return c.caller.Require(c.view.Index, r.needs)
}

func (s *Server) baseURL(r *http.Request) string { return s.setup.Load().Sites.Own(r).String() }
