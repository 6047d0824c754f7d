package gate

import (
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

func sessionCookie(site *url.URL) auth.Cookie { return auth.NewCookie(site, "gate", "/") }

// SignIn goes by a service user's secret if the request has one, and else by the cookie of any of some sites.
func (g *Gate) SignIn(r *http.Request, sites ...*url.URL) (auth.Caller, *store.Snapshot, error) {
	view, err := g.Current()
	if err != nil {
		return auth.Caller{}, nil, err
	}
	caller, err := g.identify(r, view, sites)
	if errors.Is(err, auth.ErrSignedOut) || errors.Is(err, auth.ErrTokenEnded) { // Another replica may have issued it a moment ago.
		if view, err = g.Refresh(r.Context()); err == nil {
			caller, err = g.identify(r, view, sites)
		}
	}
	return caller, view, err
}

var errAnonymous = access.Errorf(access.ErrUnauthenticated, "Sign in, or send a service user's secret by Bearer or as the password of Basic.")

func (g *Gate) identify(r *http.Request, view *store.Snapshot, sites []*url.URL) (caller auth.Caller, err error) {
	if token := tokenOf(r); token != "" {
		return auth.ByToken(g.Store, view, token)
	}
	err = errAnonymous
	for _, site := range sites { // Hosts without a port name their cookies alike.
		if cookie := sessionCookie(site).Get(r); cookie != "" {
			if caller, err = auth.BySession(g.Store, view, store.Gate(site.Host), store.Secret(cookie)); err == nil {
				break
			}
		}
	}
	return caller, err
}

// SignOut ends the sign-in that a site's cookie came from, if there is one.
func (g *Gate) SignOut(w http.ResponseWriter, r *http.Request, site *url.URL) error {
	if err := g.Store.SignOut(r.Context(), store.Gate(site.Host), store.Secret(sessionCookie(site).Get(r))); !errors.Is(err, access.ErrUnauthenticated) && err != nil {
		return err
	}
	sessionCookie(site).Clear(w)
	return nil
}

// tokenOf returns the secret in a request's Authorization, or "" where that is the application's own.
func tokenOf(r *http.Request) store.Secret {
	token, bearer := auth.Bearer(r.Header.Get("Authorization"))
	if !bearer {
		_, password, _ := r.BasicAuth()
		token = store.Secret(password)
	}
	if !strings.Contains(string(token), access.SecretPrefix) {
		return ""
	}
	return token
}

// passOn tells the proxy which of the visitor's credentials are the application's own.
func passOn(answer, visitor http.Header) {
	var kept []string
	for _, line := range visitor["Cookie"] {
		for cookie := range strings.SplitSeq(line, ";") {
			if cookie = strings.TrimSpace(cookie); cookie != "" && !strings.HasPrefix(strings.TrimPrefix(cookie, "__Host-"), auth.CookiePrefix) {
				kept = append(kept, cookie)
			}
		}
	}
	own := visitor.Get("Authorization")
	if user, password, _ := (&http.Request{Header: visitor}).BasicAuth(); strings.Contains(own+user+password, access.SecretPrefix) {
		own = ""
	}
	// Both are sent even if empty, since for a header that is missing Caddy 2.6 copies a placeholder.
	answer[CookieHeader], answer[AuthorizationHeader] = []string{strings.Join(kept, "; ")}, []string{own}
}
