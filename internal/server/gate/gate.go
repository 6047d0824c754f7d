// Package gate answers a reverse proxy that asks whether to let a request through, as
// nginx, Caddy, Traefik and Envoy do.
package gate

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// The headers of an answer.
const (
	PrincipalHeader = "Heroic-Principal"
	// ReasonHeader repeats a refusal's body, which nginx drops.
	ReasonHeader = "Heroic-Reason"
	// These have what the application may be sent of the visitor's Cookie and Authorization.
	CookieHeader        = "Heroic-Pass-Cookie"
	AuthorizationHeader = "Heroic-Pass-Authorization"
)

// Gate is the handler of api.GatePath.
type Gate struct {
	Store *store.Store
	Log   *slog.Logger
	Sites auth.Sites
	// Current returns the view in memory unless it is stale, and Refresh catches up with the store.
	Current func() (*store.Snapshot, error)
	Refresh func(context.Context) (*store.Snapshot, error)
}

func (g *Gate) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if q, err := g.parseQuestion(r.URL.RawQuery); err != nil {
		g.refuse(w, r, err)
	} else {
		g.answer(w, r, q, r.Header.Get("X-Forwarded-Uri"), nil)
	}
}

// answer decides a question, for a visitor who wanted a path. Unless it is nil, anonymous answers a request that has no caller.
func (g *Gate) answer(w http.ResponseWriter, r *http.Request, q question, path string, anonymous func()) {
	caller, view, err := g.SignIn(r, q.sites...)
	if err == nil {
		err = Require(caller, view, q.permission, q.scope)
	}
	switch {
	case err == nil:
		w.Header().Set(PrincipalHeader, string(caller.Ref))
		passOn(w.Header(), r.Header)
	case anonymous != nil && errors.Is(err, access.ErrUnauthenticated):
		anonymous()
	default:
		status, reason := g.record(w, r, err, slog.String("caller", string(caller.Ref)), slog.String("permission", q.permission.String()), slog.String("scope", string(q.scope)))
		var why, ask string
		if status == http.StatusForbidden && view.Organization().Len(access.KindEligibility) > 0 {
			denial := Denial{Caller: caller, View: view, Permission: q.permission, Scope: q.scope}
			if len(q.sites) == 1 {
				denial.Back = q.sites[0].String() + auth.ReturnPath(path, "/")
			}
			why, ask = g.Links(r, denial)
		}
		switch {
		case ask == "":
			http.Error(w, reason, status)
		case IsBrowsing(http.MethodGet, r.Header):
			w.Header().Set(ReasonHeader, reason+" Ask at "+g.Sites.Own(r).String()+api.RequestsPath)
			g.Show(w, r, status, Page{Title: "You can't open this", Message: reason, Ask: ask, Why: why})
		default:
			http.Error(w, reason+" Ask at "+ask, status)
		}
	}
}

// Require refuses, with the reason, a caller who doesn't hold a permission.
func Require(caller auth.Caller, view *store.Snapshot, permission access.Permissions, scope access.Ref) error {
	if view.Check(caller.Ref, permission, scope) {
		return nil
	}
	var reason string
	if e, err := caller.Explain(view.Index, caller.Ref, access.At(scope)); err != nil {
		reason = err.Error()
	} else {
		reason = report.Decide(e, permission).Reason
	}
	return access.Errorf(access.ErrForbidden, "%s does not hold %s on %s. %s", caller.Ref, permission, scope, reason)
}

func (g *Gate) refuse(w http.ResponseWriter, r *http.Request, err error) {
	status, reason := g.record(w, r, err)
	http.Error(w, reason, status)
}

// record logs a refusal, and sets its headers.
func (g *Gate) record(w http.ResponseWriter, r *http.Request, err error, attributes ...slog.Attr) (int, string) {
	status, refusal := api.Refusal(err)
	level, reason := slog.LevelInfo, fmt.Sprintf("%.600s", report.Printable(refusal.Message))
	switch status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", `Bearer realm="heroic"`)
	case http.StatusBadRequest: // The proxy's configuration is wrong.
		level = slog.LevelWarn
	case http.StatusServiceUnavailable:
		level, attributes = slog.LevelError, append(attributes, slog.String("error", err.Error()))
		w.Header().Set("Retry-After", "1")
	}
	g.Log.LogAttrs(r.Context(), level, "gate refused", append(attributes, slog.Int("status", status), slog.String("reason", reason))...)
	w.Header().Set(ReasonHeader, reason)
	return status, reason
}
