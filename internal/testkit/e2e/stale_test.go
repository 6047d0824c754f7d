package e2e

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// Each test here is an apply that could differ from its plan.

func described(config, text string) string {
	return swap(config, `name = "Dev"`, fmt.Sprintf("name = \"Dev\"\ndescription = %q", text))
}

// forgetFolder makes the next run one on another machine, which has only the configuration, state and the plan.
func forgetFolder(w *tftest.Workspace) { os.RemoveAll(w.Path(".terraform")) }

func TestAPlanForAServerIsNotAppliedToAFile(t *testing.T) {
	t.Parallel()
	w, s := tftest.New(t), servertest.Start(t)
	local := slices.Clip(w.Env)
	w.UseServer(s.Store, s.Admin)
	remote := w.Env
	everyone := res("deny.all", `principal = "everyone"; permissions = ["deploy"]; scope = "organization"`)
	for _, config := range []string{tftest.Inline(""), tftest.Reviewed("safe_apply = true")} {
		w.File("main.tf", config+studio+grant)
		w.Env = remote
		w.Apply().Passes()
		for changed, says := range map[string][]string{
			studio + grant + everyone:        {`"a server"`, "the file heroic.db", "HEROIC_ENDPOINT"},
			described(studio, "new") + grant: {s.Admin.URL, w.Path("heroic.db"), "lacks a setting"},
			studio:                           {s.Admin.URL, w.Path("heroic.db"), "lacks a setting"},
		} {
			w.File("main.tf", config+changed)
			w.Env = remote
			w.Plan().Passes()
			forgetFolder(w)
			w.Env = local
			w.Apply("tfplan").Fails().Says(says...)
		}
	}
	w.SafeConfig(studio, grant, everyone)
	w.Apply("-refresh=false").Fails().Says("does not exist")
	w.Plan("-target=heroic_deny.all").Passes().Says("starts a new organization", "HEROIC_ENDPOINT")
	if _, err := os.Stat(w.Path("heroic.db")); err == nil {
		t.Error("there is a file")
	}

	// A file that the server's store was copied from has its id and its history.
	w.Tool("init", "--store", "heroic.db", "--from", s.Location).Passes()
	w.Env = remote
	w.SafeConfig(described(studio, "new"), grant, everyone)
	w.Plan().Passes()
	w.Env = local
	stored := w.Text("heroic.db")
	if w.Apply("tfplan").Fails().Says("other settings"); w.Text("heroic.db") != stored {
		t.Error("the file was written")
	}
}

func TestAnOlderCopyIsNoticed(t *testing.T) {
	w := safelyApplied(t, studio, grant)
	older := w.Text("heroic.db")
	w.SafeConfig(studio)
	w.Apply().Passes()
	current := w.Text("heroic.db")
	// State keeps nothing of an apply that only deleted, but the folder does.
	w.File("heroic.db", older)
	w.Plan().Passes().Finds("warning store-behind").Says("what was revoked since is back")

	w.File("heroic.db", current)
	w.SafeConfig(studio, ci)
	w.Apply().Passes().Finds()
	w.File("heroic.db", older)
	kept := w.Path("kept")
	os.Rename(w.Path(".terraform"), kept)
	w.Plan().Passes().Finds("warning store-behind")
	forgetFolder(w)
	os.Rename(kept, w.Path(".terraform"))

	w.File("main.tf", tftest.Reviewed("strict = true")+studio+ci)
	w.Plan().Fails().Says("[store-behind]", "-refresh-only")
	w.Apply("-refresh-only").Passes()
	w.Apply().Passes()
	w.Converged()
}

func TestAnotherStoreIsAnErrorUnderStrict(t *testing.T) {
	w := applied(t, studio)
	w.Tool("init", "--store", "other.db").Passes()
	w.File("main.tf", tftest.Reviewed("strict = true\nstore = \"other.db\"")+studio)
	w.Plan().Fails().Finds("error another-store")
}

func TestASavedPlanTakesOverNothingThatItDidNotShow(t *testing.T) {
	tftest.BothWays(t, func(t *testing.T, w *tftest.Workspace) {
		w.SafeConfig(studio)
		w.Apply().Passes()
		w.SafeConfig(described(studio, "new"), ci)
		w.Plan().Passes()
		killed(w, described(studio, "new"), grant, outage("heroic_grant.deploy, heroic_team.dev"), afterOutage(deny))
		revision := w.View().Revision
		if w.Apply("tfplan").Fails().Says("Plan again", "plan again"); w.View().Revision != revision || w.Held("team/dev", "nakama/prod") != "" {
			t.Error("it wrote, or the grant is in force")
		}
	})
}

// killed runs an apply that fails, and leaves nothing in state.
func killed(w *tftest.Workspace, config ...string) {
	state, main := w.Text("terraform.tfstate"), w.Text("main.tf")
	w.SafeConfig(config...)
	w.Apply().Fails()
	w.File("terraform.tfstate", state)
	w.File("main.tf", main)
}

