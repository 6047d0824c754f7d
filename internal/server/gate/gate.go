// Package gate answers a reverse proxy that asks whether to let a request through, as
// nginx's auth_request and Caddy's forward_auth do.
package gate

import (
	"context"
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
	var caller auth.Caller
	var view *store.Snapshot
	q, err := g.parseQuestion(r.URL.RawQuery)
	if err == nil {
		caller, view, err = g.signIn(r, q)
	}
	if err == nil && !view.Check(caller.Ref, q.permission, q.scope) {
		err = denial(caller, view, q)
	}
	if err != nil {
		g.refuse(w, r, err, slog.String("caller", string(caller.Ref)), slog.String("permission", q.permission.String()), slog.String("scope", string(q.scope)))
		return
	}
	w.Header().Set(PrincipalHeader, string(caller.Ref))
	passOn(w.Header(), r.Header)
}

func denial(caller auth.Caller, view *store.Snapshot, q question) error {
	var reason string
	if e, err := caller.Explain(view.Index, caller.Ref, access.At(q.scope)); err != nil {
		reason = err.Error()
	} else {
		reason = report.Decide(e, q.permission).Reason
	}
	return access.Errorf(access.ErrForbidden, "%s does not hold %s on %s. %s", caller.Ref, q.permission, q.scope, reason)
}

func (g *Gate) refuse(w http.ResponseWriter, r *http.Request, err error, attributes ...slog.Attr) {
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
	http.Error(w, reason, status)
}
