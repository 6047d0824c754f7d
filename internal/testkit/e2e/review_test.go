package e2e

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// Terraform plans in no fixed order, so a verdict counts only if it repeats.
const repeats = 20

func TestAGrantWithItsDenyPasses(t *testing.T) {
	w := applied(t, studio, guardrail)
	w.Config(studio, guardrail, grant, deny)
	for range repeats {
		w.Plan().Passes().Finds().Says("gains deploy on nakama/dev").Omits("gains deploy on nakama/prod")
	}
	w.Apply("tfplan").Passes().Quiet()
	w.Converged()

	w.Config(studio, guardrail)
	w.Apply().Passes().Finds().Says("loses deploy on nakama/dev")
}

func TestRemovingTheDenyAloneIsBlocked(t *testing.T) {
	t.Parallel()
	keyed := func(keys string) string { return strings.Replace(deny, "{", "{\nfor_each = toset(["+keys+"])", 1) }
	const module = "module \"lock\" {\nsource = \"./lock\"\nteam = heroic_team.dev.id\nscope = heroic_instance.prod.id\n}"
	for how, c := range map[string]struct{ with, without, address string }{
		"block":  {deny, "", "heroic_deny.prod"},
		"key":    {keyed(`"a"`), keyed(""), `heroic_deny.prod["a"]`},
		"module": {module, "", "module.lock.heroic_deny.prod"},
	} {
		t.Run(how, func(t *testing.T) {
			t.Parallel()
			w := tftest.New(t)
			w.File("lock/main.tf", tftest.Module()+"variable \"team\" {}\nvariable \"scope\" {}\n"+
				res("deny.prod", `principal = var.team; permissions = ["deploy"]; scope = var.scope`))
			w.Config(studio, guardrail, grant, c.with)
			w.Terraform("get")
			w.Apply().Passes().Finds()

			w.Config(studio, guardrail, grant, c.without)
			for range repeats {
				w.Plan().Fails().Finds("error guardrail").Says("team/dev, with user/dev@example.com gains deploy on nakama/prod")
			}
			w.Review().Fails().Says("blocked", "because of "+c.address, "[guardrail]")
			w.Apply("tfplan").Fails().Says("Cannot apply incomplete plan")
			w.Apply().Fails()
			if held := w.Held("user/dev@example.com", "nakama/prod"); held != "" {
				t.Errorf("the developer holds %s", held)
			}
		})
	}
}

func TestDestroyWithGuardrails(t *testing.T) {
	tftest.BothWays(t, func(t *testing.T, w *tftest.Workspace) {
		w.Config(studio, grant, deny, guardrail,
			res("guardrail.always", `name = "always"; permissions = ["deploy"]; scope = heroic_instance.dev.id; always = [heroic_team.dev.id]; depends_on = [heroic_grant.deploy]`))
		w.Apply().Passes().Finds()
		w.File("main.tf", strings.Replace(w.Text("main.tf"), "review = ", "strict = true\nreview = ", 1))
		w.Apply("-destroy").Passes().Says("loses deploy on nakama/dev")
		if left, _ := filepath.Glob(filepath.Join(w.Temp, "heroic-*")); w.View().Organization().Has("team/dev") || len(left) > 0 {
			t.Errorf("the team or journals are left: %v", left)
		}
	})
}

func TestGuardrailsNeedTheReview(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	w.File("main.tf", tftest.Inline("")+studio+guardrail)
	w.Plan().Fails().Says(`ephemeral "heroic_plan_review" "this"`)

	w.Config(studio, guardrail, grant, deny)
	w.Apply().Passes()
	w.File("main.tf", tftest.Inline("")+studio+guardrail+grant+deny)
	w.Converged()
	w.File("main.tf", tftest.Inline("")+studio+guardrail+grant)
	w.Plan().Fails().Says("Guardrails need the plan review")
}

