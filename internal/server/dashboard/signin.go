package dashboard

import (
	"encoding/base64"
	"errors"
	"html/template"
	"net/http"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

const ssoCallbackPath = "/ui/callback"

// keepFragment is the dashboard's one script. A browser sends no fragment, so the page folds it into the way back.
const keepFragment = `const u=new URL(location),n=(u.searchParams.get("next")||"/ui/")+u.hash;if(u.hash&&n.length<2000){u.searchParams.set("next",n);u.hash="";location.replace(u)}`

type signInView struct {
	// SSO is empty where there is no identity provider.
	SSO    string
	Script template.JS
}

// nextCookie has the page that a person asked for, so that a link leads there too.
func (v *visit) nextCookie() auth.Cookie {
	return auth.NewCookie(v.Sites.Own(v.r), "next", api.LinkPath)
}

func packPath(path string) string { return base64.RawURLEncoding.EncodeToString([]byte(path)) }

func unpackPath(packed string) string {
	path, _ := base64.RawURLEncoding.DecodeString(packed) // What can't be read leads home.
	return auth.ReturnPath(string(path), api.DashboardPath)
}

// passes sends on a person who has meanwhile signed in from another tab.
func (v *visit) passes() bool {
	v.next = auth.ReturnPath(v.query.Get("next"), api.DashboardPath)
	if !v.query.Has("next") || v.admit(0) != nil {
		return false
	}
	auth.Redirect(v.w, v.next)
	return true
}

func signInPage(v *visit) error {
	if v.passes() {
		return nil
	}
	view := signInView{Script: keepFragment}
	if v.SSO != nil {
		view.SSO = at("/ui/sso", "next", v.next)
	}
	v.nextCookie().Set(v.w, packPath(v.next), auth.FlowLife)
	v.w.Header().Set("Content-Security-Policy", policy+"; script-src "+report.Digest(keepFragment))
	return render(v, page{name: "sign-in", title: "Sign in"}, view)
}

// enter ends the session that the browser had, which it could no longer sign out of.
func (v *visit) enter(session store.Session) error {
	if old := v.sessionCookie().Get(v.r); old != "" {
		if err := v.Store.Supersede(v.r.Context(), store.Secret(old), session.Secret); err != nil && !errors.Is(err, access.ErrUnauthenticated) {
			return err
		}
	}
	v.sessionCookie().Set(v.w, string(session.Secret), store.SessionLife)
	v.nextCookie().Clear(v.w)
	auth.Redirect(v.w, v.next)
	return nil
}

func redeemLink(v *visit) error {
	if v.r.Method == http.MethodHead { // A program that checks links must not use one up.
		return nil
	}
	v.next = unpackPath(v.nextCookie().Get(v.r))
	session, err := v.Store.RedeemLink(v.r.Context(), store.Secret(v.query.Get("code")))
	if errors.Is(err, access.ErrUnauthenticated) {
		return access.Errorf(access.ErrUnauthenticated, "This link has been used, or is more than five minutes old. Get a new one with `terraform-provider-heroic login`.")
	} else if err != nil {
		return err
	}
	return v.enter(session)
}

func (v *visit) ssoFlows() auth.Flows {
	return auth.Flows{Site: v.Sites.Own(v.r), Name: "sso", Path: api.DashboardPath}
}

func (v *visit) callback() string { return v.Sites.Own(v.r).String() + ssoCallbackPath }

var errNoSSO = access.Errorf(access.ErrNotFound, "This server has no identity provider. Sign in with a link from `terraform-provider-heroic login`.")

func startSSO(v *visit) error {
	if v.SSO == nil {
		return errNoSSO
	}
	if v.passes() {
		return nil
	}
	location, verifier, err := v.SSO.Start(v.r.Context(), v.callback())
	if err != nil {
		return err
	}
	v.ssoFlows().Begin(v.w, v.r, auth.State(verifier), verifier+"."+packPath(v.next))
	auth.Redirect(v.w, location)
	return nil
}

func finishSSO(v *visit) error {
	if v.SSO == nil {
		return errNoSSO
	}
	verifier, next, _ := strings.Cut(v.ssoFlows().End(v.w, v.r, v.query.Get("state")), ".")
	v.next = unpackPath(next)
	identity, err := v.SSO.Finish(v.r.Context(), v.callback(), verifier, v.query)
	if err != nil {
		return err
	}
	session, err := v.Store.SignIn(v.r.Context(), identity)
	if err != nil {
		return err
	}
	return v.enter(session)
}

func signOut(v *visit) error {
	if err := v.Store.SignOut(v.r.Context(), store.Dashboard, v.cookie); err != nil {
		return err
	}
	v.sessionCookie().Clear(v.w)
	auth.Redirect(v.w, at("/ui/sign-in", "done", "signed-out"))
	return nil
}

// handOff sends a person back to a host behind the gate, with a code for a session there.
func handOff(v *visit) error {
	site, state := v.Sites.Gate(v.query.Get("host")), v.query.Get("state")
	if site == nil || !auth.IsState(state) {
		return access.Errorf(access.ErrInvalid, "This sign-in is not for a site that the server knows. Open the site again, or ask whoever runs the server to add its --gate-host.")
	}
	code, err := v.Store.IssueHandoff(v.r.Context(), v.cookie, site.Host, state)
	if err != nil {
		return err
	}
	auth.Redirect(v.w, at(site.String()+api.CallbackPath, "code", string(code), "state", state, "to", auth.ReturnPath(v.query.Get("to"), "/")))
	return nil
}
