package gate

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// A host behind the gate gets a cookie of its own, so that it never sees the dashboard's.
// Start sends the browser to the dashboard, which sends it back to Callback with a code.
// The code works once, on that host, in the browser that has the cookie which Start set.

func visits(site *url.URL) auth.Flows { return auth.Flows{Site: site, Name: "visit", Path: "/"} }

// IsBrowsing reports whether a request with a given method is a browser's for a page.
func IsBrowsing(method string, h http.Header) bool {
	return method == http.MethodGet && strings.Contains(h.Get("Accept"), "text/html")
}

// Start answers in place of the application where the gate has said 401. The proxy
// sends the visitor's path in X-Forwarded-Uri, which only says where to come back to.
func (g *Gate) Start(w http.ResponseWriter, r *http.Request) {
	switch site, err := g.site(r.PathValue("host")); {
	case err != nil:
		g.refuse(w, r, err)
	case IsBrowsing(r.Method, r.Header):
		g.Begin(w, r, site, r.Header.Get("X-Forwarded-Uri"))
	default:
		w.Header().Set("WWW-Authenticate", `Bearer realm="heroic"`)
		http.Error(w, "Open this site in a browser to sign in, or send a service user's current secret.", http.StatusUnauthorized)
	}
}

// Begin sends a browser to sign in, and then back to a path on a site.
func (g *Gate) Begin(w http.ResponseWriter, r *http.Request, site *url.URL, to string) {
	visit := rand.Text()
	state := auth.Derive("visit", visit)
	visits(site).Begin(w, r, state, visit)
	query := url.Values{"host": {site.Host}, "state": {state}, "to": {auth.ReturnPath(to, "/")}}
	// The whole of it must fit in a cookie, should the visitor go on to the identity provider.
	if handoff := api.HandoffPath + "?" + query.Encode(); auth.ReturnPath(handoff, "/") != handoff {
		query.Set("to", "/")
	}
	auth.Redirect(w, g.Sites.Own(r).String()+api.HandoffPath+"?"+query.Encode())
}

// Callback answers api.CallbackPath on a host behind the gate.
func (g *Gate) Callback(w http.ResponseWriter, r *http.Request) {
	site, err := g.site(r.PathValue("host"))
	if err == nil {
		err = g.Return(w, r, site, r.URL.Query())
	}
	if err != nil {
		g.refuse(w, r, err)
	}
}

// Return gives a browser that has come back with a query the site's cookie, and sends it to its page.
func (g *Gate) Return(w http.ResponseWriter, r *http.Request, site *url.URL, query url.Values) error {
	state := query.Get("state")
	if !auth.Matches(state, "visit", visits(site).End(w, r, state)) {
		return access.Errorf(access.ErrUnauthenticated, "This sign-in was not started in this browser, or took too long. Open the site again.")
	}
	session, err := g.Store.RedeemHandoff(r.Context(), store.Secret(query.Get("code")), site.Host, state)
	if err != nil {
		return err
	}
	sessionCookie(site).Set(w, string(session.Secret), session.Expires.Sub(g.Store.Now()))
	w.Header().Set("Referrer-Policy", "no-referrer")
	// Traefik would take a bare path to be on this server.
	auth.Redirect(w, site.String()+auth.ReturnPath(query.Get("to"), "/"))
	return nil
}
