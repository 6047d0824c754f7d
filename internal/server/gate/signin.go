package gate

import (
	"cmp"
	"crypto/rand"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// A host behind the gate gets a cookie of its own, so that it never sees the dashboard's.
// Start sends the browser to the dashboard, which sends it back to Callback with a code.
// The code works once, on that host, in the browser that has the cookie which Start set.

const visitLife = 15 * time.Minute

func visitCookie(site *url.URL) auth.Cookie { return auth.NewCookie(site, "visit", "/") }

// Start answers in place of the application where the gate has said 401. The proxy
// sends the visitor's path in X-Forwarded-Uri, which only says where to come back to.
func (g *Gate) Start(w http.ResponseWriter, r *http.Request) {
	site, err := g.site(r.PathValue("host"))
	if err != nil {
		g.refuse(w, r, err)
		return
	}
	if r.Method != http.MethodGet || !strings.Contains(r.Header.Get("Accept"), "text/html") {
		w.Header().Set("WWW-Authenticate", `Bearer realm="heroic"`)
		http.Error(w, "Open this site in a browser to sign in, or send a service user's current secret.", http.StatusUnauthorized)
		return
	}
	visit := cmp.Or(visitCookie(site).Get(r), rand.Text()) // Tabs share one.
	visitCookie(site).Set(w, visit, visitLife)
	query := url.Values{"host": {site.Host}, "state": {auth.Derive("visit", visit)}, "to": {auth.ReturnPath(r.Header.Get("X-Forwarded-Uri"), "/")}}
	// The whole of it must fit in a cookie, should the visitor go on to the identity provider.
	if handoff := api.HandoffPath + "?" + query.Encode(); auth.ReturnPath(handoff, "/") != handoff {
		query.Set("to", "/")
	}
	auth.Redirect(w, g.Sites.Own(r).String()+api.HandoffPath+"?"+query.Encode())
}

// Callback answers api.CallbackPath on a host behind the gate.
func (g *Gate) Callback(w http.ResponseWriter, r *http.Request) {
	site, err := g.site(r.PathValue("host"))
	if err != nil {
		g.refuse(w, r, err)
		return
	}
	var session store.Session
	if visit := visitCookie(site).Get(r); visit == "" {
		err = access.Errorf(access.ErrUnauthenticated, "This sign-in was not started in this browser, or took too long. Open the site again.")
	} else {
		session, err = g.Store.RedeemHandoff(r.Context(), store.Secret(r.URL.Query().Get("code")), site.Host, auth.Derive("visit", visit))
	}
	if err != nil {
		g.refuse(w, r, err, slog.String("host", site.Host))
		return
	}
	sessionCookie(site).Set(w, string(session.Secret), session.Expires.Sub(g.Store.Now()))
	w.Header().Set("Referrer-Policy", "no-referrer")
	auth.Redirect(w, auth.ReturnPath(r.URL.Query().Get("to"), "/"))
}