func TestInlineFindings(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	overridden := res("grant.prod", `principal = "team/dev"; permissions = ["deploy"]; scope = "nakama/prod"%s`)
	wide := res("deny.all", `principal = "everyone"; permissions = ["deploy"]; scope = "organization"%s`)
	for _, order := range [][2]string{{"\ndepends_on = [heroic_deny.all]", ""}, {"", "\ndepends_on = [heroic_grant.prod]"}, {"", ""}} {
		body := studio + fmt.Sprintf(overridden, order[0]) + fmt.Sprintf(wide, order[1])
		w.File("main.tf", tftest.Inline("")+body)
		w.Plan().Passes().Finds("warning overridden-grant")
		w.File("main.tf", tftest.Inline("strict = true")+body)
		w.Plan().Fails().Finds("error overridden-grant")
		w.Config(body)
		w.Plan().Passes().Finds("warning overridden-grant")
	}

	// The reference example: a broad allow with a narrower deny.
	w.File("main.tf", tftest.Inline("strict = true")+studio+grant+deny+res("grant.scale", `principal = heroic_team.dev.id; permissions = ["scale"]; scope = heroic_title.game.id`))
	w.Apply().Passes().Finds()
	w.Plan("-replace=heroic_team.dev", "-replace=heroic_grant.deploy").Passes().Quiet()
}

func TestConflicts(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	for _, extra := range []string{
		res("team_member.dev", `team = heroic_team.dev.id; member = heroic_service_user.ci.id`),
		res("team.again", `name = "DEV"`),
	} {
		for _, head := range []string{tftest.Inline(""), tftest.Reviewed("")} {
			w.File("main.tf", head+studio+ci+extra)
			w.Plan().Fails().Finds("error conflict")
		}
	}
}

func TestTaintAndReplace(t *testing.T) {
	w := applied(t, studio, grant, deny, guardrail, ci)
	w.Plan("-replace=heroic_team.dev", "-replace=heroic_deny.prod", "-replace=heroic_title.game").Passes().Finds("warning passing-loss").Omits("Access changes")
	w.Review().Passes().Says("Nobody gains or loses").Omits("Warning")

	// Terraform never says that the tainted deny goes.
	w.Terraform("taint", "heroic_deny.prod")
	w.Plan().Passes().Quiet()
	w.Config(studio, grant, strings.Replace(deny, `"deploy"`, `"scale"`, 1), guardrail, ci)
	w.Plan().Fails().Finds("error guardrail")
	w.Plan("-refresh=false").Fails().Finds("error unknown-value")
}

// Without a refresh only the plan file shows which rule a tainted resource had.
func TestALoneTaintedDenyWithoutRefresh(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	w.Put("team/dev", "grant/1 to=team/dev can=view on=organization", "deny/0 to=team/dev can=view on=organization",
		"guardrail/g can=view on=organization never=team/dev")
	rule := res("deny.it", `principal = "team/dev"; permissions = ["%s"]; scope = "organization"`)
	w.Config(fmt.Sprintf(rule, "view"))
	w.Apply().Passes()
	w.Put("-deny/0", "title/game")
	w.Terraform("taint", "heroic_deny.it")
	w.Config(fmt.Sprintf(rule, "edit"))
	w.Plan().Fails().Finds("error guardrail")
	w.Plan("-refresh=false")
	w.Review("--store", "heroic.db").Fails().Says("[guardrail]")
}

func TestMovedImportedRemovedAndTargeted(t *testing.T) {
	w := applied(t, studio, grant, deny, guardrail)
	unchanged := func(args ...string) {
		t.Helper()
		w.Plan(args...).Passes().Finds().Omits("Access changes")
		w.Review("--store", "heroic.db").Passes().Says("No access changes")
		w.Review().Passes().Says("No access changes", "only the plan's own prior state")
	}
	unchanged("-target=heroic_grant.deploy")

	w.Config(studio, grant, guardrail, strings.Replace(deny, `"prod"`, `"moved"`, 1), "moved {\nfrom = heroic_deny.prod\nto = heroic_deny.moved\n}")
	unchanged()

	w.Config(studio, grant, guardrail, "removed {\nfrom = heroic_deny.prod\nlifecycle { destroy = false }\n}")
	unchanged()
	w.Apply("tfplan").Passes()

	id := w.View().Organization().Refs("deny")[0]
	w.Config(studio, grant, guardrail, deny, fmt.Sprintf("import {\nto = heroic_deny.prod\nid = %q\n}", id), `resource "terraform_data" "other" { input = "x" }`)
	unchanged()
	w.Apply("tfplan").Passes().Says("1 imported", "0 changed")
	w.Converged()
}

