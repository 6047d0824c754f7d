package provider_test

import (
	"fmt"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

func TestFilteredDataSources(t *testing.T) {
	bothWays(t, func(_ *testing.T, p place) []resource.TestStep {
		p.Put("title/game", "title/other", "nakama/prod name=Live titles=title/game env=production", "nakama/dev titles=title/game",
			"satori/both titles=title/game,title/other env=production", "builder/ci titles=title/other",
			"user/a name=a@x until=2001-01-01T00:00:00Z", "user/synced@x directory", "user/left@x directory inactive",
			"team/ops name=Operations members=user/a", "team/synced directory members=user/synced@x")
		p.PutWrites(access.Write{Op: access.OpCreate, FromDirectory: true, Object: &access.User{Key: "nameless", Directory: &access.Directory{Owned: true}}})
		var config string
		var checks []resource.TestCheckFunc
		for i, c := range []struct{ kind, filters, want string }{
			{"teams", "", "team/ops,team/synced"},
			{"teams", "directory_owned = true", "team/synced"},
			{"teams", "directory_owned = false", "team/ops"},
			{"users", "", "user/a,user/left@x,user/nameless,user/synced@x"},
			{"users", "active = false", "user/left@x"},
			{"users", "active = true\ndirectory_owned = true", "user/nameless,user/synced@x"},
			{"users", "active = true\ndirectory_owned = false", "user/a"},
			{"instances", "", "builder/ci,nakama/dev,nakama/prod,satori/both"},
			{"instances", `title = "Title/OTHER"`, "builder/ci,satori/both"},
			{"instances", `type = "Nakama"`, "nakama/dev,nakama/prod"},
			{"instances", `environment = "Production"`, "nakama/prod,satori/both"},
			{"instances", "title = \"title/game\"\ntype = \"satori\"\nenvironment = \"production\"", "satori/both"},
			{"instances", `environment = "qa"`, ""},
		} {
			config += fmt.Sprintf("data \"heroic_%[1]s\" \"n%[2]d\" {\n%[3]s\n}\noutput \"n%[2]d\" { value = join(\",\", keys(data.heroic_%[1]s.n%[2]d.%[1]s)) }\n", c.kind, i, c.filters)
			checks = append(checks, resource.TestCheckOutput(fmt.Sprint("n", i), c.want))
		}
		const teams, users, instances = "data.heroic_teams.n0", "data.heroic_users.n3", "data.heroic_instances.n7"
		return []resource.TestStep{{Config: p.config(config), Check: all(append(checks,
			attribute(teams, "teams.team/ops.name", "Operations"), attribute(teams, "teams.team/ops.members.0", "user/a"),
			attribute(users, "users.user/a.email", "a@x"), attribute(users, "users.user/a.expires_at", "2001-01-01T00:00:00Z"),
			attribute(users, "users.user/a.teams.0", "team/ops"), resource.TestCheckNoResourceAttr(users, "users.user/nameless.email"),
			attribute(instances, "instances.nakama/prod.name", "Live"), attribute(instances, "instances.satori/both.titles.#", "2"),
			resource.TestCheckNoResourceAttr(instances, "instances.nakama/dev.environment"),
		)...)}}
	})
}

func TestInvalidFilters(t *testing.T) {
	t.Parallel()
	p := embedded(t)
	p.Put("title/game")
	var steps []resource.TestStep
	for filter, want := range map[string]string{
		`title = "title/gmae"`: `title/gmae does not exist. Did you mean "title/game"?`,
		`title = "game"`:       "Write title/<name>",
		`title = "team/dev"`:   "is not a reference that fits here",
		`title = ""`:           "The title is empty",
		`type = "nakma"`:       `Did you mean "nakama"?`,
		`type = ""`:            "The type is empty",
		`environment = ""`:     "The environment is empty",
		`environment = " "`:    "The environment is empty",
	} {
		steps = append(steps, resource.TestStep{Config: p.config("data \"heroic_instances\" \"it\" {\n" + filter + "\n}"), ExpectError: says(filter, want)})
	}
	p.run(t, append(steps, resource.TestStep{Config: p.config("")})...)
}
