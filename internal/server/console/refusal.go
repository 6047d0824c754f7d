package console

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/gate"
)

// lacking is the refusal of something that Nakama's ACL didn't allow. Nakama doesn't say which right it missed.
func (v *visit) lacking() error {
	message := fmt.Sprintf("Nakama refused this. On %s, %s holds %s.", v.Instance, v.caller.Ref, access.And(v.held.Names()))
	if e, err := v.caller.Explain(v.view.Index, v.caller.Ref, access.At(v.Instance)); err == nil && e.Denied != 0 {
		message += fmt.Sprintf(" A deny removes %s.", access.And(e.Denied.Names()))
	}
	return access.Errorf(access.ErrForbidden, "%s", message)
}

// unusualRoutes finds the requests that are for a resource in Unusual. It only chooses a link, and decides nothing.
var unusualRoutes = map[Resource]*regexp.Regexp{
	"ACCOUNT_EXPORT": regexp.MustCompile(`^account/[^/]+/export$`), "AUDIT_LOG": regexp.MustCompile(`^audit/`),
	"CONFIGURATION": regexp.MustCompile(`^(config|runtime)$`), "API_EXPLORER": regexp.MustCompile(`^api/`), "ALL_DATA": regexp.MustCompile(`^(all|account|storage)$`),
}

// Missed returns the permission for lack of which a request was most likely refused, or none.
func Missed(r *http.Request, held access.Permissions) access.Permissions {
	needs := Usual
	for resource, route := range unusualRoutes {
		if route.MatchString(strings.TrimPrefix(r.URL.Path, apiRoot)) {
			needs = Unusual[resource]
		}
	}
	needed := needs.Write
	if r.Method == http.MethodDelete {
		needed = needs.Delete
	} else if isReading(r.Method) {
		needed = needs.Read
	}
	missed := cmp.Or(access.View&^held, needed&^held)
	return missed & -missed
}

func (v *visit) links() (why, ask string) {
	missed := Missed(v.r, v.held)
	if missed == 0 {
		return "", ""
	}
	return v.gate.Links(v.r, gate.Denial{Caller: v.caller, View: v.view, Permission: missed, Scope: v.Instance, Back: v.origin + "/"})
}

// refusal has the form of Nakama's own errors, whose message the console's page shows.
type refusal struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

// outcomes has the title of a page, and gRPC's code, for a status.
var outcomes = map[int]struct {
	title string
	code  int
}{
	http.StatusUnauthorized: {"You are not signed in", 16}, http.StatusForbidden: {"You can't open this", 7},
	http.StatusBadGateway: {"The console is out of reach", 14}, http.StatusServiceUnavailable: {"The console is out of reach", 14},
}

func (v *visit) refuse(err error) {
	status, refused := api.Refusal(err)
	message, level := report.Printable(refused.Message), slog.LevelInfo
	if f, ok := errors.AsType[*fault](err); ok {
		status, message = http.StatusBadGateway, f.message
	}
	h := v.w.Header()
	switch status {
	case http.StatusUnauthorized:
		h.Set("WWW-Authenticate", `Bearer realm="heroic"`)
	case http.StatusBadGateway, http.StatusServiceUnavailable:
		level = slog.LevelError
		h.Set("Retry-After", "1")
	}
	v.gate.Log.LogAttrs(v.r.Context(), level, "console refused", slog.String("console", string(v.Instance)),
		slog.String("caller", string(v.caller.Ref)), slog.Int("status", status), slog.String("reason", err.Error()))

	outcome := outcomes[status]
	page := gate.Page{Title: outcome.title, Message: message}
	if status == http.StatusForbidden && v.caller.Ref != "" {
		page.Why, page.Ask = v.links()
	}
	switch {
	case gate.IsBrowsing(v.r.Method, v.r.Header):
		v.gate.Show(v.w, v.r, status, page)
		return
	case page.Ask != "":
		message += " Ask for it at " + page.Ask
	case page.Why != "":
		message += " See why at " + page.Why
	}
	h.Set("Content-Type", "application/json")
	v.w.WriteHeader(status)
	_ = api.Send(v.w, refusal{outcome.code, message}) // The caller has gone, and there is no one to tell.
}
