// Package dashboard serves the pages where people see who can do what and why. They are
// plain links and forms that need no script, and the organization's rules authorize each one.
package dashboard

import (
	"context"
	"log/slog"
	"net/http"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// Config is what the pages need of the server.
type Config struct {
	Store *store.Store
	Log   *slog.Logger
	Sites auth.Sites
	// SSO is nil where people sign in by a link alone.
	SSO *auth.SSO
	// Refresh catches up with the store, so that a deactivation holds at the next click.
	Refresh func(context.Context) (*store.Snapshot, error)
}

// Dashboard is the handler of api.DashboardPath.
type Dashboard struct {
	Config
	mux     *http.ServeMux
	origins *http.CrossOriginProtection

	catalog     store.Memo[*catalog]
	standing    store.Memo[*standing]
	requestable store.Memo[[]review.Change]
	log         auditIndex
	past        past
}

type route struct {
	pattern string
	// open routes are for those who are not signed in, too.
	open   bool
	needs  access.Permissions
	handle func(*visit) error
}

func routes() []route {
	routes := []route{
		{"GET /ui/sign-in", true, 0, signInPage},
		{"GET " + api.LinkPath, true, 0, redeemLink},
		{"GET /ui/sso", true, 0, startSSO},
		{"GET " + ssoCallbackPath, true, 0, finishSSO},
		{"POST /ui/sign-out", false, 0, signOut},
		{"GET " + api.HandoffPath, false, 0, handOff},

		{"GET /ui/{$}", false, 0, homePage},
		{"GET " + api.WhyPath, false, 0, whyPage},
		{"GET " + api.RequestsPath, false, 0, requestsPage},
		{"GET /ui/teams", false, access.ViewAccess, teamsPage},
		{"GET /ui/teams/{name}", false, access.ViewAccess, teamPage},
		{"GET /ui/users", false, access.ViewAccess, usersPage},
		{"GET /ui/users/{name}", false, access.ViewAccess, memberPage(access.KindUser)},
		{"GET /ui/service-users", false, access.ViewAccess, serviceUsersPage},
		{"GET /ui/service-users/{name}", false, access.ViewAccess, memberPage(access.KindServiceUser)},
		{"GET /ui/titles", false, access.ViewAccess, titlesPage},
		{"GET /ui/titles/{name}", false, access.ViewAccess, scopePage},
		{"GET /ui/instances/{type}/{name}", false, access.ViewAccess, scopePage},
		{"GET /ui/organization", false, access.ViewAccess, scopePage},
		{"GET /ui/findings", false, access.ViewAccess, findingsPage},
		{"GET /ui/audit", false, access.ViewAudit, auditPage},
	}
	// Each change has one URL, where GET shows what it would do and POST does it. Those whose
	// diff is about others need view_access too.
	for _, r := range []route{
		{"ask", false, 0, askPage},
		{"answer", false, 0, answerPage},
		{"create-team", false, access.CreateTeams, createTeam},
		{"add-member", false, access.ManageTeams | access.ViewAccess, addMember},
		{"remove-member", false, access.ManageTeams | access.ViewAccess, removeMember},
		{"finish", false, access.ManageAccess | access.ViewAccess, finishApply},
		{"reveal", false, access.ManageServiceUsers, revealSecret},
		{"rotate", false, access.ManageServiceUsers, rotateSecret},
	} {
		routes = append(routes, route{"GET /ui/do/" + r.pattern, false, r.needs, r.handle}, route{"POST /ui/do/" + r.pattern, false, r.needs, r.handle})
	}
	return routes
}

// New returns the dashboard.
func New(config Config) *Dashboard {
	d := &Dashboard{Config: config, mux: http.NewServeMux(), origins: http.NewCrossOriginProtection()}
	for _, r := range routes() {
		d.mux.Handle(r.pattern, d.handler(r))
	}
	d.mux.HandleFunc("GET "+stylePath, serveStyle)
	d.mux.Handle(api.DashboardPath, d.handler(route{"other", false, 0, func(*visit) error {
		return access.Errorf(access.ErrNotFound, "There is no such page. Check the address.")
	}}))
	return d
}

const policy = "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

func (d *Dashboard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h := w.Header()
	h.Set("Content-Security-Policy", policy)
	h.Set("X-Frame-Options", "DENY")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cross-Origin-Opener-Policy", "same-origin")
	d.mux.ServeHTTP(w, r)
}
