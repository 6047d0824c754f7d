package dashboard

import (
	"encoding/base64"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

const (
	ssoCallbackPath = "/ui/callback"
	// ssoLife is how long a person has at the identity provider.
	ssoLife = 10 * time.Minute
)

type signInView struct {
	// SSO is empty where there is no identity provider.
	SSO string
}

func signInPage(v *visit) error {
	var view signInView
	if v.SSO != nil {
		view.SSO = at("/ui/sso", "next", auth.ReturnPath(v.query.Get("next"), api.DashboardPath))
	}
	return render(v, page{name: "sign-in", title: "Sign in"}, view)
}

// enter ends the session that the browser had, which it could no longer sign out of.
func (v *visit) enter(session store.Session, next string) error {
	if old := v.sessionCookie().Get(v.r); old != "" {
		if err := v.Store.SignOut(v.r.Context(), store.Secret(old)); err != nil && !errors.Is(err, access.ErrUnauthenticated) {
			return err
		}
	}
	v.sessionCookie().Set(v.w, string(session.Secret), store.SessionLife)
	auth.Redirect(v.w, auth.ReturnPath(next, api.DashboardPath))
	return nil
}

func redeemLink(v *visit) error {
	if v.r.Method == http.MethodHead { // A program that checks links must not use one up.
		return nil
	}
	session, err := v.Store.RedeemLink(v.r.Context(), store.Secret(v.query.Get("code")))
	if errors.Is(err, access.ErrUnauthenticated) {
		return access.Errorf(access.ErrUnauthenticated, "This link has been used, or is more than five minutes old. Get a new one with `terraform-provider-heroic login`.")
	} else if err != nil {
		return err
	}
	return v.enter(session, "")
}

// ssoCookie holds all that a sign-in in progress needs, so that one that is never finished costs the server nothing.
func (v *visit) ssoCookie() auth.Cookie {
	return auth.NewCookie(v.Sites.Own(v.r), "sso", api.DashboardPath)
}

func (v *visit) callback() string { return v.Sites.Own(v.r).String() + ssoCallbackPath }

var errNoSSO = access.Errorf(access.ErrNotFound, "This server has no identity provider. Sign in with a link from `terraform-provider-heroic login`.")

func startSSO(v *visit) error {
	if v.SSO == nil {
		return errNoSSO
	}
	location, verifier, err := v.SSO.Start(v.r.Context(), v.callback())
	if err != nil {
		return err
	}
	next := auth.ReturnPath(v.query.Get("next"), api.DashboardPath)
	v.ssoCookie().Set(v.w, verifier+"."+base64.RawURLEncoding.EncodeToString([]byte(next)), ssoLife)
	auth.Redirect(v.w, location)
	return nil
}

func finishSSO(v *visit) error {
	if v.SSO == nil {
		return errNoSSO
	}
	verifier, encoded, _ := strings.Cut(v.ssoCookie().Get(v.r), ".")
	v.ssoCookie().Clear(v.w)
	identity, err := v.SSO.Finish(v.r.Context(), v.callback(), verifier, v.query)
	if err != nil {
		return err
	}
	session, err := v.Store.SignIn(v.r.Context(), identity)
	if err != nil {
		return err
	}
	next, _ := base64.RawURLEncoding.DecodeString(encoded) // What can't be read leads home.
	return v.enter(session, string(next))
}

func signOut(v *visit) error {
	if err := v.Store.SignOut(v.r.Context(), v.cookie); err != nil {
		return err
	}
	v.sessionCookie().Clear(v.w)
	auth.Redirect(v.w, at("/ui/sign-in", "done", "signed-out"))
	return nil
}

// handOff sends a person back to a host behind the gate, with a code for a session there.
func handOff(v *visit) error {
	site, state := v.Sites.Gate(v.query.Get("host")), v.query.Get("state")
	if _, err := base64.RawURLEncoding.DecodeString(state); site == nil || err != nil || len(state) != len(auth.Derive("", "")) {
		return access.Errorf(access.ErrInvalid, "This sign-in is not for a site that the server knows. Open the site again, or ask whoever runs the server to add its --gate-host.")
	}
	code, err := v.Store.IssueHandoff(v.r.Context(), v.cookie, site.Host, state)
	if err != nil {
		return err
	}
	auth.Redirect(v.w, at(site.String()+api.CallbackPath, "code", string(code), "to", auth.ReturnPath(v.query.Get("to"), "/")))
	return nil
}
