package dashboard_test

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/dashboard"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestEveryPageAndFormNeedsItsRights(t *testing.T) {
	const see, both = "view_access", "manage_teams,view_access"
	cases := []struct{ pattern, path, needs string }{
		{"/ui/{$}", "/ui/", ""}, {"/ui/requests", "/ui/requests", ""}, {"/ui/why", "/ui/why?permission=deploy&scope=nakama/skyfall-prod", ""},
		{"/ui/why", "/ui/why?principal=user/dev@example.com", see},
		{"/ui/teams", "/ui/teams?q=live", see}, {"/ui/teams/{name}", "/ui/teams/live-ops", see},
		{"/ui/users", "/ui/users", see}, {"/ui/users/{name}", "/ui/users/dev@example.com", see},
		{"/ui/service-users", "/ui/service-users", see}, {"/ui/service-users/{name}", "/ui/service-users/pipeline", see},
		{"/ui/titles", "/ui/titles", see}, {"/ui/titles/{name}", "/ui/titles/skyfall", see},
		{"/ui/instances/{type}/{name}", "/ui/instances/nakama/skyfall-prod", see}, {"/ui/organization", "/ui/organization", see},
		{"/ui/findings", "/ui/findings", see}, {"/ui/audit", "/ui/audit", "view_audit"},
		{"/ui/do/create-team", "/ui/do/create-team?name=new", "create_teams"},
		{"/ui/do/add-member", "/ui/do/add-member?team=idle&member=dev@example.com", both},
		{"/ui/do/remove-member", "/ui/do/remove-member?team=idle&member=on-call@example.com", both},
		{"/ui/do/finish", "/ui/do/finish?apply=" + string(access.ApplyRef("stopped")), "manage_access,view_access"},
		{"/ui/do/reveal", "/ui/do/reveal?name=weak", "manage_service_users"}, {"/ui/do/rotate", "/ui/do/rotate?name=weak", "manage_service_users"},
	}
	// Signing out, the way back to the gate, and the forms of requests need a session alone, and have tests of their own.
	untried := slices.DeleteFunc(dashboard.Patterns(), func(pattern string) bool {
		return pattern == "POST /ui/sign-out" || pattern == "GET /ui/gate" || strings.Contains(pattern, "/do/ask") || strings.Contains(pattern, "/do/answer") ||
			slices.ContainsFunc(cases, func(c struct{ pattern, path, needs string }) bool { return strings.HasSuffix(pattern, " "+c.pattern) })
	})
	if len(untried) > 0 {
		t.Errorf("not tried: %v", untried)
	}
	for _, rights := range append([]string{"nobody", "", both, "manage_access,view_access"}, access.PlatformPermissions.Names()...) {
		t.Run(rights, func(t *testing.T) {
			s := start(t, "user/me@x", "service_user/weak", "team/idle", "team/idle:user/on-call@example.com")
			s.PutFor("stopped", "title/late")
			v, token := s.Visitor(), ""
			var held access.Permissions
			if rights != "nobody" {
				if held = orgtest.Permissions(rights); held != 0 {
					s.Put("grant/mine to=user/me@x on=organization can=" + rights)
				}
				v = s.SignedIn("user/me@x")
				token = v.Get("/ui/").Form().Get("token")
			}
			for _, c := range cases {
				before, allowed := s.View().Revision, rights != "nobody" && orgtest.Permissions(c.needs)&^held == 0
				pages := []servertest.Page{v.Get(c.path)}
				if s.View().Revision != before || strings.Contains(pages[0].Body, access.SecretPrefix) {
					t.Errorf("GET %s wrote something, or shows a secret", c.path)
				}
				if strings.HasPrefix(c.path, "/ui/do/") {
					form := pages[0].Form()
					form.Set("token", token)
					form.Set("grace", "0s")
					if pages = append(pages, v.Post(c.path, form)); (s.View().Revision != before) != allowed {
						t.Errorf("POST %s should write: %t", c.path, allowed)
					}
				}
				for _, page := range pages {
					switch {
					case rights == "nobody" && !signedOut(page):
						t.Errorf("nobody got %s", c.path)
					case allowed:
						expect(t, page, http.StatusOK)
					case rights != "nobody":
						expect(t, page, http.StatusForbidden, "lacks")
					}
					if held&access.ViewAccess == 0 && (c.path != "/ui/audit" || !allowed) {
						tellsOfNobody(t, page)
					}
				}
			}
		})
	}
}

func tellsOfNobody(t *testing.T, page servertest.Page) {
	t.Helper()
	if signedOut(page) { // It has an example, and repeats the path that was asked for.
		return
	}
	if other := regexp.MustCompile(`@example|live-ops|developers|admin|pipeline\b[^ ]|synced`).FindString(page.Body); other != "" {
		t.Errorf("%s tells of %q: %s", page.URL, other, page.Text())
	}
}

func TestWithoutViewAccessNoErrorTellsOfOthers(t *testing.T) {
	s := start(t, "user/me@x", "grant/mine to=user/me@x on=organization can=create_teams,manage_service_users",
		"team/gone", "team/gone:user/dev@example.com", "grant/gone to=team/gone can=export on=title/skyfall", "-team/gone",
		"grant/about to=everyone can=deploy on=title/skyfall about=asked_for_by_boss@example.com")
	s.PutFor("stopped", "grant/late to=user/me@x can=export on=title/skyfall")
	v := s.SignedIn("user/me@x")
	tellsOfNobody(t, expect(t, v.Get("/ui/why?permission=deploy&scope=skyfall-prod"), http.StatusOK, "a deny is final"))
	tellsOfNobody(t, expect(t, v.Get("/ui/why?permission=export&scope=skyfall-prod"), http.StatusOK, "started by someone"))
	tellsOfNobody(t, expect(t, v.Get("/ui/do/create-team?name=gone"), http.StatusForbidden))
	if near := expect(t, v.Get("/ui/why?scope=nakama/skyfall-prd"), http.StatusNotFound); strings.Contains(near.Body, "skyfall-prod") {
		t.Error("a name that is near is offered")
	}
	for _, pair := range [][2]string{
		{"/ui/do/reveal?name=admin", "/ui/do/reveal?name=none"}, {"/ui/users/dev@example.com", "/ui/users/none@example.com"},
		{"/ui/why?principal=user/dev@example.com", "/ui/why?principal=user/none@example.com"},
	} {
		if there, missing := v.Get(pair[0]), v.Get(pair[1]); there.Body != missing.Body || there.Status != http.StatusForbidden {
			t.Errorf("%s shows that it exists: %s", pair[0], there.Text())
		}
	}
}
