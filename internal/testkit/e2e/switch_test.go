package e2e

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// moves is a configuration in which access can move without changing.
type moves struct{ key, split, shift, team, side int }

func (m *moves) step(r orgtest.Rand) {
	for _, n := range []*int{&m.key, &m.split, &m.shift, &m.team, &m.side} {
		if r.Chance(50) {
			*n++
		}
	}
}

func (m moves) render() string {
	grant := func(name, principal, permissions string) string {
		return res("grant."+name, fmt.Sprintf(`principal = %s; permissions = %s; scope = "organization"`, principal, permissions))
	}
	text := res("user.m", `count = 5; email = "m${count.index}@example.com"`) +
		grant("keyed", fmt.Sprintf(`heroic_user.m[0].id; for_each = toset(["k%d"])`, m.key), `["view_billing"]`) +
		grant("counted", `heroic_user.m[1].id; count = 3`, fmt.Sprintf(`[element(["view_audit", "view_access", "view_details"], count.index + %d)]`, m.shift)) +
		res("team.replaced", fmt.Sprintf(`name = "replaced-%d"; members = [heroic_user.m[2].id]`, m.team)) + grant("replaced", "heroic_team.replaced.id", `["create_teams"]`) +
		res("team.side", fmt.Sprintf(`count = 2; name = "side-${count.index}"; members = count.index == %d ? [heroic_user.m[3].id] : []`, m.side%2)) +
		grant("side", "heroic_team.side[count.index].id; count = 2", `["manage_sso"]`)
	if m.split%2 == 0 {
		return text + grant("whole", "heroic_user.m[4].id", `["manage_users", "manage_teams"]`)
	}
	return text + grant("part", `heroic_user.m[4].id; for_each = toset(["manage_users", "manage_teams"])`, "[each.key]")
}

// randomSwitches applies random changes along with moves, and calls judge with the decisions before
// and after each apply, and after each of its writes.
func randomSwitches(t *testing.T, seed uint64, grace bool, judge func(w *tftest.Workspace, plan *tftest.Result, apply func() (before, after cells, along []moment))) {
	w, r := tftest.New(t), orgtest.NewRand(seed)
	s, config, m := watch(t, w), access.NewOrganization(), moves{}
	for round := range 5 {
		for _, ref := range r.Some(resources(config), 2) {
			w.Terraform("taint", address(ref))
		}
		config = whole(edit(r, config, round == 0))
		m.step(r)
		if text := rename(r, config, render(config), round) + m.render(); grace {
			w.GraceConfig(text)
		} else {
			w.SafeConfig(text)
		}
		judge(w, w.Plan().Passes(), func() (before, after cells, along []moment) {
			before, s.moments = orgtest.NewOracle(s.View().Organization()).Cells(), nil
			if grace && r.Chance(40) {
				s.refuseAt.Store(int32(2 + r.IntN(5)))
				w.Apply("tfplan")
				s.refuseAt.Store(0)
				w.Plan().Passes()
			}
			w.Apply("tfplan").Passes()
			return before, orgtest.NewOracle(s.View().Organization()).Cells(), s.moments
		})
	}
}

// is reports whether the decisions are the given ones, but for a user or a service user that is deleted.
func (m moment) is(decisions cells) bool {
	decisions = maps.Clone(decisions)
	maps.DeleteFunc(decisions, func(cell orgtest.Cell, _ bool) bool {
		return cell.Principal.Kind() != access.KindTeam && !m.stored.Has(cell.Principal)
	})
	return maps.Equal(m.decisions, decisions)
}

func TestWithAGraceEveryMomentIsBeforeOrAfter(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			randomSwitches(t, seed, true, func(_ *tftest.Workspace, plan *tftest.Result, apply func() (cells, cells, []moment)) {
				plan.Omits("[passing-loss]")
				before, after, along := apply()
				if i := slices.IndexFunc(along, func(m moment) bool { return !m.is(before) && !m.is(after) }); i >= 0 {
					t.Fatalf("after request %d of %d, the decisions are those of neither end", i, len(along))
				}
			})
		})
	}
}

