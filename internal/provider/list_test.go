package provider_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

func TestListedObjectsImportWithNoChange(t *testing.T) {
	t.Parallel()
	const until = " until=2090-01-01T00:00:00Z"
	p := embedded(t)
	p.Put("title/game name=Game2 about=Ours", "nakama/prod titles=title/game env=production", "builder/ci titles=title/game",
		"user/a name=A@x owner"+until, "user/b@x inactive", "user/synced@x directory", "service_user/ci",
		"team/listed members=user/a", "team/listed:user/b@x", "team/empty members=", "team/synced directory members=user/synced@x",
		"team/open", "team/open:user/synced@x"+until, "team/gone members=user/a",
		"grant/1 to=team/synced can=* on=title/game type=nakama"+until, "deny/1 to=team/gone can=deploy on=organization except=user/b@x",
		"guardrail/sso can=manage_sso on=organization only=", "-team/gone", "federated_identity/ci as=service_user/ci claims=repo:1,for:x*", "eligibility/night to=everyone team=team/open for=90m")
	if !p.View().Organization().Has("team/gone:user/a") {
		t.Fatal("there is no residual membership to leave out")
	}
	want := map[string][]string{
		"heroic_title":              {"title/game: Game2"},
		"heroic_instance":           {"builder/ci: ci", "nakama/prod: prod"},
		"heroic_user":               {"user/a: A@x", "user/b@x: b@x"},
		"heroic_service_user":       {"service_user/ci: ci"},
		"heroic_team":               {"team/empty: empty", "team/listed: listed", "team/open: open"},
		"heroic_team_member":        {"team/open:user/synced@x: user/synced@x in team/open"},
		"heroic_grant":              {"grant/1: grant * to team/synced on nakama instances of title/game"},
		"heroic_deny":               {"deny/1: deny deploy to team/gone on organization"},
		"heroic_federated_identity": {"federated_identity/ci: ci"},
		"heroic_eligibility":        {"eligibility/night: night"},
		"heroic_guardrail":          {"guardrail/sso: sso"},
	}
	g := p.plug(t)
	for name := range g.schemas.ResourceSchemas {
		var listed []string
		for _, result := range g.list(name, 100, true) {
			g.passes(nil, result.Diagnostics...)
			listed = append(listed, g.id(result.Identity)+": "+result.DisplayName)
			generated, err := g.GenerateResourceConfig(t.Context(), &tfprotov6.GenerateResourceConfigRequest{TypeName: name, State: result.Resource})
			g.passes(err, generated.Diagnostics...)
			imported := g.imports(&tfprotov6.ImportResourceStateRequest{TypeName: name, Identity: result.Identity})
			planned, _ := g.plan(name, imported, g.decode(g.typeOf(name), generated.Config))
			state := g.decode(g.typeOf(name), imported.state)
			for what, other := range map[string]*tfprotov6.DynamicValue{"listed": result.Resource, "planned": planned.state} {
				if got := g.decode(g.typeOf(name), other); !maps.EqualFunc(state, got, tftypes.Value.Equal) {
					t.Errorf("imported as %v\nand %s as %v", state, what, got)
				}
			}
		}
		if len(listed) == 0 || !slices.Equal(listed, want[name]) {
			t.Errorf("%s lists %q, not %q", name, listed, want[name])
		}
	}
}

func TestListWarnsWhereTheLimitCutsItShort(t *testing.T) {
	t.Parallel()
	p := embedded(t)
	p.Put("team/a", "team/b", "team/c", "team/synced directory")
	g := p.plug(t)
	if cut := g.list("heroic_team", 2, false); len(cut) != 2 || len(cut[0].Diagnostics) != 1 || !strings.Contains(cut[0].Diagnostics[0].Detail, "limit = 3") {
		t.Errorf("two of three are listed as %v", cut)
	}
	if whole := g.list("heroic_team", 3, false); len(whole) != 3 || len(whole[0].Diagnostics) != 0 || whole[0].Resource != nil {
		t.Errorf("three of three are listed as %v", whole)
	}
}

func TestListRefusesAStoreThatDoesNotExist(t *testing.T) {
	t.Parallel()
	p := embedded(t)
	results := p.plug(t).list("heroic_team", 100, false)
	if len(results) != 1 || len(results[0].Diagnostics) != 1 || !strings.Contains(results[0].Diagnostics[0].Detail, p.Location) {
		t.Errorf("it is listed as %v", results)
	}
}
