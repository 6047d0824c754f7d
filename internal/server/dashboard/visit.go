package dashboard

import (
	"cmp"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// These are more than any form here sends, as a query and as a body.
const mostQueryBytes, mostFormBytes = 8 << 10, 64 << 10

// visit is one request and its answer.
type visit struct {
	*Dashboard
	w     http.ResponseWriter
	r     *http.Request
	query url.Values
	// next is the page that a sign-in leads to.
	next string

	// These are set once the person is signed in.
	view   *store.Snapshot
	org    *access.Organization
	caller auth.Caller
	cookie store.Secret
	// seesAll says that they hold view_access.
	seesAll bool
	// bygone says that view is of the past.
	bygone bool
}

func (d *Dashboard) handler(r route) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		v := &visit{Dashboard: d, w: w, r: request, query: request.URL.Query()}
		var err error
		if len(request.URL.RawQuery) > mostQueryBytes {
			err = access.Errorf(api.ErrTooLarge, "The address is over the limit of %d KiB. Type less.", mostQueryBytes>>10)
		} else if !r.open {
			err = v.admit(r.needs)
		}
		if err == nil {
			err = r.handle(v)
		}
		if err != nil {
			v.fail(r.pattern, err)
		}
	})
}

func (v *visit) sessionCookie() auth.Cookie {
	return auth.NewCookie(v.Sites.Own(v.r), "session", api.DashboardPath)
}

func (v *visit) admit(needs access.Permissions) (err error) {
	if v.cookie = store.Secret(v.sessionCookie().Get(v.r)); v.cookie == "" {
		return auth.ErrSignedOut
	}
	if v.view, err = v.Refresh(v.r.Context()); err != nil {
		return err
	}
	if v.caller, err = auth.BySession(v.Store, v.view, store.Dashboard, v.cookie); err != nil {
		return err
	}
	v.org, v.seesAll = v.view.Organization(), v.holds(access.ViewAccess)
	if v.posting() {
		v.r.Body = http.MaxBytesReader(v.w, v.r.Body, mostFormBytes)
		if v.origins.Check(v.r) != nil || !auth.Matches(v.r.PostFormValue("token"), "form", string(v.cookie)) {
			return access.Errorf(access.ErrForbidden, "This form was not sent from a page of this session, so nothing was done. Open the page again.")
		}
	}
	return v.caller.Require(v.view.Index, needs)
}

func (v *visit) posting() bool { return v.r.Method == http.MethodPost }

func (v *visit) holds(needed access.Permissions) bool { return v.caller.Holds(v.view.Index, needed) }

// find returns the reference of what exists, given its reference's name or else its current name.
func (v *visit) find(kind access.Kind, name string) (access.Ref, error) {
	ref, err := access.ParseRef(string(kind)+"/"+strings.TrimPrefix(name, string(kind)+"/"), kind)
	if err != nil {
		return "", err
	}
	found := cmp.Or(v.org.FindRef(kind, strings.TrimPrefix(name, string(kind)+"/")), v.org.FindName(kind, name))
	if found == "" && kind == access.KindUser {
		found = v.org.FindAddress(name)
	}
	if found != "" {
		return found, nil
	}
	return ref, access.Errorf(access.ErrNotFound, "%s does not exist. Check the spelling, or search for it.", ref)
}

// findAmong is find for what a person typed, which may or may not start with its kind.
func (v *visit) findAmong(text string, kinds ...access.Kind) (access.Ref, error) {
	if ref, err := access.ParseRef(text, kinds...); err == nil {
		return ref, v.org.CheckExact(text)
	}
	var found []access.Ref
	for _, kind := range kinds {
		if ref, err := v.find(kind, text); err == nil {
			found = append(found, ref)
		}
	}
	switch len(found) {
	case 0:
		return "", access.Errorf(access.ErrNotFound, "Nothing that fits here is called %.300q. Check the spelling.", text)
	case 1:
		return found[0], nil
	}
	return "", access.Errorf(access.ErrInvalid, "%q could be %s. Write one of those.", text, access.Or(found))
}

type problemView struct {
	Message string
	// SignIn is where to start again, for one who isn't signed in.
	SignIn string
}

var problemTitles = map[int]string{
	http.StatusUnauthorized: "You are not signed in", http.StatusForbidden: "You can't do that",
	http.StatusNotFound: "Not found", http.StatusServiceUnavailable: "Try again soon",
}

func (v *visit) fail(route string, err error) {
	if errors.Is(err, auth.ErrSignedOut) {
		next := api.DashboardPath
		if !v.posting() {
			next = v.r.URL.RequestURI()
		}
		auth.Redirect(v.w, at("/ui/sign-in", "next", next))
		return
	}
	status, refusal := api.Refusal(err)
	attributes := []slog.Attr{slog.String("route", route), slog.Int("status", status), slog.String("caller", string(v.caller.Ref))}
	if _, sso := errors.AsType[*auth.SSOError](err); sso || status >= http.StatusInternalServerError {
		attributes = append(attributes, slog.String("error", err.Error()))
	}
	v.Log.LogAttrs(v.r.Context(), slog.LevelWarn, "page refused", attributes...)
	p := page{name: "problem", title: cmp.Or(problemTitles[status], "That didn't work"), status: status}
	view := problemView{Message: refusal.Message}
	if v.caller.Ref == "" {
		view.SignIn = at("/ui/sign-in", "next", v.next)
	}
	if err := render(v, p, view); err != nil {
		http.Error(v.w, refusal.Message, status)
	}
}
