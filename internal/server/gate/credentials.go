package gate

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

func sessionCookie(site *url.URL) auth.Cookie { return auth.NewCookie(site, "gate", "/") }

// signIn goes by a service user's secret if the request has one, and else by a cookie.
func (g *Gate) signIn(r *http.Request, q question) (auth.Caller, *store.Snapshot, error) {
	view, err := g.Current()
	if err != nil {
		return auth.Caller{}, nil, err
	}
	if token := tokenOf(r); token != "" {
		caller, err := auth.ByToken(g.Store, view, token)
		return caller, view, err
	}
	for _, site := range q.sites {
		cookie := store.Secret(sessionCookie(site).Get(r))
		if cookie == "" {
			continue
		}
		caller, err := auth.BySession(g.Store, view, store.Gate(site.Host), cookie)
		if err != nil { // Another replica may have issued it a moment ago.
			if view, err = g.Refresh(r.Context()); err == nil {
				caller, err = auth.BySession(g.Store, view, store.Gate(site.Host), cookie)
			}
		}
		return caller, view, err
	}
	return auth.Caller{}, nil, access.Errorf(access.ErrUnauthenticated, "Sign in, or send a service user's secret by Bearer or as the password of Basic.")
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
