package server

import (
	"net/http"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/dashboard"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/gate"
)

// mountSites adds the routes that browsers and proxies use, which sign callers in by themselves.
func (s *Server) mountSites(sso *auth.SSO) {
	pages := dashboard.New(dashboard.Config{Store: s.store, Log: s.log, Sites: s.sites, SSO: sso, Refresh: s.refresh})
	g := &gate.Gate{Store: s.store, Log: s.log, Sites: s.sites, Current: s.current, Refresh: s.refresh}
	s.mount(api.DashboardPath, pages)
	s.mount(api.GatePath, g)
	s.mount(api.GatePath+"/hosts/{host}/start", http.HandlerFunc(g.Start))
	s.mount(api.GatePath+"/hosts/{host}/callback", http.HandlerFunc(g.Callback))
	s.mux.Handle("GET /{$}", http.RedirectHandler(api.DashboardPath, http.StatusFound))
}

func (s *Server) mount(path string, handler http.Handler) {
	observe := s.metrics.observer(route{method: "any", path: path})
	s.mux.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) {
		start, c := time.Now(), &call{ResponseWriter: w, request: r, status: http.StatusOK}
		w.Header().Set("Cache-Control", "no-store")
		handler.ServeHTTP(c, r)
		observe(c.status, time.Since(start))
	})
}
