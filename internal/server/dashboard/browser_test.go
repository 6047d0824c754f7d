package dashboard_test

import (
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/browsertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/idptest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestADayInTheBrowser(t *testing.T) {
	b := browsertest.Start(t)
	s, _ := startWithSSO(t, "", "email")
	other := s.Another()

	b.Open(s.Admin.URL)
	b.Follow("#sso")
	b.Type("#username", "boss@example.com")
	b.Type("#password", idptest.Password)
	b.Follow("button")
	b.Shows("My access", "boss@example.com")

	b.Type("[name=scope]", "skyfall-prod")
	b.Follow(".fields button")
	b.Shows("⊘ Denied", "does not hold deploy on nakama skyfall-prod", "a deny is final", "⊘ Deny deploy, scale to everyone on all production instances of organization, except")

	b.Follow(`nav [href="/ui/teams"]`)
	b.Click("#new summary")
	b.Type("#new [name=name]", "Release <b>crew</b>")
	b.Follow("#new button")
	b.Follow("#confirm")
	b.Shows("The team is created.", "Release <b>crew</b>", "Nobody is in this team yet")

	add := func(member string) {
		b.Open(s.Admin.URL + "/ui/teams/live-ops")
		b.Type("#add [name=member]", member)
		b.Follow("#add button")
	}
	add("dev@example.com")
	b.Shows("1 user gains, nobody loses", "dev@example.com + gains deploy scale nakama skyfall-prod")
	if s.View().Check("user/dev@example.com", access.Deploy, "nakama/skyfall-prod") {
		t.Error("the change was made before it was confirmed")
	}
	b.Follow("#confirm")
	b.Shows("The member is added.", "2 members")
	if !s.View().Check("user/dev@example.com", access.Deploy, "nakama/skyfall-prod") {
		t.Error("the change was not made")
	}
	add("contractor@example.com")
	b.Shows("This can't be done", `Guardrail "contractors" would be broken`)

	secret := func(button string) string {
		b.Open(s.Admin.URL + "/ui/service-users")
		b.Follow(`[href="/ui/service-users/pipeline"]`)
		b.Follow(button)
		b.Follow("#confirm")
		return b.Text("#secret")
	}
	old := secret("#reveal")
	if !s.SignsIn(old) {
		t.Error("the revealed secret doesn't work")
	}
	if next := secret("#rotate"); !s.SignsIn(next) || s.SignsIn(old) {
		t.Error("the rotation did not take")
	}

	b.Follow(`nav [href="/ui/audit"]`)
	b.Type("[name=actor]", "boss@example.com")
	b.Follow("[role=search] button")
	b.Shows("boss@example.com signed in", "created team Release <b>crew</b>", "added dev@example.com to team live-ops",
		"revealed the secret of service user pipeline", "rotated the secret of service user pipeline")
	if page := b.Text("main"); strings.Contains(page, "contractor") || strings.Contains(page+s.Log(), access.SecretPrefix) {
		t.Errorf("the log has the refused change, or a secret: %s", page)
	}

	// A balancer sends the next click to another replica, which has never seen this person.
	front, _ := url.Parse(other.Admin.URL)
	s.SendTo(httputil.NewSingleHostReverseProxy(front))
	b.Follow(`nav [href="/ui/users"]`)
	b.Shows("4 users")
	s.SendTo(s.Replica)
	s.Admin.Do(http.StatusOK, "PATCH /scim/v2/Users/"+access.DirectoryID("user/boss@example.com"), `{"Operations": [{"op": "replace", "path": "active", "value": false}]}`)
	s.SendTo(httputil.NewSingleHostReverseProxy(front))
	b.Follow(`nav [href="/ui/teams"]`)
	b.Shows("Sign in with SSO")
}

// With HEROIC_SCREENSHOTS set to a folder, this saves what it sees there, at publisher size too.
func TestEveryPageFitsAPhone(t *testing.T) {
	b, folder := browsertest.Start(t), os.Getenv("HEROIC_SCREENSHOTS")
	s := start(t, "team/live-ops:user/dev@example.com until="+time.Now().Add(48*time.Hour).UTC().Format(time.RFC3339),
		"grant/old to=user/dev@example.com can=export on=nakama/skyfall-dev until=2020-01-01T00:00:00Z", "team/"+strings.Repeat("long", 32))
	s.PutFor("stopped", "grant/late to=team/developers can=export on=title/tidepool")
	s.Put(incident, "eligibility/owner to=owners team=team/live-ops for=30m", "team/developers:user/contractor@example.com", "user/new@example.com", "team/developers:user/new@example.com")
	s.Ask("user/new@example.com", "eligibility/incident", "Matchmaking is down.\nThe fix is ready: https://example.com/"+strings.Repeat("long", 30), time.Hour)
	pages := map[string]string{
		"requests": "/ui/requests", "ask": "/ui/do/ask?eligibility=eligibility/owner", "answer": "/ui/do/answer?user=user/new@example.com",
		"home": "/ui/", "why": "/ui/why?scope=nakama/skyfall-prod&permission=deploy", "teams": "/ui/teams", "team": "/ui/teams/live-ops", "users": "/ui/users",
		"user": "/ui/users/dev@example.com", "service-users": "/ui/service-users", "service-user": "/ui/service-users/pipeline", "titles": "/ui/titles",
		"title": "/ui/titles/skyfall", "instance": "/ui/instances/nakama/skyfall-prod", "organization": "/ui/organization", "findings": "/ui/findings", "audit": "/ui/audit",
		"add": "/ui/do/add-member?team=live-ops&member=pipeline", "blocked": "/ui/do/add-member?team=live-ops&member=contractor@example.com",
		"finish": "/ui/do/finish?apply=" + string(access.ApplyRef("stopped")), "rotate": "/ui/do/rotate?name=pipeline", "missing": "/ui/teams/none", "sign-in": "/ui/sign-in",
	}
	look := func(size string, s *servertest.Server, user access.Ref, pages map[string]string) {
		b.Open(s.Link(user))
		for name, path := range pages {
			b.Open(s.Admin.URL + path)
			if bare := b.BareLinks(); len(bare) > 0 {
				t.Errorf("on %s, only colour marks the links %q", path, bare)
			}
			for _, view := range []struct {
				width  int64
				scheme string
			}{{360, "dark"}, {360, "light"}, {1200, "dark"}, {1200, "light"}} {
				if !b.Look(view.width, view.scheme) {
					t.Errorf("%s is wider than %d pixels", path, view.width)
				}
				if folder == "" {
					break
				}
				os.WriteFile(fmt.Sprintf("%s/%s-%s-%d-%s.png", folder, size, name, view.width, view.scheme), b.Screenshot(), 0o644)
			}
		}
	}
	look("small", s, "user/boss@example.com", pages)
	if folder != "" {
		look("publisher", sized(t, orgtest.Publisher), viewer, sizedPages)
	}
}
