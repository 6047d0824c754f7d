package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/knownvalue"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
	"github.com/hashicorp/terraform-plugin-testing/terraform"
	"github.com/hashicorp/terraform-plugin-testing/tfjsonpath"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// surroundings are what the resources under test refer to.
var surroundings = []string{
	"title/game", "title/other", "nakama/prod titles=title/game env=production",
	"user/a@example.com", "user/b@example.com", "team/dev", "team/qa",
}

// Each resource is created, changed, imported, edited and deleted from outside, and destroyed.
func TestLifecycle(t *testing.T) {
	t.Parallel()
	for kind, c := range map[string]struct {
		create, change string
		// id is the reference after the change, if it can be known.
		id       string
		replaces bool
		// drift edits the object; %s is its reference.
		drift string
		// stored is part of the object's JSON after the change.
		stored string
	}{
		"title": {
			create: `name = "Équipe Game"`, change: "name = \"Équipe Game\"\ndescription = \"new\"",
			id: "title/équipe game", stored: `"description":"new"`,
		},
		"instance": {
			create: "name = \"x\"\ntype = \"satori\"\ntitles = [\"title/game\"]",
			change: "name = \"x\"\ntype = \"satori\"\ntitles = [\"title/game\", \"title/other\"]\nenvironment = \"qa\"",
			id:     "satori/x", drift: "~%s titles=title/game env=dev", stored: `["title/game","title/other"],"environment":"qa"`,
		},
		"user": {
			create: `email = "x@example.com"`, change: "email = \"x@example.com\"\nowner = true\ndisplay_name = \"X\"",
			id: "user/x@example.com", drift: "~%s", stored: `"display_name":"X","owner":true`,
		},
		"service_user": {
			create: `name = "x"`, change: "name = \"x\"\ndescription = \"new\"",
			id: "service_user/x", drift: "~%s about=edited", stored: `"description":"new"`,
		},
		"team": {
			create: "name = \"x\"\nmembers = [\"user/a@example.com\"]", change: "name = \"x\"\nmembers = [\"user/b@example.com\"]\ndescription = \"new\"",
			id: "team/x", drift: "%s:user/a@example.com", stored: `"description":"new"`,
		},
		"team_member": {
			create: "team = \"team/dev\"\nmember = \"user/a@example.com\"", change: "team = \"team/qa\"\nmember = \"user/a@example.com\"",
			id: "team/qa:user/a@example.com", replaces: true, stored: `"team":"team/qa"`,
		},
		"grant": {
			create: "principal = \"team/dev\"\npermissions = [\"view\"]\nscope = \"organization\"",
			change: "principal = \"team/qa\"\npermissions = [\"deploy\", \"scale\"]\nscope = \"title/game\"\ninstance_type = \"nakama\"\nenvironment = \"production\"",
			drift:  "~%s to=everyone can=* on=organization", stored: `"principal":"team/qa","permissions":["deploy","scale"],"scope":"title/game","instance_type":"nakama"`,
		},
		"deny": {
			create: "principal = \"team/dev\"\npermissions = [\"*\"]\nscope = \"nakama/prod\"",
			change: "principal = \"everyone\"\npermissions = [\"deploy\"]\nscope = \"nakama/prod\"\nexcept = [\"team/qa\"]",
			drift:  "~%s to=everyone can=deploy on=nakama/prod except=team/dev,team/qa", stored: `"except":["team/qa"]`,
		},
		"guardrail": {
			create: "name = \"x\"\npermissions = [\"deploy\"]\nscope = \"nakama/prod\"\nnever = [\"team/dev\"]",
			change: "name = \"x\"\npermissions = [\"manage_sso\"]\nscope = \"organization\"\nonly = []",
			id:     "guardrail/x", drift: "~%s can=manage_sso on=organization only=team/dev", stored: `"only":[]`,
		},
	} {
		t.Run(kind, func(t *testing.T) {
			bothWays(t, func(_ *testing.T, p place) []resource.TestStep {
				p.Put(surroundings...)
				address, id := "heroic_"+kind+".it", ""
				config := func(body string) string {
					return p.reviewed(fmt.Sprintf("resource \"heroic_%s\" \"it\" {\n%s\n}", kind, body))
				}
				stored := all(remember(address, "id", &id), p.stores(&id, c.stored))
				change := plans(address, plancheck.ResourceActionUpdate)
				if c.replaces {
					change = plans(address, plancheck.ResourceActionReplace)
				}
				if c.id != "" {
					change.PreApply = append(change.PreApply, plancheck.ExpectKnownValue(address, tfjsonpath.New("id"), knownvalue.StringExact(c.id)))
				}
				steps := []resource.TestStep{
					{Config: config(c.create), ConfigPlanChecks: plans(address, plancheck.ResourceActionCreate)},
					{Config: config(c.change), ConfigPlanChecks: change, Check: stored},
					{ResourceName: address, ImportState: true, ImportStateVerify: true, ImportStateVerifyIgnore: []string{"secret"}},
					{
						PreConfig: func() { p.PutWrites(access.Write{Op: access.OpDelete, Ref: access.Ref(id)}) },
						Config:    config(c.change), ConfigPlanChecks: plans(address, plancheck.ResourceActionCreate), Check: stored,
					},
				}
				if c.replaces { // A membership has nothing to edit.
					return steps
				}
				return append(steps, resource.TestStep{
					PreConfig: func() {
						if c.drift == "" {
							p.PutWrites(access.Write{Op: access.OpUpdate, Object: &access.Title{Name: "Équipe Game", Description: "edited"}})
						} else {
							p.Put(fmt.Sprintf(c.drift, id))
						}
					},
					Config: config(c.change), ConfigPlanChecks: plans(address, plancheck.ResourceActionUpdate), Check: stored,
				})
			})
		})
	}
}

