package e2e

import (
	"database/sql"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// Each test here is a plan that could pass its review, and then surprise.

func swap(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

// alias is a second provider block under the same review.
func alias(name, arguments string) string {
	return fmt.Sprintf("provider \"heroic\" {\nalias = %q\nreview = ephemeral.heroic_plan_review.this.id\n%s\n}\n", name, arguments)
}

func TestCreatingWhatIsStoredIsAConflict(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	w.Put("user/barred@x", "team/ops members=user/barred@x", "guardrail/g can=view_audit on=organization never=user/barred@x")
	w.Config(res("team.ops", `name = "ops"; members = []`), res("grant.ops", `principal = "team/ops"; permissions = ["view_audit"]; scope = "organization"`))
	w.Apply().Fails().Finds("error conflict", "error guardrail").Says(`id = "team/ops"`)
	w.Plan()
	w.Review("--store", "heroic.db", "--format", "markdown").Fails().Says("```terraform import { to = heroic_team.ops")

	// Without a refresh, a tainted resource can't be told from one that collides.
	w.Config(ci)
	w.Apply().Passes()
	w.Terraform("taint", "heroic_service_user.ci")
	w.Plan("-refresh=false").Fails().Says("without -refresh=false")
	w.Plan().Passes()
}

func TestMembershipsPassToTheirTeamUnderAnotherAlias(t *testing.T) {
	users := alias("teams", "") + res("user.u", `count = 15; email = "u${count.index}@example.com"`)
	team := func(more string) string { return res("team.t", `provider = heroic.teams; name = "t"`+more) }
	w := applied(t, users, team(""), res("team_member.m", `count = 15; team = heroic_team.t.id; member = heroic_user.u[count.index].id; lifecycle { create_before_destroy = true }`))
	// That lifecycle has the memberships deleted after the team is written, which is the order that could lose them.
	w.Config(users, team(`; members = [for n in range(15) : "user/u${n}@example.com"]`))
	w.Apply().Passes()
	if got := len(w.View().Organization().Members("team/t")); got != 15 {
		t.Errorf("%d members are left", got)
	}
}

func TestTwoSchemasAreTwoOrganizations(t *testing.T) {
	t.Parallel()
	w, location := tftest.New(t), pgtest.Start(t).NewDatabase()
	db, _ := sql.Open("pgx", location)
	defer db.Close()
	db.Exec("CREATE SCHEMA staging; CREATE SCHEMA live")
	in := func(schema string) string { return location + "&search_path=" + schema }
	servertest.Open(t, in("staging")).Put("team/dev")
	servertest.Open(t, in("live")).Put("team/dev", "guardrail/g can=view_audit on=organization never=team/dev")
	w.File("main.tf", tftest.Reviewed(fmt.Sprintf("store = %q", in("staging")))+alias("live", fmt.Sprintf("store = %q", in("live")))+
		res("grant.live", `provider = heroic.live; principal = "team/dev"; permissions = ["view_audit"]; scope = "organization"`)+
		res("deny.staging", `principal = "team/dev"; permissions = ["view_audit"]; scope = "organization"`))
	w.Plan().Fails().Finds("error guardrail")
}

func TestLeavingAGuardrailsReach(t *testing.T) {
	instances := func(label, title string) string {
		return res("title.other", `name = "other"`) + res("instance.eu", fmt.Sprintf(`name = "eu"; type = "nakama"; titles = [heroic_title.%s.id]; environment = %q`, title, label))
	}
	const where = `permissions = ["deploy"]; scope = heroic_title.game.id; environment = "production"`
	rules := studio + grant + res("deny.prod", `principal = heroic_team.dev.id; `+where) + res("guardrail.prod", `name = "prod"; never = [heroic_team.dev.id]; `+where)
	w := applied(t, rules, instances("production", "game"))
	for _, moved := range []string{instances("prodution", "game"), instances("production", "other")} {
		w.Config(rules, moved)
		w.Plan().Passes().Finds("warning guardrail-weakened").Says("no longer reaches nakama/eu")
		w.Review("--strict").Fails()
	}
	w.Config(rules, instances("prodution", "game"), res("deny.eu", `principal = "everyone"; permissions = ["deploy"]; scope = heroic_instance.eu.id`))
	w.Plan().Passes().Finds()
}

func TestARenameCantLeaveAGuardrailBehind(t *testing.T) {
	w := applied(t, studio, grant)
	w.Put("deny/elsewhere to=team/dev can=deploy on=nakama/prod", "guardrail/elsewhere can=deploy on=nakama/prod never=team/dev")
	for _, renamed := range []string{
		swap(studio, `name = "prod"`, `name = "live"`), swap(studio, `"prod"`, `"live"`),
	} {
		w.Config(renamed, grant)
		w.Plan().Fails().Says("would be left behind", "[guardrail]")
		w.Review("--store", "heroic.db").Fails().Says("would be left behind")
	}
	w.Config(swap(studio, `name = "Dev"`, `name = "Developers"`), grant)
	w.Plan().Fails().Says("would be left behind", "team/developers would hold deploy")

	w.Config(swap(studio, `name = "prod"`, "name = \"live\"\nkey = \"prod\"", `name = "Dev"`, "name = \"Developers\"\nkey = \"Dev\""), grant)
	w.Apply().Passes().Finds().Says("0 added, 2 changed, 0 destroyed", `nakama/prod is renamed from "prod" to "live"`).Omits("Access changes")
}

func TestARenameReadsAsOne(t *testing.T) {
	w := applied(t, studio, grant, deny, guardrail)
	for key, renamed := range map[string]string{
		"dev":  swap(studio, `name = "Dev"`, `name = "Developers"`),
		"game": swap(studio, `name = "Game"`, `name = "Sequel"`),
		"prod": swap(studio, `name = "prod"`, `name = "live"`),
	} {
		w.GraceConfig(renamed, grant, deny, guardrail)
		w.Plan().Passes().Finds().Says("is renamed to", fmt.Sprintf("key = %q", key)).Omits("Access changes")
		w.Review("--strict").Passes().Says("Nobody gains or loses", fmt.Sprintf("key = %q", key))
	}
	// So does a new address, and what else changes still shows.
	w.GraceConfig(swap(studio+deny+guardrail, "\"prod\" {\nname = \"prod\"\ntype", "\"live\" {\nname = \"live\"\ntype", "instance.prod", "instance.live"), swap(grant, `"deploy"]`, `"deploy", "scale"]`))
	w.Plan().Passes().Finds().Says("nakama/prod is renamed to nakama/live", "gains scale on nakama/dev, nakama/live", "nobody loses")

	plain := tftest.New(t)
	plain.File("main.tf", tftest.Inline("strict = true")+studio)
	plain.Apply().Passes()
	plain.File("main.tf", swap(plain.Text("main.tf"), `name = "Dev"`, `name = "Developers"`))
	plain.Plan().Passes().Says(`key = "dev"`)
}

func TestALeaverDoesNotReturnUnderANewAddress(t *testing.T) {
	w := applied(t, studio, grant)
	w.Put("~user/dev@example.com inactive")
	w.Config(swap(studio, "dev@example.com", "dev@example.org"), grant)
	w.Plan().Fails().Finds("error inactive-user").Says(`key = "dev@example.com"`)
	w.File("main.tf", tftest.Inline("")+swap(studio, "dev@example.com", "dev@example.org")+grant)
	w.Plan().Fails().Finds("error inactive-user")
	w.Config(swap(studio, `"dev@example.com"`, "\"dev@example.com\"\nkey = \"fresh\""), grant)
	w.Plan().Fails()

	w.Config(swap(studio, `"dev@example.com"`, "\"dev@example.org\"\nkey = \"dev@example.com\""), grant)
	w.Apply().Passes().Says("0 added, 1 changed")
	w.Tool("check", "user/dev@example.com", "deploy", "nakama/dev").Fails().Says("inactive")
}

func TestADataSourcesAdviceLeadsToAKnownID(t *testing.T) {
	w := applied(t, studio)
	w.Config(studio, `data "heroic_team" "new" { name = "new" }`)
	w.Plan().Fails().Says("use the id of its heroic_team resource").Omits("depends_on")
}

func TestSettingAndUnsettingMembersNamesWhoLeavesOrStays(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	team := func(members string) { w.Config(res("team.t", `name = "t"`+members)) }
	team("")
	w.Apply().Passes()
	w.Put("user/a@x", "user/b@x", "user/c@x", "team/t:user/a@x", "team/t:user/b@x", "team/t:user/c@x")
	team(`; members = ["user/a@x"]`)
	w.Apply().Passes().Says("takes 2 members out of team/t", "these leave: user/b@x user/c@x")
	team("")
	w.Plan().Passes().Says("these stay: user/a@x")
	w.Review("--strict", "--store", "heroic.db").Passes().Says("these stay: user/a@x")
}

func TestTheReviewSaysWhoseSecretChanges(t *testing.T) {
	w := applied(t, ci)
	w.Config(res("service_user.ci", `name = "ci"; rotation_triggers = { n = 1 }; rotation_grace = "90m"`))
	w.Plan().Passes().Says("service_user/ci gets a new secret", "1h30m0s after")
	w.Terraform("taint", "heroic_service_user.ci")
	w.Plan().Passes().Says("service_user/ci gets a new secret", "at once")
	w.Review("--strict", "--format", "markdown").Passes().Says("`service_user/ci` gets a new secret", "at once").Omits("No access changes")
}

func TestATwinRuleIsToldOfOnlyWhenItIsOne(t *testing.T) {
	w := applied(t, studio, swap(grant, "{", "{\nlifecycle { create_before_destroy = true }"))
	w.Apply("-replace=heroic_grant.deploy").Passes().Finds("warning passing-loss")
	orphan := w.View().Organization().Refs(access.KindGrant)[0]
	w.Terraform("state", "rm", "heroic_grant.deploy")
	w.File("main.tf", swap(w.Text("main.tf"), "review = ", "strict = true\nreview = "))
	w.Plan().Passes().Finds("warning duplicate-rule").Says("was already there, as "+string(orphan), "import it")
	w.Apply("tfplan").Passes()
	w.Tool("lint").Fails().Says("is stored 2 times", string(orphan))
}

func TestANewAddressNeedsAMovedBlock(t *testing.T) {
	user := func(key string) string {
		return res("user.u", fmt.Sprintf(`for_each = { %s = "a@example.com" }; email = each.value`, key))
	}
	w := applied(t, user("a"))
	w.Config(user("ann"))
	w.Plan().Fails().Finds("error conflict").Says("`moved` block", "terraform state list -id='user/a@example.com'")
	w.Review().Fails().Says(`from = heroic_user.u["a"] to = heroic_user.u["ann"]`)
	w.File("main.tf", tftest.Inline("")+user("ann"))
	w.Plan().Fails().Finds("error conflict")
	w.Config(user("ann"), "moved {\nfrom = heroic_user.u[\"a\"]\nto = heroic_user.u[\"ann\"]\n}")
	w.Apply().Passes().Quiet()
}

func TestStateOfAnotherStore(t *testing.T) {
	w := applied(t, studio)
	w.Put("-nakama/dev")
	w.Plan().Passes().Omits("another store")
	w.Tool("init", "--store", "copy.db", "--from", "heroic.db").Passes()
	w.Tool("init", "--store", "empty.db").Passes()
	w.Env = append(w.Env, "HEROIC_STORE=copy.db")
	w.Plan().Passes().Omits("another store")
	w.Env = append(w.Env, "HEROIC_STORE=empty.db")
	w.Plan().Passes().Says("This is another store")
	w.File("terraform.tfstate", regexp.MustCompile(`,\s*"private": "[^"]*"`).ReplaceAllString(w.Text("terraform.tfstate"), ""))
	w.Plan().Passes().Says("may be another store")
}

func TestAResidualMembershipShows(t *testing.T) {
	w := applied(t, studio, res("grant.all", `principal = "everyone"; permissions = ["deploy"]; scope = "organization"`))
	w.Put("deny/elsewhere to=team/dev can=deploy on=nakama/prod")
	w.File("main.tf", swap(w.Text("main.tf"), `name = "Dev"`, `name = "Developers"`, "[heroic_user.dev.id]", "[]"))
	w.Apply().Passes()
	w.Tool("check", "user/dev@example.com", "deploy", "nakama/prod").Fails().Says("residual membership", "ends when no deny names team/dev")
	w.Tool("lint").Fails().Says("still bind user/dev@example.com", "[residual-membership]")
}

func TestLookalikeNames(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	w.Config(res("user.u", `for_each = toset(["ann@example.com;", "ann@example.com,bob@example.com", "\ufeffann@example.com"]); email = each.key`),
		res("team.t", `for_each = toset(["q\u200ba", "live\u00a0ops"]); name = each.key`))
	w.Plan().Fails().Says(`stray ";"`, `stray ","`, "U+FEFF", "U+200B (zero width space)", "U+00A0")
	w.Config(res("team.t", `for_each = toset(["می\u200cخواهم", "開発\u3000チーム", "❤\ufe0f"]); name = each.key`), res("user.u", `email = "o'neil+x@example.com"`))
	w.Apply().Passes()
}

func TestKeys(t *testing.T) {
	tftest.BothWays(t, func(t *testing.T, w *tftest.Workspace) {
		named := func(suffix string) string {
			return res("title.game", `key = "game"; name = "Game`+suffix+`"`) +
				res("instance.prod", `key = "prod"; name = "prod`+suffix+`"; type = "nakama"; titles = [heroic_title.game.id]`) +
				res("user.dev", `key = "jane"; email = "jane`+suffix+`@example.com"`) + res("service_user.ci", `key = "ci"; name = "ci`+suffix+`"`) +
				res("team.dev", `key = "dev"; name = "Dev`+suffix+`"; members = [heroic_user.dev.id, heroic_service_user.ci.id]`) + grant +
				"output \"secret\" {\nvalue = heroic_service_user.ci.secret\nsensitive = true\n}\n"
		}
		w.SafeConfig(named(""))
		w.Apply().Passes()
		secret := w.Terraform("output", "-raw", "secret")
		w.SafeConfig(named("2"))
		w.Plan().Passes().Says("0 to add, 5 to change, 0 to destroy", "5 objects are renamed in place").Omits("Access changes")
		w.Review("--format", "json").Passes().Says(`user/jane is renamed from \"jane@example.com\" to \"jane2@example.com\"`)
		w.Apply("tfplan").Passes()
		if w.Converged(); !w.SignsIn(secret) || w.Held("user/jane", "nakama/prod") != "deploy" {
			t.Error("the rename lost a secret or some access")
		}

		w.File("more.tf", "data \"heroic_user\" \"it\" { email = \"JANE2@example.com\" }\noutput \"id\" { value = data.heroic_user.it.id }")
		if w.Apply().Passes(); w.Terraform("output", "-raw", "id") != "user/jane" {
			t.Error("the look-up doesn't go by the current address")
		}
		for _, clash := range []string{res("team.other", `name = "dev2"`), res("team.other", `count = 2; key = "k${count.index}"; name = "same"`)} {
			w.File("more.tf", clash)
			w.Plan().Fails().Finds("error conflict")
		}
		w.SafeConfig(named("3"))
		w.File("more.tf", res("team.other", `name = "dev2"`))
		w.Plan().Fails().Says("Free the name in one apply")

		adopter := tftest.New(t)
		adopter.Env = append(adopter.Env, "HEROIC_STORE="+w.Location)
		adopter.File("main.tf", adopter.Tool("export").Passes().Says(`key = "jane"`).Stdout)
		adopter.Plan().Passes().Says("0 to add, 0 to change, 0 to destroy")
	})
}