func TestAnEditedDescriptionMovesNobody(t *testing.T) {
	tftest.BothWays(t, func(t *testing.T, w *tftest.Workspace) {
		w.Config(studio)
		w.Apply().Passes()
		w.Config(described(studio, "new"))
		w.Plan().Passes()
		w.Put("user/joiner@x", "-team/dev:user/dev@example.com", "team/dev:user/joiner@x until=2099-01-01T00:00:00Z")
		w.Apply("tfplan").Passes()
		org := w.View().Organization()
		if members := org.Members("team/dev"); fmt.Sprint(members) != "[user/joiner@x]" || len(org.Expiring()) != 1 || access.Find[*access.Team](org, "team/dev").Description != "new" {
			t.Errorf("the members are %v", members)
		}
	})
}

func TestADeleteOnlyApplyIsFinishedAfterStateRm(t *testing.T) {
	dev, old := res("team.dev", `name = "dev"`), res("team.old", `name = "old"`)
	w := safelyApplied(t, dev, old, grant)
	w.Terraform("state", "rm", "heroic_grant.deploy")
	w.SafeConfig(dev, outage("heroic_team.dev"))
	w.Apply().Fails()
	w.Tool("pending").Fails()
	w.File("mended", "")
	w.Apply().Passes()
	w.Tool("pending").Passes()
}

func TestATaintedServiceUserUnderCreateBeforeDestroy(t *testing.T) {
	t.Parallel()
	const provisioner = "provisioner \"local-exec\" { command = \"test -e %s\" }\n"
	config := swap(ci, "{", "{\n"+fmt.Sprintf(provisioner, "mended")) + "output \"secret\" {\nvalue = heroic_service_user.ci.secret\nsensitive = true\n}\n" +
		"resource \"terraform_data\" \"consumer\" {\ntriggers_replace = heroic_service_user.ci.secret\nlifecycle { create_before_destroy = true }\n" + fmt.Sprintf(provisioner, "delivered") + "}\n"
	works := func(t *testing.T, w *tftest.Workspace) {
		if w.Converged(); !w.SignsIn(w.Terraform("output", "-raw", "secret")) {
			t.Error("the service user is gone, or state lacks its secret")
		}
	}
	failed := func(t *testing.T) *tftest.Workspace {
		w := safelyApplied(t, studio)
		w.SafeConfig(studio, config)
		w.Apply().Fails()
		return w
	}
	t.Run("it fails twice", func(t *testing.T) {
		w := failed(t)
		w.Apply().Fails()
		w.File("mended", "")
		w.File("delivered", "")
		w.Apply().Passes()
		works(t, w)
	})
	t.Run("the consumer fails next", func(t *testing.T) {
		w := failed(t)
		w.File("mended", "")
		w.Apply().Fails()
		w.File("delivered", "")
		w.Plan().Fails().Says("deposed object", "terraform state rm")
		w.Apply("-replace=heroic_service_user.ci").Passes()
		works(t, w)
	})
	t.Run("and the apply is finished by hand", func(t *testing.T) {
		w := failed(t)
		w.File("mended", "")
		w.Apply().Fails()
		w.File("delivered", "")
		w.Tool("pending", "finish", string(w.View().Applies()[0].ID)).Passes()
		w.Apply("-replace=heroic_service_user.ci").Fails().Says("terraform state rm", `import it again as "service_user/ci"`)
		w.Terraform("state", "rm", "heroic_service_user.ci")
		w.Terraform("import", "heroic_service_user.ci", "service_user/ci")
		if w.Apply().Passes(); !w.View().Organization().Has("service_user/ci") {
			t.Error("it is gone")
		}
	})
}

func TestASavedPlanThatOnlyCreatesNeedsItsStore(t *testing.T) {
	t.Parallel()
	elsewhere := func(t *testing.T, w *tftest.Workspace) {
		os.Remove(w.Path("heroic.db"))
		w.Apply("tfplan").Fails()
		if _, err := os.Stat(w.Path("heroic.db")); err == nil {
			t.Error("there is a file")
		}
	}
	t.Run("one with no id", func(t *testing.T) {
		w := tftest.New(t)
		w.File("heroic.db", fileText(t, "testdata/format-1/heroic.db"))
		w.File("main.tf", tftest.Reviewed("")+res("team.new", `name = "new"`))
		w.Plan().Passes()
		elsewhere(t, w)
	})
	t.Run("one that is behind, with nothing in state", func(t *testing.T) {
		w := tftest.New(t)
		w.File("main.tf", tftest.Inline("")+res("team.old", `name = "old"`))
		w.Apply().Passes()
		older := w.Text("heroic.db")
		w.Apply("-destroy").Passes()
		w.File("heroic.db", older)
		w.File("main.tf", tftest.Inline("strict = true")+res("team.new", `name = "new"`))
		w.Plan().Fails().Says("[store-behind]", ".terraform")
		w.File("main.tf", tftest.Inline("")+res("team.new", `name = "new"`))
		w.Plan().Passes().Finds("warning store-behind")
		elsewhere(t, w)
	})
}
