package provider_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/statecheck"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/provider"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

const examples = "../../examples"

// holdings lists all that a principal holds on each scope, and so all that it doesn't.
type holdings map[access.Ref]map[access.Ref]string

const everything = "delete, deploy, edit, export, scale, view, view_logs"

var completeExamples = map[string]holdings{
	"production-lockdown": {
		"team/development": {
			"organization": "deploy, edit, view_logs", "title/skyfall": "deploy, edit, scale, view_logs",
			"nakama/dev": "deploy, edit, scale, view_logs", "nakama/qa": "deploy, edit, scale, view_logs", "nakama/prod": "edit, scale, view_logs",
		},
		"user/server@example.com": {"nakama/prod": "edit, scale, view_logs"},
	},
	"break-glass": {"user/gameplay@example.com": {"nakama/qa": "deploy, view", "nakama/prod": "view"}},
	"function-teams": {
		"team/admin":       {"organization": access.AllPermissions.String(), "nakama/prod": everything},
		"team/development": {"organization": "edit, view", "nakama/dev": "deploy, edit, view", "nakama/qa": "deploy, edit, view", "nakama/prod": "edit, view"},
		"team/read-only":   {"organization": "view", "title/skyfall": "view", "nakama/prod": "view"},
		"team/qa":          {"organization": "", "title/skyfall": "", "nakama/dev": "", "nakama/qa": "deploy, view", "nakama/prod": ""},
		"team/finance":     {"organization": "view_billing, view_details", "title/skyfall": "", "nakama/dev": "", "nakama/prod": ""},
	},
	"game-teams": {
		"team/skyfall":                   {"title/skyfall": "view", "nakama/skyfall-prod": "view", "title/tidepool": ""},
		"team/tidepool":                  {"title/tidepool": "view", "nakama/skyfall-dev": ""},
		"user/skyfall-dev@example.com":   {"nakama/skyfall-dev": "deploy, edit, view", "nakama/skyfall-prod": "view"},
		"user/skyfall-lead@example.com":  {"nakama/skyfall-prod": "deploy, scale, view", "nakama/tidepool-prod": ""},
		"user/tidepool-lead@example.com": {"nakama/tidepool-prod": "deploy, edit, scale, view"},
	},
	"mixed-teams": {
		"team/skyfall":             {"nakama/skyfall-dev": "deploy, edit, view, view_logs", "nakama/skyfall-prod": "edit, view, view_logs", "nakama/tidepool-dev": ""},
		"team/tidepool":            {"nakama/tidepool-prod": "edit, view, view_logs", "nakama/skyfall-dev": ""},
		"team/live ops":            {"nakama/tidepool-prod": "deploy, scale, view, view_logs", "nakama/tidepool-dev": ""},
		"user/on-call@example.com": {"nakama/skyfall-prod": "deploy, edit, scale, view, view_logs"},
		"user/contractor@example.com": {
			"nakama/skyfall-dev": "deploy, view", "organization": "", "title/skyfall": "", "nakama/skyfall-prod": "", "nakama/tidepool-dev": "",
		},
	},
	"ci-service-user": {
		"service_user/ci": {"builder/nightly": "trigger", "builder/release": "", "title/skyfall": "", "organization": ""},
	},
}

func read(t *testing.T, pattern string) string {
	files, _ := filepath.Glob(pattern)
	if len(files) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	var text string
	for _, file := range files {
		data, _ := os.ReadFile(file)
		text += string(data)
	}
	return text
}

type storeCheck resource.TestCheckFunc

func (c storeCheck) CheckState(_ context.Context, _ statecheck.CheckStateRequest, resp *statecheck.CheckStateResponse) {
	resp.Error = c(nil)
}

// Under strict, so that an example raises no finding.
func TestCompleteExamples(t *testing.T) {
	t.Parallel()
	folders, _ := os.ReadDir(examples + "/complete")
	if len(folders) != len(completeExamples) {
		t.Errorf("%d examples, and expectations for %d", len(folders), len(completeExamples))
	}
	for name, want := range completeExamples {
		t.Run(name, func(t *testing.T) {
			bothWays(t, func(t *testing.T, p place) []resource.TestStep {
				var checks []resource.TestCheckFunc
				for principal, scopes := range want {
					for scope, held := range scopes {
						checks = append(checks, p.holds(principal, scope, held),
							expect(string(principal+" and "+scope), func() bool { org := p.View().Organization(); return org.Has(principal) && org.Has(scope) }))
					}
				}
				const argument = "review = ephemeral"
				config := strings.Replace(read(t, filepath.Join(examples, "complete", name, "*.tf")), argument, p.arguments+"\nstrict = true\n"+argument, 1)
				// The test library can't pass state with for_each to a Check, or destroy it.
				return []resource.TestStep{
					{Config: config, ConfigStateChecks: []statecheck.StateCheck{storeCheck(all(checks...))}},
					{Config: p.reviewed("")},
				}
			})
		})
	}
}

func TestEveryTypeHasAnExampleThatApplies(t *testing.T) {
	t.Parallel()
	schemas, err := provider.Server(provider.New("test")).GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{})
	if err != nil {
		t.Fatal(err)
	}
	for folder, types := range map[string]map[string]*tfprotov6.Schema{
		"resources": schemas.ResourceSchemas, "data-sources": schemas.DataSourceSchemas, "ephemeral-resources": schemas.EphemeralResourceSchemas,
	} {
		for name, schema := range types {
			t.Run(folder+"/"+name, func(t *testing.T) {
				t.Parallel()
				for _, a := range schema.Block.Attributes {
					if a.Description == "" {
						t.Errorf("%s has no description", a.Name)
					}
				}
				if folder == "resources" && !strings.Contains(read(t, filepath.Join(examples, folder, name, "import.sh")), "terraform import "+name+".") {
					t.Error("its import example is for another type")
				}
				if folder == "resources" && !strings.Contains(read(t, filepath.Join(examples, folder, name, "import.tf")), "= "+name+".") {
					t.Error("its example of an import by identity is for another type")
				}
				p, body := embedded(t), read(t, filepath.Join(examples, folder, name, strings.TrimSuffix(folder, "s")+".tf"))
				p.Put("team/engineering directory", "user/auditor@example.com directory")
				if name == "heroic_instances" {
					p.Put("title/skyfall", "nakama/prod titles=title/skyfall env=production")
				}
				config := p.reviewed(body)
				if name == "heroic_plan_review" {
					config = tftest.Module() + body
				}
				steps := []resource.TestStep{{Config: config}}
				if strings.Contains(body, "for_each") { // The test library can't destroy such state.
					steps = append(steps, resource.TestStep{Config: p.reviewed("")})
				}
				p.run(t, steps...)
			})
		}
	}
}
