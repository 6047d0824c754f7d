package dashboard_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/idptest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// studio has a little of everything that a page shows.
var studio = []string{
	"title/skyfall about=Arena_shooter", "title/tidepool",
	"nakama/skyfall-dev titles=title/skyfall env=dev", "nakama/skyfall-prod titles=title/skyfall env=production", "builder/ci titles=title/skyfall,title/tidepool",
	"user/boss@example.com owner", "user/dev@example.com", "user/contractor@example.com until=2090-01-01T00:00:00Z", "user/on-call@example.com",
	"service_user/pipeline about=Deploys_from_main",
	"team/developers members=user/dev@example.com,user/on-call@example.com", "team/live-ops", "team/live-ops:user/on-call@example.com", "team/synced directory",
	"grant/dev to=team/developers can=view,edit,deploy,view_logs on=title/skyfall",
	"grant/build to=team/developers can=trigger on=title/skyfall type=builder",
	"grant/ops to=team/live-ops can=view,deploy,scale on=organization env=production",
	"grant/pipeline to=service_user/pipeline can=deploy on=nakama/skyfall-dev",
	"deny/prod to=everyone can=deploy,scale on=organization env=production except=team/live-ops,service_user/admin",
	"guardrail/contractors can=* on=organization env=production never=user/contractor@example.com",
}

func start(t testing.TB, more ...string) *servertest.Server {
	s := servertest.Start(t)
	s.Put(slices.Concat(studio, more)...)
	return s
}

func startWithSSO(t testing.TB, location, emailClaim string) (*servertest.Server, *idptest.Provider) {
	var idp *idptest.Provider
	s := servertest.StartWith(t, location, func(url string) server.Options {
		idp = idptest.Start(t, url+"/ui/callback")
		return server.Options{SSO: idp.SSO(emailClaim)}
	})
	s.Put(studio...)
	return s, idp
}

func expect(t testing.TB, page servertest.Page, status int, texts ...string) servertest.Page {
	t.Helper()
	if page.Status != status {
		t.Fatalf("%s answered %d, not %d: %s", page.URL, page.Status, status, page.Text())
	}
	for _, text := range texts {
		if !strings.Contains(page.Text(), text) {
			t.Fatalf("%s does not say %q: %s", page.URL, text, page.Text())
		}
	}
	return page
}

func signedOut(page servertest.Page) bool { return page.URL.Path == "/ui/sign-in" }

// confirm opens a change's page, and sends its form.
func confirm(v *servertest.Visitor, path string) servertest.Page {
	return v.Post(path, v.Get(path).Form())
}