func (p place) stores(id *string, part string) resource.TestCheckFunc {
	return func(*terraform.State) error {
		if got := servertest.JSON(p.View().Organization().Get(access.Ref(*id))); !strings.Contains(got, part) {
			return fmt.Errorf("the store has %s, without %s", got, part)
		}
		return nil
	}
}

const studio = `
resource "heroic_title" "game" { name = "Game" }
resource "heroic_instance" "prod" {
  name   = "prod"
  type   = "nakama"
  titles = [heroic_title.game.id]
}
resource "heroic_user" "dev" { email = "dev@example.com" }
resource "heroic_service_user" "ci" { name = "ci" }
resource "heroic_team" "dev" {
  name    = "Dev"
  members = [heroic_user.dev.id, heroic_service_user.ci.id]
}
resource "heroic_team" "ops" { name = "Ops" }
resource "heroic_team_member" "ci" {
  team   = heroic_team.ops.id
  member = heroic_service_user.ci.id
}
resource "heroic_grant" "dev" {
  principal   = heroic_team.dev.id
  permissions = ["edit", "deploy"]
  scope       = heroic_title.game.id
}
resource "heroic_grant" "ops" {
  principal   = heroic_team.ops.id
  permissions = ["scale"]
  scope       = heroic_instance.prod.id
}
resource "heroic_grant" "ci" {
  principal   = heroic_service_user.ci.id
  permissions = ["export"]
  scope       = heroic_instance.prod.id
}
resource "heroic_deny" "dev" {
  principal   = heroic_team.dev.id
  permissions = ["deploy"]
  scope       = heroic_instance.prod.id
}
`

// Each step also checks that the next plan is empty.
func TestReplacementLosesNoAccess(t *testing.T) {
	bothWays(t, func(_ *testing.T, p place) []resource.TestStep {
		same := all(p.holds("user/dev@example.com", "nakama/prod", "edit"), p.holds("service_user/ci", "nakama/prod", "edit, export, scale"))
		steps := []resource.TestStep{{Config: p.config(studio), Check: same}}
		for _, tainted := range [][]string{
			{"heroic_title.game"}, {"heroic_team.dev", "heroic_team.ops"},
			{"heroic_instance.prod", "heroic_user.dev", "heroic_service_user.ci", "heroic_deny.dev", "heroic_team_member.ci"},
		} {
			steps = append(steps, resource.TestStep{
				Config: p.config(studio), Taint: tainted, ConfigPlanChecks: plans(tainted[0], plancheck.ResourceActionReplace), Check: same,
			})
		}
		return steps
	})
}

func TestSpellingAndOrderAreNoChange(t *testing.T) {
	const config = `
resource "heroic_user" "one" { email = "Dev.One@Example.com" }
resource "heroic_user" "two" { email = "two@example.com" }
resource "heroic_team" "qa" {
  name       = " Équipe QA "
  members    = [%s]
  depends_on = [heroic_user.one, heroic_user.two]
}
resource "heroic_grant" "qa" {
  principal   = "Team/ÉQUIPE qa"
  permissions = [%s]
  scope       = "Organization"
  depends_on  = [heroic_team.qa]
}`
	bothWays(t, func(_ *testing.T, p place) []resource.TestStep {
		return []resource.TestStep{{
			Config: p.config(fmt.Sprintf(config, `"user/DEV.ONE@example.com", "user/two@example.com"`, `"View Logs", "view-logs", "edit"`)),
			Check: all(
				p.holds("user/dev.one@example.com", access.Root, "edit, view_logs"),
				attribute("heroic_user.one", "email", "Dev.One@Example.com"), attribute("heroic_team.qa", "id", "team/équipe qa"),
			),
		}, {
			Config:   p.config(fmt.Sprintf(config, `"user/two@example.com", "user/DEV.ONE@example.com"`, `"edit", "view-logs", "View Logs"`)),
			PlanOnly: true,
		}}
	})
}

func TestATeamWithoutMembersLeavesThemAlone(t *testing.T) {
	bothWays(t, func(_ *testing.T, p place) []resource.TestStep {
		const team = "resource \"heroic_team\" \"it\" {\nname = \"it\"\n%s\n}"
		members := func(n int) resource.TestCheckFunc {
			return expect(fmt.Sprint(n, " members"), func() bool { return len(p.View().Organization().Members("team/it")) == n })
		}
		return []resource.TestStep{
			{Config: p.config(fmt.Sprintf(team, ""))},
			{PreConfig: func() { p.Put("user/a@x", "team/it:user/a@x") }, Config: p.config(fmt.Sprintf(team, "")), PlanOnly: true},
			{Config: p.config(fmt.Sprintf(team, `description = "new"`)), Check: members(1)},
			{Config: p.config(fmt.Sprintf(team, `members = []`)), Check: members(0)},
		}
	})
}

func TestOverlappingRulesAreIndependent(t *testing.T) {
	bothWays(t, func(_ *testing.T, p place) []resource.TestStep {
		p.Put("team/dev")
		const grants = "resource \"heroic_grant\" \"it\" {\ncount = %d\nprincipal = \"team/dev\"\npermissions = [\"view\"]\nscope = \"organization\"\n}"
		return []resource.TestStep{
			{Config: p.config(fmt.Sprintf(grants, 2))},
			{Config: p.config(fmt.Sprintf(grants, 1)), Check: p.holds("team/dev", access.Root, "view")},
			{Config: p.config(fmt.Sprintf(grants, 0)), Check: p.holds("team/dev", access.Root, "")},
		}
	})
}
