package e2e

import (
	"database/sql"
	"fmt"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// outage is a resource that comes after some others, and fails until the file "mended" exists.
func outage(after string) string {
	return fmt.Sprintf("resource \"terraform_data\" \"outage\" {\ndepends_on = [%s]\nprovisioner \"local-exec\" { command = \"test -e mended\" }\n}\n", after)
}

func afterOutage(resource string) string {
	return strings.Replace(resource, "{", "{\ndepends_on = [terraform_data.outage]", 1)
}

// safelyApplied is applied with safe_apply.
func safelyApplied(t *testing.T, parts ...string) *tftest.Workspace {
	t.Parallel()
	w := tftest.New(t)
	w.SafeConfig(parts...)
	w.Apply().Passes()
	return w
}

func TestBackingOutOfAKilledApplyGivesNoOrphanAccess(t *testing.T) {
	w := safelyApplied(t, studio)
	state := w.Text("terraform.tfstate")
	w.SafeConfig(swap(studio, `name = "Game"`, "name = \"Game\"\ndescription = \"new\""), grant, outage("heroic_grant.deploy, heroic_title.game"), afterOutage(deny))
	w.Apply().Fails()
	w.File("terraform.tfstate", state)
	orphan := string(w.View().Organization().RulesOf("team/dev")[0].ID)

	w.SafeConfig(studio)
	w.Plan().Fails().Finds("error pending-apply", "warning pending-apply").Says("would gain deploy", "terraform import heroic_grant.orphan '"+orphan+"'")
	w.Review("--store", w.Location).Fails().Says("no resource of this plan holds it")

	w.File("orphan.tf", `resource "heroic_grant" "orphan" {}`)
	w.Terraform("import", "heroic_grant.orphan", orphan)
	w.File("orphan.tf", "")
	w.Apply().Passes().Omits("gains deploy")
	w.Tool("lint").Passes()
	if len(w.View().Organization().RulesOf("team/dev")) > 0 {
		t.Error("the grant is still stored")
	}
}

func TestAStrictRetryFinishesAPendingRename(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	only := swap(guardrail, "never", "only")
	strict := tftest.Reviewed("safe_apply = true\nstrict = true")
	w.File("main.tf", strict+studio+grant+only)
	w.Apply().Passes()
	w.File("main.tf", strict+swap(studio, `"Dev"`, `"Makers"`)+outage("heroic_team.dev")+afterOutage(grant)+afterOutage(only))
	w.Apply().Fails().Says("local-exec provisioner error")
	w.File("mended", "")
	w.Apply().Passes().Omits("loosened")
	w.Tool("check", "user/dev@example.com", "deploy", "nakama/prod").Passes()
	w.Converged()
}

func TestAStaleRenameCantLeaveAGuardrailBehind(t *testing.T) {
	tftest.BothWays(t, func(_ *testing.T, w *tftest.Workspace) {
		w.SafeConfig(studio, grant)
		w.Apply().Passes()
		// With another environment too, only the resource ties the two instances together.
		live := swap(swap(studio, `name = "prod"`, `name = "live"`), `"production"`, `"live"`)
		w.SafeConfig(live, grant)
		w.Plan().Passes()
		w.Put("deny/late to=team/dev can=deploy on=nakama/prod", "guardrail/late can=deploy on=nakama/prod never=team/dev")
		w.Apply("tfplan").Fails().Finds("error guardrail").Says("left behind", "still pending")
		w.Plan().Fails().Says("left behind")
		w.Tool("check", "team/dev", "deploy", "nakama/live").Fails()

		w.SafeConfig(swap(live, `name = "live"`, "name = \"live\"\nkey = \"prod\""), grant)
		w.Apply().Passes()
		w.Tool("pending").Passes()
	})
}

func TestAStalePlanDoesNotBringBackALeaver(t *testing.T) {
	w := safelyApplied(t, studio, grant)
	w.SafeConfig(swap(studio, "dev@example.com", "dev@example.org"), grant)
	w.Plan().Passes()
	w.Put("~user/dev@example.com inactive")
	w.Apply("tfplan").Fails().Finds("error inactive-user").Says("still pending")
	w.Plan().Fails().Says(`key = "dev@example.com"`)
	w.Tool("check", "user/dev@example.org", "deploy", "nakama/dev").Fails()

	w.SafeConfig(swap(studio, `"dev@example.com"`, "\"dev@example.org\"\nkey = \"dev@example.com\""), grant)
	w.Apply().Passes()
	w.Tool("pending").Passes()
	w.Tool("check", "user/dev@example.com", "deploy", "nakama/dev").Fails().Says("inactive")
}

func TestAPendingDeletionOfAGuardrailStillNeedsTheReview(t *testing.T) {
	w := safelyApplied(t, studio, guardrail)
	w.PutFor("other", "-guardrail/prod")
	w.File("main.tf", tftest.Inline("")+studio+grant)
	w.Plan().Fails().Says("Guardrails need the plan review")
}

func TestTheCarrierOfAPendingApplyPutsOffNoDataSource(t *testing.T) {
	t.Parallel()
	team := res("team.dev", `name = "dev"`)
	looked := team + "data \"heroic_team\" \"dev\" { name = heroic_team.dev.name }\n"
	rules := swap(grant, "heroic_team", "data.heroic_team") + res("guardrail.g", `name = "g"; permissions = ["deploy"]; scope = "organization"; only = [heroic_team.dev.id]`)
	scaling := res("deny.scale", `principal = heroic_team.dev.id; permissions = ["scale"]; scope = "organization"`)
	// stopped leaves an apply pending that has only deleted.
	stopped := func(t *testing.T) *tftest.Workspace {
		t.Parallel()
		w := tftest.New(t)
		for _, config := range []string{team, looked + rules + scaling} {
			w.SafeConfig(config)
			w.Apply().Passes()
		}
		w.SafeConfig(looked, rules, outage("heroic_grant.deploy"))
		w.Apply().Fails()
		w.Tool("pending").Fails()
		w.File("mended", "")
		return w
	}
	t.Run("a rule carries it", func(t *testing.T) {
		w := stopped(t)
		w.Apply().Passes().Finds("warning pending-apply")
		w.Tool("pending").Passes()
	})
	t.Run("no rule is known to be the workspace's", func(t *testing.T) {
		w := stopped(t)
		forgetFolder(w)
		w.Apply().Passes().Says("The takeover of apply/", "updates team/dev", "in place of the data source")
		w.Tool("pending").Passes()
	})
	t.Run("the rules are another workspace's", func(t *testing.T) {
		w := safelyApplied(t, team, ci)
		w.PutFor("other", "grant/1 to=team/dev can=view on=organization")
		w.End("other")
		w.SafeConfig(team, outage("heroic_team.dev"))
		w.Apply().Fails()
		w.File("mended", "")
		w.Apply().Passes().Says("takes over")
		w.Tool("pending").Passes()
	})
}

func TestASafeApplyFinishesInAStoreAndInItsCopy(t *testing.T) {
	w := safelyApplied(t, studio)
	copied := servertest.Open(t, "")
	if err := copied.CopyFrom(t.Context(), w.Store.Store); err != nil {
		t.Fatal(err)
	}
	w.SafeConfig(studio, grant, res("grant.view", `provider = heroic.copy; principal = "team/dev"; permissions = ["view"]; scope = "organization"`),
		fmt.Sprintf("provider \"heroic\" {\nalias = \"copy\"\nstore = %q\nreview = ephemeral.heroic_plan_review.this.id\nsafe_apply = true\n}\n", copied.Location))
	w.Apply().Passes()
	if here, there := w.Held("team/dev", "nakama/dev"), copied.Held("team/dev", "nakama/dev"); here != "deploy" || there != "view" {
		t.Errorf("the store gives %q, and its copy %q", here, there)
	}
}

func TestALookalikeWhoseReplacementIsPendingCanBePlanned(t *testing.T) {
	t.Parallel()
	const name = "team/q\u200ba"
	w := tftest.New(t)
	w.Put("team/first", "team/second", "team/third")
	// The store takes a name that its audit log has, as one that an earlier version wrote.
	db, _ := sql.Open("sqlite", w.Location)
	defer db.Close()
	db.Exec(`UPDATE heroic_audit SET subject = $1 WHERE subject = 'team/first'`, name)
	w.Put(name)
	team := res("team.qa", `name = "q\u200ba"`)
	w.SafeConfig(team)
	w.Terraform("import", "heroic_team.qa", name)

	w.SafeConfig(outage(""), afterOutage(team))
	w.Apply("-replace=heroic_team.qa").Fails().Says("Destruction complete")
	w.File("mended", "")
	w.Apply().Passes()
	w.Converged()
}
