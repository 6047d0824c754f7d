package provider_test

import (
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
)

func TestDataSources(t *testing.T) {
	bothWays(t, func(_ *testing.T, p place) []resource.TestStep {
		p.Put("title/game", "nakama/prod titles=title/game env=production", "user/a@x", "user/gone@x inactive", "user/boss@x owner",
			"team/dev members=user/a@x,user/gone@x about=Developers",
			"grant/1 to=team/dev can=edit,deploy on=organization", "grant/2 to=user/a@x can=scale on=title/game type=nakama",
			"deny/1 to=team/dev can=deploy on=organization env=production", "grant/3 to=team/dev can=view on=nakama/prod")
		const held, fresh = "data.heroic_effective_permissions.a", "data.heroic_effective_permissions.fresh"
		has := resource.TestCheckTypeSetElemAttr
		return []resource.TestStep{{
			Config:      p.config("data \"heroic_effective_permissions\" \"a\" {\nprincipal = \"team/dve\"\nscope = \"organization\"\n}"),
			ExpectError: says(`team/dve does not exist. Did you mean "team/dev"?`, "depends_on"),
		}, {
			Config:      p.config("data \"heroic_permission_holders\" \"a\" {\npermission = \"deploy\"\nscope = \"nakama/none\"\n}"),
			ExpectError: says("nakama/none does not exist", "depends_on"),
		}, {
			Config: p.config(`data "heroic_team" "a" { name = "none" }`), ExpectError: says("team/none does not exist", "heroic_team resource"),
		}, {
			Config: p.config(`
data "heroic_effective_permissions" "a" {
  principal = "user/A@x"
  scope     = "nakama/prod"
}
data "heroic_effective_permissions" "fresh" {
  principal     = "user/a@x"
  scope         = "title/game"
  instance_type = "nakama"
  environment   = "dev"
}
data "heroic_permission_holders" "edit" {
  permission = "Edit"
  scope      = "nakama/prod"
}
data "heroic_team" "dev" { name = "DEV" }
data "heroic_user" "gone" { email = "gone@x" }

output "held" { value = join(",", ` + held + `.permissions) }
output "fresh" { value = join(",", ` + fresh + `.permissions) }
output "layers" { value = join(" ", [for l in ` + held + `.layers : "${l.layer}+${join(",", l.granted)}-${join(",", l.denied)}=${join(",", l.effective)}"]) }
output "rules" { value = join(" ", [for r in ` + held + `.rules : "${r.id}:${coalesce(r.via, "own")}"]) }
output "holders" { value = join(",", [for p in data.heroic_permission_holders.edit.principals : p if p != "service_user/admin"]) }
`),
			Check: all(
				resource.TestCheckOutput("held", "edit,scale,view"), resource.TestCheckOutput("fresh", "deploy,edit,scale"),
				attribute(held, "denied.#", "1"), has(held, "denied.*", "deploy"),
				resource.TestCheckOutput("layers", "organization+deploy,edit-deploy=edit title/game+scale-=edit,scale nakama/prod+view-=edit,scale,view"),
				resource.TestCheckOutput("rules", "grant/1:team/dev deny/1:team/dev grant/2:own grant/3:team/dev"),
				resource.TestCheckOutput("holders", "user/a@x,user/boss@x"),
				attribute("data.heroic_team.dev", "description", "Developers"), attribute("data.heroic_team.dev", "members.#", "2"),
				attribute("data.heroic_user.gone", "active", "false"), has("data.heroic_user.gone", "teams.*", "team/dev"),
			),
		}}
	})
}

func TestDataSourcesFindNoLookalike(t *testing.T) {
	p := embedded(t)
	p.Put("user/mike@studio.io", "team/ops name=İzmir")
	p.run(t, resource.TestStep{
		Config: p.config(`data "heroic_user" "a" { email = "mike@studİo.io" }`), ExpectError: says("only looks like another"),
	}, resource.TestStep{
		Config: p.config(`data "heroic_team" "a" { name = "İZMIR" }`), Check: attribute("data.heroic_team.a", "id", "team/ops"),
	})
}
