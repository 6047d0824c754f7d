package export_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/heroic-access/terraform-provider-heroic/internal/export"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

func TestWhatIsWrittenForAnObject(t *testing.T) {
	for _, c := range []struct{ name, lines, has, lacks string }{
		{"a resource comes with its import", "team/dev", `import { to = heroic_team.dev id = "team/dev" }`, "members"},
		{"safe applies are on", "team/dev", `safe_apply = true loss_grace = "5m"`, "data"},
		{"a reference is the other resource's id", "team/dev; grant/1 to=team/dev can=view on=organization", `principal = heroic_team.dev.id`, "except"},
		{"one to what is missing stays text", "team/dev; grant/1 to=team/dev can=view on=organization; -team/dev", `principal = "team/dev"`, "heroic_team"},
		{"a listed member has no resource", "user/a@x; team/dev members=user/a@x", `members = [heroic_user.a.id]`, "heroic_team_member"},
		{"an empty list is kept", "team/dev members=", `members = []`, "heroic_team_member"},
		{"a group is looked up", "team/eng directory", `data "heroic_team" "eng" { name = "eng" }`, "import"},
		{"the directory's user is, if a rule names them", "user/a@x directory; user/b@x directory; grant/1 to=user/a@x can=view on=organization", `principal = data.heroic_user.a.id`, "b@x"},
		{"labels that collide are numbered", "user/a@x; user/a@y", `"heroic_user" "a__2"`, "a__3"},
		{"a label is an identifier", "team/9é", `"heroic_team" "team_9e"`, "data"},
		{"text stays text", `title/t about=${file("x")}%{if}`, `description = "$${file(\"x\")}%%{if}"`, "data"},
		{"a description is no reference", "team/a; team/b about=team/a", `description = "team/a"`, "heroic_team.a.id"},
		{"a claim's name is no keyword", "service_user/ci; federated_identity/ci as=service_user/ci claims=for:1", `claims = { "for" = "1" }`, "data"},
	} {
		var out bytes.Buffer
		err := export.HCL(&out, orgtest.Build(strings.Split(c.lines, "; ")...))
		_, problems := hclsyntax.ParseConfig(out.Bytes(), "main.tf", hcl.InitialPos)
		if got := strings.Join(strings.Fields(out.String()), " "); err != nil || problems.HasErrors() || !strings.Contains(got, c.has) || strings.Contains(got, c.lacks) {
			t.Errorf("%s: %v %v\n%s", c.name, err, problems, &out)
		}
	}
}

func TestAProposalHasNoImport(t *testing.T) {
	org := orgtest.Build("team/dev")
	if got := export.Proposal(org, org.Get("team/dev")); strings.Contains(got, "import") || !strings.HasPrefix(export.Adoption(org, org.Get("team/dev")), got+"\n\nimport {") {
		t.Error(got)
	}
}
