//go:build unix

package e2e

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// released builds a release from the repository's history, which a shallow clone or an archive lacks.
func released(t *testing.T, commit string) string {
	dir := t.TempDir()
	if exec.Command("git", "-C", "../../..", "archive", "--output", filepath.Join(dir, "source.tar"), commit).Run() != nil {
		t.Skipf("this checkout lacks the commit %s", commit)
	}
	build := exec.Command("sh", "-c", "tar -xf source.tar && go build -o terraform-provider-heroic .")
	build.Dir = dir
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return filepath.Join(dir, "terraform-provider-heroic")
}

func TestReleasesWorkWithThisVersion(t *testing.T) {
	t.Parallel()
	for commit, arguments := range map[string]string{"215b5d3": "", "e1a0015": "safe_apply = true"} {
		t.Run(commit, func(t *testing.T) {
			t.Parallel()
			old, head := released(t, commit), tftest.Reviewed(arguments)
			t.Run("its provider, and this server", func(t *testing.T) {
				w, s := tftest.New(t), servertest.Start(t)
				w.UseServer(s.Store, s.Admin)
				w.UseProvider(old)
				s.Put("federated_identity/admin as=service_user/admin claims=repo:1")
				s.PutFor("other+", "team/other", "federated_identity/other as=service_user/admin claims=repo:2")
				w.File("main.tf", head+studio+ci+grant+deny+guardrail)
				w.Apply().Passes()
				w.File("main.tf", head+described(studio, "new")+grant+deny+guardrail)
				w.Apply("-replace=heroic_team.dev").Passes()
				w.UseProvider(tftest.Binary)
				if w.Plan("-detailed-exitcode").Passes(); w.Held("user/dev@example.com", "nakama/dev") != "deploy" {
					t.Error("the apply is not in force")
				}
			})
			t.Run("its server, and this provider", func(t *testing.T) {
				w := tftest.New(t)
				token := store.Secret(strings.TrimSpace(w.Exec(old, "init", "--admin", "admin").Passes().Stdout))
				server := serveWith(t, w, old, w.Location, token)
				w.UseServer(w.Store, server.Client)
				w.File("main.tf", head+studio+grant+deny)
				w.Apply().Passes()
				w.File("main.tf", head+described(studio, "new")+grant)
				w.Plan().Passes()
				server.write("-team/dev:user/dev@example.com")
				if w.Apply("tfplan").Passes(); len(w.View().Organization().Members("team/dev")) > 0 {
					t.Error("the leaver is back")
				}
				w.GraceConfig(studio)
				w.Apply().Fails().Says("The server is of an earlier version")
				w.File("main.tf", head+studio+res("eligibility.e", `name = "e"; principal = "user/dev@example.com"; team = heroic_team.dev.id; max_duration = "1h"; approvers = []`)+
					res("federated_identity.i", `name = "i"; service_user = "service_user/admin"; issuer = "https://ci.example.com"; claims = { repo = 1 }`))
				w.Plan().Fails().Says("lacks eligibility", "lacks federated_identity")
				w.Env = append(w.Env, "HEROIC_TOKEN=", "HEROIC_SERVICE_USER=service_user/admin", "HEROIC_IDENTITY_TOKEN=a.b.c")
				w.Tool("lint").Exits(2).Says("The server is of an earlier version")
			})
			if arguments == "" {
				return
			}
			t.Run("its pending apply", func(t *testing.T) {
				w := tftest.New(t)
				w.UseProvider(old)
				w.SafeConfig(studio)
				w.Apply().Passes()
				killed(w, studio, grant, outage("heroic_grant.deploy"), afterOutage(deny))
				w.UseProvider(tftest.Binary)
				w.GraceConfig(studio, grant, deny)
				w.Plan().Passes().Says("takes over")
				w.Exec(old, "pending").Fails() // A plan has not migrated the store.
				w.Apply("tfplan").Passes()
				w.Exec(old, "pending").Exits(2).Says("newer version")
				w.Tool("lint").Passes()
			})
		})
	}
}
