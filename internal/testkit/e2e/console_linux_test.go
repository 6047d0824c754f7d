package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/browsertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/idptest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/nakamatest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

const (
	nakamaExample = root + "/examples/nakama"
	playerMenu    = `[class*="top-0 right-0 sm:relative"] button`
)

// TestTheNakamaExample follows the guide, with the example's files and two real Nakamas.
// With HEROIC_TEST_SCREENSHOTS naming a folder, it leaves its pictures there.
func TestTheNakamaExample(t *testing.T) {
	if !nakamatest.Isolated(t) {
		return
	}
	b, cluster, w := browsertest.Start(t), pgtest.Start(t), tftest.New(t)
	qa, prod := nakamatest.Start(t, cluster, 7351), nakamatest.Start(t, cluster, 7361)
	idp := idptest.Start(t, "http://localhost:8420/ui/callback")
	w.File("nakama-qa", nakamatest.Key)
	w.File("nakama-prod", nakamatest.Key)
	w.File("oidc", idptest.ClientSecret)
	w.File("serve.hcl", strings.NewReplacer("/run/secrets/", "", "# oidc", "oidc", "https://example.okta.com", idp.URL, "0oa1example", idptest.ClientID,
		"nakama-qa:7351", "127.0.0.1:7351", "nakama-prod:7351", "127.0.0.1:7361").Replace(fileText(t, nakamaExample+"/serve.hcl")))
	w.UseServer(w.Store, serve(t, w, "heroic.db", initAdmin(w, "heroic.db"), "--config", "serve.hcl", "--listen", "127.0.0.1:8420").Client)
	for _, name := range []string{"main.tf", "providers.tf"} {
		w.File(name, fileText(t, nakamaExample+"/"+name))
	}
	w.Apply().Passes().Finds()
	picture := func(name string) {
		if folder := os.Getenv("HEROIC_TEST_SCREENSHOTS"); folder != "" {
			time.Sleep(time.Second) // For the page's transitions.
			os.WriteFile(filepath.Join(folder, name+".png"), b.Screenshot(), 0o600)
		}
	}

	cheater, bystander := qa.NewPlayer("cheater"), qa.NewPlayer("bystander")
	link := "http://qa.localhost:8420/#/players/" + cheater
	b.Look(1280, "light")
	b.Open(link)
	b.Reaches("%23")
	b.Follow("#sso")
	b.Type("#username", "dev@example.com")
	b.Type("#password", idptest.Password)
	b.Follow("button")
	b.Awaits("cheater")
	picture("qa")
	if menu := b.Text("body"); !strings.HasPrefix(b.URL(), link) || !strings.Contains(menu, "Players") || strings.Contains(menu, "Configuration") || strings.Contains(menu, "Audit") {
		t.Fatalf("landed on %s, with %s", b.URL(), menu)
	}

	time.Sleep(3 * time.Minute) // Far longer than any session that Nakama was sent.
	b.Click(playerMenu)
	b.Press("Ban")
	b.Press("Ban Player")
	eventually(t, "the ban", func() bool { return qa.Banned(cheater) })
	eventually(t, "Nakama's audit log to name the caller", func() bool {
		return qa.Ask(`SELECT coalesce(max(console_username), '') FROM console_audit_log`) == "user/dev@example.com"
	})

	customer := prod.NewPlayer("customer")
	b.Route("http://prod.localhost:8420/#/players/" + customer)
	b.Awaits("customer")
	picture("prod")

	b.Route("http://qa.localhost:8420/#/players/" + bystander)
	b.Awaits("bystander")
	b.Click(playerMenu)
	b.Press("Ban")
	w.File("more.tf", res("deny.qa", `principal = heroic_team.development.id; permissions = ["edit"]; scope = heroic_instance.nakama["qa"].id`))
	w.Apply().Passes()
	b.Press("Ban Player")
	b.Awaits("A deny removes edit")
	if picture("refused"); qa.Banned(bystander) {
		t.Error("the deny did not stop the click")
	}

	b.Route("http://localhost:8420/ui/")
	b.Awaits("Consoles")
	picture("home")
	w.File("more.tf", res("deny.qa", `principal = heroic_team.development.id; permissions = ["view"]; scope = heroic_instance.nakama["qa"].id`))
	w.Apply().Passes()
	if status := b.Follow(`#consoles a[href*="qa."]`); status != http.StatusForbidden {
		t.Errorf("without view, the console answers %d", status)
	}
	picture("closed")
}
