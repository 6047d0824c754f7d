package server

import (
	"crypto/tls"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/console"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/dashboard"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/gate"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/scim"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// Options are the settings of a server that can change while it runs.
type Options struct {
	// Sites has the site of each of Consoles.
	Sites    auth.Sites
	Consoles []console.Settings
	// Issuers need the public URL of Sites.
	Issuers auth.Issuers
	// NotifyURL is a webhook's, or empty. It needs the public URL too.
	NotifyURL store.Secret
	// Drain is how long a server that is to stop goes on answering, while it says that it is not ready.
	Drain time.Duration
	// SSO is nil where people sign in by a link alone.
	SSO *auth.SSO
	// Certificate is nil for plain HTTP. It can be replaced, but not added or taken away.
	Certificate *tls.Certificate
}

// setup is all that follows from one value of Options. A request sees one setup throughout.
type setup struct {
	Options
	mux      *http.ServeMux
	forward  http.Handler
	consoles []http.Handler
}

// Configure has all further requests answered under new options.
func (s *Server) Configure(opts Options) {
	g := &gate.Gate{Store: s.store, Log: s.log, Sites: opts.Sites, Current: s.current, Refresh: s.refresh}
	next := &setup{Options: opts, mux: s.apiMux(), forward: s.site(gate.ForwardPath, http.HandlerFunc(g.Forward))}
	// Browsers and proxies use these routes, which sign callers in by themselves.
	for path, handler := range map[string]http.Handler{
		api.DashboardPath:                       dashboard.New(dashboard.Config{Store: s.store, Log: s.log, Sites: opts.Sites, SSO: opts.SSO, Refresh: s.refresh}),
		api.GatePath:                            g,
		api.GatePath + "/hosts/{host}/start":    http.HandlerFunc(g.Start),
		api.GatePath + "/hosts/{host}/callback": http.HandlerFunc(g.Callback),
	} {
		next.mux.Handle(path, s.site(path, handler))
	}
	next.mux.Handle("GET /{$}", http.RedirectHandler(api.DashboardPath, http.StatusFound))
	for _, settings := range opts.Consoles {
		next.consoles = append(next.consoles, s.site("console:"+string(settings.Instance), console.New(settings, g)))
	}
	if old := s.setup.Load(); old != nil {
		opts.Issuers.Inherit(old.Issuers)
	}
	s.setup.Store(next)
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	now := s.setup.Load()
	switch i := now.consoleAt(r.Host); {
	case i >= 0:
		now.consoles[i].ServeHTTP(w, r)
	case strings.HasPrefix(r.URL.EscapedPath(), gate.ForwardPath):
		now.forward.ServeHTTP(w, r)
	default:
		now.mux.ServeHTTP(w, scim.Respell(r))
	}
}

// consoleAt finds the console that a request's host is for, or returns -1. A host counts in any
// spelling and with any port, so that none reaches the API through what exposes a console.
func (s *setup) consoleAt(host string) int {
	if len(s.Consoles) == 0 {
		return -1
	}
	asked := url.URL{Host: host}
	named := func(site *url.URL) bool {
		return strings.EqualFold(strings.TrimRight(asked.Hostname(), "."), site.Hostname())
	}
	if i := slices.IndexFunc(s.Consoles, func(c console.Settings) bool { return named(c.URL) && c.URL.Port() == asked.Port() }); i >= 0 {
		return i
	}
	if named(s.Sites.Public()) { // On loopback, only the port may tell the two apart.
		return -1
	}
	return slices.IndexFunc(s.Consoles, func(c console.Settings) bool { return named(c.URL) })
}

// site counts the requests of a handler under a name.
func (s *Server) site(name string, handler http.Handler) http.Handler {
	observe := s.metrics.observer(route{method: "any", path: name})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start, c := time.Now(), &call{ResponseWriter: w, request: r, status: http.StatusOK}
		w.Header().Set("Cache-Control", "no-store")
		handler.ServeHTTP(c, r)
		observe(c.status, time.Since(start))
	})
}
