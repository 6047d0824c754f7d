package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/knownvalue"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
	"github.com/hashicorp/terraform-plugin-testing/statecheck"
	"github.com/hashicorp/terraform-plugin-testing/tfjsonpath"
	"github.com/hashicorp/terraform-plugin-testing/tfversion"
)

func TestIdentityOutlivesARename(t *testing.T) {
	t.Parallel()
	const team = "heroic_team"
	p := embedded(t)
	g := p.plug(t)
	created := g.apply(team, g.absent(team), values{"name": text("Ops")})
	renamed := p.plug(t).apply(team, created, values{"name": text("Live Ops"), "key": text("ops")})
	for step, got := range map[string]tracked{"create": created, "rename": renamed, "refresh": p.plug(t).read(team, renamed)} {
		if id := g.id(got.identity); id != "team/ops" {
			t.Errorf("after the %s, the identity is %q", step, id)
		}
	}
}

func TestIdentityOfARuleIsItsRandomReference(t *testing.T) {
	t.Parallel()
	const grant = "heroic_grant"
	p := embedded(t)
	g := p.plug(t)
	config := values{"principal": text("everyone"), "scope": text("organization"), "permissions": tftypes.NewValue(tftypes.Set{ElementType: tftypes.String}, []tftypes.Value{text("view")})}
	created := g.apply(grant, g.absent(grant), config)
	config["principal"] = text("owners")
	updated := p.plug(t).apply(grant, created, config)
	if want := string(p.View().Organization().RulesOf("owners")[0].ID); g.id(created.identity) != want || g.id(updated.identity) != want {
		t.Errorf("%s had the identities %q and %q", want, g.id(created.identity), g.id(updated.identity))
	}
}

func TestIdentityOfAReplacementIsNotTheOldOne(t *testing.T) {
	t.Parallel()
	const team = "heroic_team"
	p := embedded(t)
	p.Put("team/ops")
	for want, name := range map[string]tftypes.Value{"team/live": text("Live"), "": tftypes.NewValue(tftypes.String, tftypes.UnknownValue)} {
		g, config := p.plug(t), values{"name": name}
		first, replaces := g.plan(team, g.imports(&tfprotov6.ImportResourceStateRequest{TypeName: team, ID: "team/ops"}), config)
		first.state = g.absent(team).state
		if second, _ := g.plan(team, first, config); !replaces || g.id(second.identity) != want {
			t.Errorf("replaced is %t, and the planned identity %q, not %q", replaces, g.id(second.identity), want)
		}
	}
}

func TestIdentityIsAddedToStateThatHasNone(t *testing.T) {
	t.Parallel()
	const team = "heroic_team"
	p := embedded(t)
	p.Put("team/ops")
	g := p.plug(t)
	old := func(name string) tracked {
		return tracked{state: g.encode(g.typeOf(team), values{"id": text("team/" + name), "name": text(name)})}
	}
	if id := g.id(g.read(team, old("ops")).identity); id != "team/ops" {
		t.Errorf("a refresh gave the identity %q", id)
	}
	if state := g.decode(g.typeOf(team), g.read(team, old("gone")).state); len(state) > 0 {
		t.Errorf("an object that is gone stayed in state: %v", state)
	}
	if id := g.id(g.apply(team, old("ops"), values{"name": text("ops"), "description": text("new")}).identity); id != "team/ops" {
		t.Errorf("an update with no refresh gave the identity %q", id)
	}
}

func TestImportByIdentityReadsAReferenceAsImportByIDDoes(t *testing.T) {
	t.Parallel()
	p := embedded(t)
	p.Put("team/dev", "team/synced directory", "title/game")
	g := p.plug(t)
	for _, req := range []*tfprotov6.ImportResourceStateRequest{{ID: "Team/DEV"}, {Identity: g.identity("Team/DEV")}} {
		req.TypeName = "heroic_team"
		if id := g.id(g.imports(req).identity); id != "team/dev" {
			t.Errorf("the identity is %q", id)
		}
	}
	for id, want := range map[string]string{
		"team/dve": `Did you mean "team/dev"?`, "title/game": "Write team/<name>", "": "The reference is empty", "team/synced": "the directory owns",
	} {
		resp, err := g.ImportResourceState(t.Context(), &tfprotov6.ImportResourceStateRequest{TypeName: "heroic_team", Identity: g.identity(id)})
		if g.passes(err); len(resp.Diagnostics) != 1 || !strings.Contains(resp.Diagnostics[0].Detail, want) {
			t.Errorf("importing %q did not say %q: %v", id, want, resp.Diagnostics)
		}
	}
}

func TestIdentityInTerraform(t *testing.T) {
	t.Parallel()
	p := embedded(t)
	steps := []resource.TestStep{{Config: p.reviewed(studio + "resource \"heroic_guardrail\" \"sso\" {\nname = \"SSO\"\npermissions = [\"manage_sso\"]\nscope = \"organization\"\nonly = []\n}")}}
	for _, address := range []string{
		"heroic_title.game", "heroic_instance.prod", "heroic_user.dev", "heroic_service_user.ci", "heroic_team.dev",
		"heroic_team_member.ci", "heroic_grant.dev", "heroic_deny.dev", "heroic_guardrail.sso",
	} {
		steps[0].ConfigStateChecks = append(steps[0].ConfigStateChecks, statecheck.ExpectIdentityValueMatchesState(address, tfjsonpath.New("id")))
	}
	team := func(arguments string, action plancheck.ResourceActionType, id string) resource.TestStep {
		return resource.TestStep{
			Config: p.reviewed(fmt.Sprintf("resource \"heroic_team\" \"it\" {\n%s\n}", arguments)), ConfigPlanChecks: plans("heroic_team.it", action),
			ConfigStateChecks: []statecheck.StateCheck{statecheck.ExpectIdentity("heroic_team.it", map[string]knownvalue.Check{"id": knownvalue.StringExact(id)})},
		}
	}
	p.runOn(t, []tfversion.TerraformVersionCheck{tfversion.SkipBelow(tfversion.Version1_12_0)}, append(steps,
		team(`name = "QA"`, plancheck.ResourceActionCreate, "team/qa"),
		team("name = \"Testers\"\nkey = \"qa\"", plancheck.ResourceActionUpdate, "team/qa"),
		team(`name = "Quality"`, plancheck.ResourceActionReplace, "team/quality"),
		resource.TestStep{ResourceName: "heroic_team.it", ImportState: true, ImportStateKind: resource.ImportBlockWithResourceIdentity},
	)...)
}
