package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

func TestAnUnknownExpiryOutsideTheGuardrailPasses(t *testing.T) {
	w := safelyApplied(t, studio, grant, deny, guardrail)
	const end = "resource \"terraform_data\" \"end\" { input = \"2099-01-01T00:00:00Z\" }\n"
	contractor := res("user.c", `email = "c@example.com"; expires_at = terraform_data.end.output`)
	timed := func(principal string) string {
		return res("grant.c", `principal = `+principal+`; permissions = ["deploy"]; scope = heroic_instance.prod.id; expires_at = terraform_data.end.output`)
	}
	w.SafeConfig(studio, guardrail, end, timed("heroic_team.dev.id"))
	w.Plan().Fails().Says("[guardrail]")
	w.SafeConfig(studio, grant, deny, guardrail, end, contractor, timed("heroic_user.c.id"))
	w.Apply().Passes().Finds("warning unknown-value").Says("gains deploy on nakama/prod", "as never ending")
}

func TestADeferredDataSourceIsNamed(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	w.Put("team/qa")
	w.File("qa/main.tf", tftest.Module()+`data "heroic_team" "qa" { name = "qa" }`+"\n"+res("user.t", `email = "t@example.com"`)+
		res("team_member.t", `team = data.heroic_team.qa.id; member = heroic_user.t.id`)+
		res("grant.qa", `principal = data.heroic_team.qa.id; permissions = ["deploy"]; scope = "organization"`))
	module := func(more string) string { return "module \"qa\" {\nsource = \"./qa\"\n" + more + "\n}\n" }
	w.SafeConfig(studio, guardrail, module(""))
	w.Terraform("get")
	w.Apply().Passes()
	w.SafeConfig(described(studio, "new"), guardrail, module("depends_on = [heroic_team.dev]"))
	w.Plan().Passes().Says("may lose deploy", "likely cause is a data source").Omits("Access changes")
	w.Review("--store", "heroic.db").Passes().Says("may lose deploy", "likely cause is module.qa.data.heroic_team.qa")
	w.Apply("tfplan").Passes()

	// Nothing would hold back a breach without safe_apply.
	w.Config(described(studio, "newer"), guardrail, module("depends_on = [heroic_team.dev]"))
	w.Plan().Fails().Says("may lose deploy", "likely cause is a data source").Omits("Access changes")
}

func TestAShiftedCountIsOneError(t *testing.T) {
	shifted := func(from int) string {
		return res("team.t", `name = "t"`) + res("user.u", fmt.Sprintf(`count = %d; email = "u${count.index + %d}@example.com"`, 12-from, from)) +
			res("team_member.m", `count = length(heroic_user.u); team = heroic_team.t.id; member = heroic_user.u[count.index].id`)
	}
	w := applied(t, shifted(0))
	w.Config(shifted(1))
	w.Plan().Fails().Finds("error conflict").Says("22 objects", "for_each", "terraform state list -id=").Omits("<old>", "<new>")
	if text := w.Review().Fails().Says("moved {").Stdout; strings.Count(text, "Error:") != 1 {
		t.Error(text)
	}
	if all := servertest.Decode[reviewJSON](t, w.Review("--format", "json").Stdout); len(all.Findings) != 22 {
		t.Errorf("the JSON has %d findings", len(all.Findings))
	}
}

func TestAFindingLeadsToItsResource(t *testing.T) {
	w := applied(t, studio, grant, deny, guardrail)
	id := string(w.View().Organization().Refs(access.KindDeny)[0])
	w.Config(studio, grant, guardrail)
	w.Plan().Fails().Says("because of removing the deny", "Look at the heroic_deny that `terraform state list -id='"+id+"'` names")
	if address := w.Terraform("state", "list", "-id="+id); strings.TrimSpace(address) != "heroic_deny.prod" {
		t.Error(address)
	}
	w.Review().Fails().Says("Look at heroic_deny.prod")
}