func TestUnknownValues(t *testing.T) {
	w := applied(t, studio)
	later := `resource "terraform_data" "who" { input = "team/dev" }` + "\n" +
		res("grant.later", `principal = terraform_data.who.output; permissions = ["deploy"]; scope = "organization"`)
	w.Config(studio, later)
	w.Plan().Passes().Finds("warning unknown-value")
	w.Review().Passes().Says("heroic_grant.later", "[unknown-value]")
	w.Config(studio, later, guardrail)
	w.Plan().Fails().Finds("error unknown-value")
}

func TestAStaleSavedPlanIsReported(t *testing.T) {
	w := applied(t, studio)
	w.Config(studio, grant)
	w.Plan().Passes()
	w.Put("guardrail/late can=deploy on=nakama/prod never=team/dev")
	w.Apply("tfplan").Passes().Finds("warning guardrail").Omits("Access changes")

	// The standing breach doesn't block its own fix, even under strict.
	w.File("main.tf", tftest.Reviewed("strict = true")+studio+grant+ci)
	w.Plan().Passes().Finds("warning guardrail")
	w.Tool("lint").Fails().Says("[guardrail]")
	w.Config(studio, grant, deny)
	w.Apply().Passes().Finds()
	w.Tool("lint").Passes()
}

func TestADamagedJournalFailsThePlan(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]func(string){
		"removed":   func(path string) { os.Remove(path) },
		"cut short": func(path string) { os.Truncate(path, 60) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, s := tftest.New(t), servertest.Start(t)
			s.Put("team/stored")
			// The second read is the data source's, after the provider has joined the journal.
			reads := 0
			w.UseServer(s.Store, through(t, s, func(http.ResponseWriter, *http.Request) bool {
				if reads++; reads == 2 {
					journals, _ := filepath.Glob(filepath.Join(w.Temp, "heroic-plan-review-*"))
					damage(journals[0])
				}
				return false
			}))
			w.Config(studio, "data \"heroic_team\" \"last\" { name = \"stored\" }")
			w.Plan().Fails().Says("The plan can't be reviewed", "missing or damaged")
		})
	}
}

func TestSensitiveValuesStayOutOfTheReview(t *testing.T) {
	w := applied(t, studio, ci, `output "secret" {`+"\nvalue = heroic_service_user.ci.secret\nsensitive = true\n}")
	secret := strings.TrimSpace(w.Terraform("output", "-raw", "secret"))
	w.Config(studio, ci, res("user.hidden", `email = sensitive("mole@example.com")`),
		res("grant.hidden", `principal = "everyone"; permissions = ["view"]; scope = "organization"`))
	w.Plan("-replace=heroic_service_user.ci").Passes().Omits(secret)
	for _, format := range []string{"text", "markdown", "json"} {
		w.Review("--format", format).Passes().Says("user/(sensitive-").Omits(secret, "mole@")
	}
	if !strings.Contains(w.Text("plan.json"), secret) {
		t.Error("the plan has no secret, so this proves nothing")
	}

	// Under -target, only the prior state says what is sensitive.
	w.Apply("tfplan").Passes()
	w.File("main.tf", strings.Replace(w.Text("main.tf"), `["view"]`, `["edit"]`, 1))
	w.Plan("-target=heroic_grant.hidden").Passes()
	w.Review("--store", "heroic.db").Passes().Says("user/(sensitive-").Omits("mole@")
}

func TestArgumentsInTheReviewingBlockAreNotPassedOver(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	write := func(reviewing, working, body string) {
		w.File("main.tf", strings.Replace(tftest.Reviewed(working), `{ alias = "review" }`, "{\nalias = \"review\"\n"+reviewing+"\n}", 1)+body)
	}
	write(`store = "other.db"`, "", studio)
	w.Apply().Fails().Says("wrong provider block")
	write("", `token = "t"`, studio)
	w.Apply().Fails().Says("no endpoint")
	write(`token = "t"`, "", studio)
	w.Apply().Fails().Says("no endpoint")
	if w.View().Exists {
		t.Error("the default store was written to")
	}
	write(`store = "other.db"`, `store = "other.db"`, studio)
	w.Plan().Passes()
	write("strict = true", "", studio+res("deny.typo", `principal = "everyone"; permissions = ["deploy"]; scope = "organization"; environment = "prod"`))
	w.Plan().Fails().Finds("error matches-nothing")
}