func TestWithoutAGraceEveryLockoutIsNamed(t *testing.T) {
	t.Parallel()
	for seed := range uint64(2) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			lockouts := 0
			randomSwitches(t, seed, false, func(w *tftest.Workspace, plan *tftest.Result, apply func() (cells, cells, []moment)) {
				named := cells{}
				for _, loss := range servertest.Decode[struct {
					Losses []struct {
						Principals, Scopes []access.Ref
						Permissions        []string
					} `json:"passing_losses"`
				}](t, w.Review("--format", "json").Passes().Stdout).Losses {
					orgtest.Spread(named, loss.Principals, loss.Scopes, loss.Permissions, true)
				}
				before, after, along := apply()
				for _, m := range along {
					for cell := range before {
						// A replaced service user has no secret meanwhile, which the review says in other words.
						if !after[cell] || m.decisions[cell] || cell.Principal.Kind() == access.KindServiceUser && !m.stored.Has(cell.Principal) {
							continue
						}
						if lockouts++; !named[cell] {
							t.Fatalf("%v was not named", cell)
						}
					}
				}
				if len(named) > 0 {
					plan.Says("[passing-loss]", "loss_grace")
				}
			})
			if lockouts == 0 {
				t.Error("nobody was locked out, so the test with a grace proves nothing")
			}
		})
	}
}

func TestAMovedRuleIsToldOf(t *testing.T) {
	keyed := func(key string) string { return swap(grant, "{", fmt.Sprintf("{\nfor_each = toset([%q])", key)) }
	w := applied(t, studio, keyed("old"))
	w.File("main.tf", tftest.Reviewed("strict = true")+studio+keyed("new"))
	w.Plan().Passes().Finds("warning passing-loss").Says("may lack deploy on nakama/dev", `loss_grace = "5m"`, "`moved` block", "terraform state list -id='grant/").Omits("Access changes")
	w.Review("--strict", "--format", "markdown").Passes().Says("`passing-loss`", `from = heroic_grant.deploy["old"]`)
}

func TestWhatWaitsIsShown(t *testing.T) {
	tftest.BothWays(t, func(_ *testing.T, w *tftest.Workspace) {
		w.GraceConfig(studio, grant)
		w.Apply().Passes()
		w.GraceConfig(studio, grant, deny, outage("heroic_deny.prod"))
		w.Apply().Fails()
		until := w.View().Applies()[0].GraceUntil
		w.Tool("check", "user/dev@example.com", "deploy", "nakama/prod").Passes().Says("about to be lost", until.Words())
		w.Tool("pending").Fails().Says("At "+until.Words(), "loses deploy on nakama/prod", "because of adding the deny").Omits("in force already")
		w.Tool("pending", "--format", "json").Fails().Says(`"losing":[`, `"at":"`+until.String())
		w.Tool("report", "--format", "csv").Passes().Says("team/dev,nakama/prod,deploy")

		w.Put(fmt.Sprintf("~%s to=team/dev can=deploy on=nakama/prod", w.View().Organization().Refs(access.KindDeny)[0]))
		w.Tool("check", "user/dev@example.com", "deploy", "nakama/prod").Fails()
		w.Tool("pending").Fails().Says("in force already", "loses deploy on nakama/prod").Omits("unless it has finished")
		w.Tool("audit").Says("end-grace apply/")
	})
}

func TestABadGraceWritesNothing(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	for arguments, says := range map[string]string{
		`loss_grace = "5m"`:                       "loss_grace needs safe_apply",
		"safe_apply = true\nloss_grace = \"61m\"": "an hour at most",
		"safe_apply = true\nloss_grace = 5":       "is not a duration",
	} {
		w.File("main.tf", tftest.Reviewed(arguments)+studio)
		w.Apply().Fails().Says(says)
	}
	w.GraceConfig(studio, alias("other", "safe_apply = true"), swap(ci, "{", "{\nprovider = heroic.other"))
	if w.Apply().Fails().Says("differ in loss_grace"); w.View().Exists {
		t.Error("there is a store")
	}
}
