package provider_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

func TestInvalidArguments(t *testing.T) {
	t.Parallel()
	p := embedded(t)
	const rule = `principal = "team/a"; scope = "organization"; `
	var steps []resource.TestStep
	// The last argument of each is the one at fault, and Terraform must quote its line.
	for _, c := range []struct{ block, arguments, want string }{
		{"resource heroic_grant", rule + `permissions = ["deplyo"]`, `"deplyo" is not a permission. Did you mean "deploy"?`},
		{"resource heroic_grant", rule + `permissions = []`, "set of permissions is empty"},
		{"resource heroic_grant", `permissions = ["view"]; scope = "organization"; principal = "taem/a"`, `Did you mean "team/a"?`},
		{"resource heroic_grant", `principal = "team/a"; scope = "nakama/x"; permissions = ["trigger"]`, "trigger can't apply to nakama/x"},
		{"resource heroic_grant", `principal = "team/a"; scope = "title/x"; permissions = ["view_billing"]`, "Platform permissions need"},
		{"resource heroic_grant", `principal = "service_user/a"; scope = "organization"; permissions = ["manage_sso"]`, "interactive-only"},
		{"resource heroic_deny", `principal = "team/a"; permissions = ["view"]; scope = "nakama/x"; environment = "qa"`, "nothing to narrow"},
		{"resource heroic_grant", rule + `permissions = ["deploy"]; environment = ""`, "environment is empty"},
		{"resource heroic_deny", rule + `permissions = ["view"]; except = ["title/x"]`, "not a reference that fits here"},
		{"resource heroic_instance", `name = "x"; titles = ["title/x"]; type = "nakamma"`, `Did you mean "nakama"?`},
		{"resource heroic_instance", `name = "x"; type = "nakama"; titles = []`, "at least one title"},
		{"resource heroic_instance", `name = "x"; type = "nakama"; titles = ["title/x"]; environment = ""`, "environment is empty"},
		{"resource heroic_user", `email = "nobody"`, "not an email address"},
		{"resource heroic_title", `name = "a\u0007b"`, "control character"},
		{"resource heroic_team", `name = "x"; members = ["team/y"]`, "not a reference that fits here"},
		{"resource heroic_team", `name = "x"; members = [null]`, "reference is empty"},
		{"resource heroic_service_user", `name = "x"; rotation_grace = "1 day"`, "not a duration"},
		{"resource heroic_guardrail", `name = "x"; scope = "organization"; permissions = ["view"]; only = null`, "asserts nothing"},
		{"data heroic_permission_holders", `scope = "organization"; permission = "*"`, "Name one permission"},
		{"ephemeral heroic_service_user_secret", `version = 1; service_user = "team/x"`, "service_user/<name>"},
	} {
		lines := strings.Split(c.arguments, "; ")
		steps = append(steps, resource.TestStep{
			Config:      p.config(fmt.Sprintf("%s it {\n%s\n}", c.block, strings.Join(lines, "\n"))),
			ExpectError: says(lines[len(lines)-1], c.want),
		})
	}
	p.run(t, append(steps, resource.TestStep{Config: p.config(studio), PlanOnly: true, ExpectNonEmptyPlan: true})...)
	if _, err := os.Stat(p.Location); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("planning made the store: %v", err)
	}
}

func TestRefusedWrites(t *testing.T) {
	bothWays(t, func(_ *testing.T, p place) []resource.TestStep {
		p.Put("team/dev", "team/synced directory", "user/a@x")
		before := p.View().Revision
		return []resource.TestStep{{
			Config:      p.config(`resource "heroic_team" "it" { name = "DEV" }`),
			ExpectError: says(`name = "DEV"`, "team/dev already exists", `id = "team/dev"`, "moved"),
		}, {
			Config:      p.config("resource \"heroic_grant\" \"it\" {\npermissions = [\"view\"]\nscope = \"organization\"\nprincipal = \"team/dve\"\n}"),
			ExpectError: says(`principal = "team/dve"`, `does not exist. Did you mean "team/dev"?`),
		}, {
			Config:      p.config("resource \"heroic_team_member\" \"it\" {\nmember = \"user/a@x\"\nteam = \"team/synced\"\n}"),
			ExpectError: says("a group that the directory owns", "identity provider"),
		}, {
			Config:      p.config("import {\nto = heroic_team.it\nid = \"team/dve\"\n}\n" + `resource "heroic_team" "it" { name = "dev" }`),
			ExpectError: says("Can't import", `Did you mean "team/dev"?`),
		}, {
			Config: p.config(""), Check: expect("nothing written", func() bool { return p.View().Revision == before }),
		}}
	})
}

func TestInvalidProviderBlocks(t *testing.T) {
	t.Parallel()
	p, notes := embedded(t), filepath.Join(t.TempDir(), "notes.txt")
	os.WriteFile(notes, []byte("not a store"), 0o600)
	var steps []resource.TestStep
	for arguments, want := range map[string]string{
		`store = terraform_data.later.output`:                       "store is not known until apply",
		`endpoint = terraform_data.later.output`:                    "endpoint is not known until apply",
		`store = ""`:                                                "at least 1",
		"store = \"a.db\"\nendpoint = \"http://127.0.0.1\"":         "cannot be specified when",
		fmt.Sprintf("store = %q", notes):                            "is not a heroic store",
		fmt.Sprintf("store = %q", filepath.Join(notes, "x.db")):     "its folder does not exist",
		`endpoint = "https://127.0.0.1"`:                            "needs a service user's secret",
		fmt.Sprintf("store = %q\nreview = \"made up\"", p.Location): "not that of a heroic_plan_review",
	} {
		steps = append(steps, resource.TestStep{
			Config:      tftest.Inline(arguments) + `resource "terraform_data" "later" { input = "x" }` + "\n" + `resource "heroic_title" "it" { name = "x" }`,
			ExpectError: says(want),
		})
	}
	p.run(t, steps...)
}
