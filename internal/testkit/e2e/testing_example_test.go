//go:build unix

package e2e

import (
	"os"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

const (
	accessTest = "tests/access.tftest.hcl"
	storeVars  = "tests/store.auto.tfvars"
)

// testingExample returns an initialized copy of examples/testing.
func testingExample(t *testing.T) *tftest.Workspace {
	w := newTerminal(t).Workspace
	if err := os.CopyFS(w.Dir, os.DirFS(root+"/examples/testing")); err != nil {
		t.Fatal(err)
	}
	w.Terraform("init")
	return w
}

func replaceIn(t *testing.T, w *tftest.Workspace, name, from, to string) {
	t.Helper()
	before, after, found := strings.Cut(w.Text(name), from)
	if !found {
		t.Fatalf("%s lacks %q", name, from)
	}
	w.File(name, before+to+after)
}

func TestTerraformTestLeavesTheRealOrganizationAlone(t *testing.T) {
	t.Parallel()
	for name, prepare := range map[string]func(*testing.T, *tftest.Workspace){
		"without the tfvars file": func(_ *testing.T, w *tftest.Workspace) { os.Remove(w.Path(storeVars)) },
		"with only the tfvars file": func(t *testing.T, w *tftest.Workspace) {
			replaceIn(t, w, accessTest, `test_store = "tests/heroic.db"`, "")
		},
		"a server in the environment": func(t *testing.T, w *tftest.Workspace) {
			s := servertest.Start(t)
			w.UseServer(s.Store, s.Admin)
		},
		"a server in the provider block": func(t *testing.T, w *tftest.Workspace) {
			s := servertest.Start(t)
			w.Store, w.Env = s.Store, append(w.Env, "HEROIC_TOKEN="+string(s.Admin.Token))
			replaceIn(t, w, "providers.tf", "safe_apply", "endpoint = var.test_store == null ? \""+s.Admin.URL+"\" : null\nsafe_apply")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := testingExample(t)
			prepare(t, w)
			w.Apply().Passes()
			if held := w.Held("user/dev@example.com", "nakama/dev"); held != "deploy, view" {
				t.Fatalf("a real apply gave [%s] in the real organization", held)
			}
			before := w.View().Head
			w.Exec(tftest.CLI.Path, "test").Passes().Says("2 passed, 0 failed")
			if after := w.View().Head; after != before {
				t.Errorf("the real audit log went from %v to %v", before, after)
			}
		})
	}
}

func TestTerraformTestFailsOnWrongAccessAndRunsAgain(t *testing.T) {
	t.Parallel()
	w := testingExample(t)
	const module, intended, wider = "modules/game-team/main.tf", `["view", "deploy"]`, `["view", "deploy", "scale"]`
	replaceIn(t, w, module, intended, wider)
	w.Exec(tftest.CLI.Path, "test").Fails().Says("A developer must hold only view on prod.")
	replaceIn(t, w, module, wider, intended)
	w.Exec(tftest.CLI.Path, "test").Passes().Says("2 passed, 0 failed")
}

func TestTerraformTestWithItsOwnProviderBlockCantSkipAGuardrail(t *testing.T) {
	t.Parallel()
	w := testingExample(t)
	w.File(accessTest, `
provider "heroic" { store = "tests/heroic.db" }
provider "heroic" { alias = "review" }
run "apply" {}
`)
	w.Exec(tftest.CLI.Path, "test").Fails().Says(`ephemeral "heroic_plan_review"`, "review = ephemeral.heroic_plan_review.this.id")
}
