package provider_test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
	"github.com/hashicorp/terraform-plugin-testing/terraform"
	"github.com/hashicorp/terraform-plugin-testing/tfversion"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/origin"
	"github.com/heroic-access/terraform-provider-heroic/internal/provider"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

func TestMain(m *testing.M) {
	tftest.Isolate()
	if err := tftest.UseCLI(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	// Without a path, the test library would download Terraform.
	os.Setenv("TF_ACC_TERRAFORM_PATH", tftest.CLI.Path)
	os.Setenv("TF_ACC_PROVIDER_HOST", tftest.CLI.Registry())
	os.Setenv("TF_ACC_PROVIDER_NAMESPACE", "heroic-access")
	os.Setenv(store.KeyVariable, servertest.Key)
	status := m.Run()
	os.RemoveAll(origin.DataDir()) // The provider runs in this process, and keeps its notes here.
	os.Exit(status)
}

// place is an organization, and the provider arguments that reach it.
type place struct {
	*servertest.Store
	arguments string
}

func embedded(t *testing.T) place {
	s := servertest.Open(t, "")
	return place{s, fmt.Sprintf("store = %q", s.Location)}
}

func remote(t *testing.T) place {
	s := servertest.Start(t)
	return place{s.Store, fmt.Sprintf("endpoint = %q\ntoken = %q", s.Admin.URL, string(s.Admin.Token))}
}

// bothWays runs the steps embedded and remote.
func bothWays(t *testing.T, steps func(*testing.T, place) []resource.TestStep) {
	t.Parallel()
	for name, open := range map[string]func(*testing.T) place{"embedded": embedded, "remote": remote} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := open(t)
			p.run(t, steps(t, p)...)
		})
	}
}

// run applies the steps, and then checks that destroy leaves nothing of any of them.
func (p place) run(t *testing.T, steps ...resource.TestStep) { p.runOn(t, nil, steps...) }

// runOn is run for some versions of Terraform.
func (p place) runOn(t *testing.T, versions []tfversion.TerraformVersionCheck, steps ...resource.TestStep) {
	resource.UnitTest(t, resource.TestCase{
		TerraformVersionChecks: versions,
		ProtoV6ProviderFactories: map[string]func() (tfprotov6.ProviderServer, error){
			"heroic": func() (tfprotov6.ProviderServer, error) {
				return provider.Server(provider.New("test")), nil
			},
		},
		Steps: steps,
		CheckDestroy: func(s *terraform.State) error {
			for address, r := range s.RootModule().Resources {
				if !strings.HasPrefix(address, "data.") && p.View().Organization().Has(access.Ref(r.Primary.ID)) {
					return fmt.Errorf("%s outlived destroy", address)
				}
			}
			return nil
		},
	})
}

func (p place) config(body string) string { return tftest.Inline(p.arguments) + body }

// reviewed is config with the review of the whole plan.
func (p place) reviewed(body string) string { return tftest.Reviewed(p.arguments) + body }

func (p place) holds(principal, scope access.Ref, want string) resource.TestCheckFunc {
	return func(*terraform.State) error {
		if got := p.Held(principal, scope); got != want {
			return fmt.Errorf("%s holds [%s] on %s, not [%s]", principal, got, scope, want)
		}
		return nil
	}
}

func plans(address string, action plancheck.ResourceActionType) resource.ConfigPlanChecks {
	return resource.ConfigPlanChecks{PreApply: []plancheck.PlanCheck{plancheck.ExpectResourceAction(address, action)}}
}

// says matches phrases in order, however Terraform wraps them.
func says(phrases ...string) *regexp.Regexp {
	for i, phrase := range phrases {
		phrases[i] = strings.ReplaceAll(regexp.QuoteMeta(phrase), " ", `\s+`)
	}
	return regexp.MustCompile("(?s)" + strings.Join(phrases, ".*"))
}

func remember(address, attribute string, into *string) resource.TestCheckFunc {
	return resource.TestCheckResourceAttrWith(address, attribute, func(value string) error {
		*into = value
		return nil
	})
}

func expect(what string, holds func() bool) resource.TestCheckFunc {
	return func(*terraform.State) error {
		if !holds() {
			return fmt.Errorf("expected %s", what)
		}
		return nil
	}
}

var (
	all       = resource.ComposeAggregateTestCheckFunc
	attribute = resource.TestCheckResourceAttr
)
