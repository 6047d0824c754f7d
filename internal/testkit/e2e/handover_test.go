package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// Teams and users are named as text, so that Terraform orders nothing.
func TestMembershipsPassToTheirTeam(t *testing.T) {
	users, team := res("user.u", `count = 25; email = "u${count.index}@example.com"`), res("team.t", `name = "t"`)
	w := applied(t, users, team)
	w.Config(users, team, res("team_member.m", `count = 25; team = "team/t"; member = "user/u${count.index}@example.com"`))
	w.Apply().Passes()
	w.Config(users, res("team.t", `name = "t"; members = [for n in range(25) : "user/u${n}@example.com"]`))
	w.Apply().Passes()
	w.Converged()
}

func TestARenameByImportIsAConflict(t *testing.T) {
	w := applied(t, studio, grant, deny, guardrail)
	id := w.View().Organization().Refs(access.KindDeny)[0]
	w.Config(studio, grant, guardrail, strings.Replace(deny, `"prod"`, `"new"`, 1), fmt.Sprintf("import {\nto = heroic_deny.new\nid = %q\n}", id))
	w.Plan().Fails().Says("deletes " + string(id) + ", and another keeps it")
	w.Review().Fails().Says("heroic_deny.prod and heroic_deny.new")
}

func TestStrictDoesNotStopAnApplyWhosePlanWasClean(t *testing.T) {
	body := studio + grant + res("grant.narrow", `principal = heroic_team.dev.id; permissions = ["deploy"]; scope = heroic_instance.dev.id`)
	w := applied(t, body)
	w.File("main.tf", tftest.Inline("strict = true")+body)
	w.Apply("-replace=heroic_grant.deploy", "-replace=heroic_grant.narrow").Passes().Finds()
}

func TestImportTakesOneUpdateAtMost(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	w.Put("service_user/CI")
	w.Config(res("service_user.ci", `name = "ci"; rotation_triggers = { n = 1 }`), "import {\nto = heroic_service_user.ci\nid = \"service_user/ci\"\n}")
	w.Apply().Passes()
	w.Converged()
}
