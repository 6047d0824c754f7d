//go:build unix

package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// slowLockdown has many writes of every kind between a broad grant and its deny.
var slowLockdown = grant +
	res("service_user.bot", `count = 15; name = "bot-${count.index}"; depends_on = [heroic_grant.deploy]`) +
	res("user.u", `count = 15; email = "u${count.index}@example.com"; depends_on = [heroic_grant.deploy]`) +
	res("grant.bot", `count = 15; principal = heroic_service_user.bot[count.index].id; permissions = ["view"]; scope = "organization"`) +
	strings.Replace(deny, "{", "{\ndepends_on = [heroic_grant.bot, heroic_user.u]", 1) +
	"output \"secrets\" {\nvalue = heroic_service_user.bot[*].secret\nsensitive = true\n}\n"

// applyUntil calls act once the grant and a few more writes are made, and waits for Terraform to end.
func applyUntil(t *testing.T, w *tftest.Workspace, act func(terraform *os.Process)) {
	w.Plan().Passes()
	w.File("pids", "")
	apply := w.Command(tftest.CLI.Path, "apply", "-json", "-parallelism=3", "tfplan")
	apply.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	out, _ := apply.StdoutPipe()
	apply.Start()
	for lines, done := bufio.NewScanner(out), 0; lines.Scan(); {
		if strings.Contains(lines.Text(), "Creation complete") {
			if done++; done == 12 {
				act(apply.Process)
			}
		}
	}
	err := apply.Wait()
	syscall.Kill(-apply.Process.Pid, syscall.SIGKILL) // Providers outlive a Terraform that is killed.
	if err == nil {
		t.Fatal("the apply was not interrupted")
	}
}

func killProviders(w *tftest.Workspace, terraform *os.Process) {
	for _, text := range strings.Fields(w.Text("pids")) {
		// The earlier ones only gave their schema, and their numbers may be in use again.
		pid, _ := strconv.Atoi(text)
		if group, _ := syscall.Getpgid(pid); group == terraform.Pid {
			syscall.Kill(pid, syscall.SIGKILL)
		}
	}
}

// lapses checks that the loss of scale waits, and then takes effect with nothing running and nothing written.
func lapses(t *testing.T, w *tftest.Workspace) {
	t.Helper()
	later := w.Again()
	later.Advance(servertest.Grace)
	if now, then := w.Held("user/dev@example.com", "nakama/dev"), later.Held("user/dev@example.com", "nakama/dev"); now != "scale" || then != "" {
		t.Errorf("the developer holds [%s], and [%s] when the grace has ended", now, then)
	}
}

// recovers checks that the gains wait, that one apply finishes the job, and that no
// entry of the audit log left anyone with what neither end gives.
func recovers(t *testing.T, w *tftest.Workspace, start *access.Organization, from int64) {
	t.Helper()
	w.Tool("check", "user/dev@example.com", "deploy", "nakama/dev").Fails().Says("waits on apply/")
	w.Tool("pending").Fails().Says("is pending", "gains deploy on")
	w.Apply().Passes().Finds("warning pending-apply").Says("takes over", "gains deploy on nakama/dev").Omits("already there")
	w.Tool("pending").Passes()
	w.Converged()
	w.Tool("audit", "--verify").Passes()

	end := w.View()
	if w.Held("user/dev@example.com", "nakama/dev") != "deploy" || len(end.Organization().RulesOf("service_user/bot-3")) != 1 || len(end.Organization().RulesOf("team/dev")) != 2 {
		t.Error("not everything is in force, or a rule is there twice")
	}
	for _, secret := range servertest.Decode[[]string](t, w.Terraform("output", "-json", "secrets")) {
		if !w.SignsIn(secret) {
			t.Error("a secret in state doesn't work")
		}
	}
	had, has := orgtest.NewOracle(start).Cells(), orgtest.NewOracle(end.Organization()).Cells()
	log, _ := w.Audit(t.Context(), from)
	index := resolve.Compile(start)
	for _, entry := range log.Entries {
		changes, _ := entry.Decode()
		index = index.Apply(changes)
		for cell := range orgtest.Decisions(index) {
			if !had[cell] && !has[cell] {
				t.Fatalf("after entry %d, %v", entry.Seq, cell)
			}
		}
	}
}

func TestOneApplyFinishesWhatWasCutShort(t *testing.T) {
	t.Parallel()
	const failing = "resource \"terraform_data\" \"later\" {\ninput = heroic_deny.prod.id\nprovisioner \"local-exec\" { command = \"test -e mended\" }\n}\n"
	for name, cut := range map[string]func(*testing.T, *tftest.Workspace){
		"Terraform is killed": func(t *testing.T, w *tftest.Workspace) {
			applyUntil(t, w, func(p *os.Process) { p.Kill() })
			// Terraform empties a local state file before it writes it, and may die in between.
			if !json.Valid([]byte(w.Text("terraform.tfstate"))) {
				w.File("terraform.tfstate", w.Text("terraform.tfstate.backup"))
			}
		},
		"Terraform is killed before it saves any state": func(t *testing.T, w *tftest.Workspace) {
			state := w.Text("terraform.tfstate")
			applyUntil(t, w, func(p *os.Process) { p.Kill() })
			w.File("terraform.tfstate", state)
		},
		"Terraform is interrupted": func(t *testing.T, w *tftest.Workspace) {
			applyUntil(t, w, func(p *os.Process) { p.Signal(os.Interrupt) })
		},
		"the provider is killed": func(t *testing.T, w *tftest.Workspace) {
			wrap(t, w, "echo $$ >>pids")
			applyUntil(t, w, func(p *os.Process) { killProviders(w, p) })
		},
		"the server is killed": func(t *testing.T, w *tftest.Workspace) {
			token := initAdmin(w, w.Location)
			r := serve(t, w, w.Location, token)
			w.UseServer(w.Store, r.Client)
			applyUntil(t, w, func(*os.Process) { r.Process.Kill() })
			w.UseServer(w.Store, serve(t, w, w.Location, token).Client)
		},
		"a write is refused": func(_ *testing.T, w *tftest.Workspace) {
			w.Plan().Passes()
			w.Put("user/u7@example.com")
			w.Apply("tfplan").Fails().Says("already exists", "is pending")
			w.Put("-user/u7@example.com")
		},
		"a resource that depends on ours fails": func(_ *testing.T, w *tftest.Workspace) {
			w.File("more.tf", failing)
			w.Apply().Fails()
			w.File("mended", "")
		},
		"the journal is lost": func(_ *testing.T, w *tftest.Workspace) {
			w.File("more.tf", strings.Replace(failing, "test -e mended", "rm $TMPDIR/heroic-plan-review-*", 1))
			w.Apply().Fails().Says("still pending", "pending finish "+string(w.View().Applies()[0].ID))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := tftest.New(t)
			if strings.Contains(name, "server") || strings.Contains(name, "refused") {
				w.Store = servertest.Open(t, pgtest.Start(t).NewDatabase())
				w.Env = append(w.Env, "HEROIC_STORE="+w.Location)
			}
			w.GraceConfig(studio, res("grant.old", `principal = heroic_team.dev.id; permissions = ["scale"]; scope = heroic_instance.dev.id`))
			w.Apply().Passes()
			if strings.Contains(name, "server") {
				w.Env = append(w.Env, "HEROIC_STORE=")
			}
			start := w.View()
			w.GraceConfig(studio, slowLockdown)
			cut(t, w)
			lapses(t, w)
			recovers(t, w, start.Organization(), start.Revision)
		})
	}
}

// halfDone leaves an apply pending between the broad grant and its deny.
func halfDone(w *tftest.Workspace, more ...string) {
	const step = "resource \"terraform_data\" \"step\" {\ninput = heroic_grant.deploy.id\nprovisioner \"local-exec\" { command = \"test -e mended\" }\n}\n"
	w.SafeConfig(append(more, studio, grant, step, strings.Replace(deny, "{", "{\ndepends_on = [terraform_data.step]", 1))...)
	w.Apply().Fails()
	w.File("mended", "")
}

func TestOthersGoOnWhileAnApplyIsPending(t *testing.T) {
	t.Parallel()
	w, other, s := tftest.New(t), tftest.New(t), servertest.Start(t)
	w.UseServer(s.Store, s.Admin)
	other.UseServer(s.Store, s.Admin)
	d := directory{s.Admin, dialects["Okta"]}
	group := d.create("Groups", `{"displayName": "QA"}`)
	viewing := res("grant.view", `for_each = toset(["team/qa", heroic_team.dev.id]); principal = each.key; permissions = ["view"]; scope = "organization"`)
	w.SafeConfig(studio, viewing)
	w.Apply().Passes()
	halfDone(w, viewing)

	d.send(d.addMember, "Groups/"+group, "USER", d.join("new@example.com"))
	if !s.Admin.Allows("user/new@example.com", "view", "nakama/dev") || !s.Admin.Allows("user/dev@example.com", "view", "nakama/dev") {
		t.Error("a joiner, or an old hand, lacks their team's access")
	}
	d.send(d.deactivate, "Users/"+access.DirectoryID("user/dev@example.com"))
	if s.Admin.Allows("user/dev@example.com", "view", "nakama/dev") {
		t.Error("the deactivation waits")
	}

	scaling := res("grant.scale", `principal = "team/qa"; permissions = ["scale"]; scope = "nakama/dev"`)
	other.File("main.tf", tftest.Inline("strict = true")+scaling)
	other.Plan().Passes().Finds("warning pending-apply")
	other.File("main.tf", tftest.Reviewed("strict = true\nsafe_apply = true")+scaling)
	other.Plan().Passes().Finds("warning pending-apply").Says("started by service_user/admin", "team/dev will gain deploy")
	other.Review().Passes().Says("is pending").Omits("takes over")
	other.Apply("tfplan").Passes()
	if !s.Admin.Allows("user/new@example.com", "scale", "nakama/dev") || s.Admin.Allows("team/dev", "deploy", "nakama/prod") {
		t.Error("the other workspace must finish its own apply, and only that")
	}
	other.Tool("lint").Fails().Says("[pending-apply]")
	other.Tool("report", "--format", "csv").Passes().Omits("team/dev,nakama/dev,deploy")

	w.Plan("-refresh=false").Passes().Says("takes over", "gains deploy on nakama/dev")
	w.Review().Passes().Says("takes over", "gains deploy on nakama/dev")
	w.Apply("tfplan").Passes()
	w.Tool("pending", "--format", "json").Passes().Says(`"pending": []`)
	w.Tool("audit").Says("start apply/", "take-over apply/", "finish apply/", "in apply/")
}

func TestAStaleSavedPlanCantBreakAGuardrail(t *testing.T) {
	tftest.BothWays(t, func(t *testing.T, w *tftest.Workspace) {
		w.SafeConfig(studio)
		w.Apply().Passes()
		w.SafeConfig(studio, grant)
		w.Plan().Passes()
		w.Put("guardrail/late can=deploy on=nakama/prod never=team/dev")
		w.Apply("tfplan").Fails().Finds("error guardrail").Says("still pending")
		w.Tool("pending", "finish", string(w.View().Applies()[0].ID)).Fails().Says("[guardrail]", "still pending")
		w.Plan().Fails().Finds("error guardrail", "warning pending-apply")
		if held := w.Held("user/dev@example.com", "nakama/prod"); held != "" {
			t.Errorf("the developer holds %s", held)
		}
		w.SafeConfig(studio, grant, deny)
		w.Apply().Passes()
		w.Tool("lint").Passes()
	})
}

func TestAnApplyThatOnlyDeletedIsFinishedToo(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	w.SafeConfig(studio, grant, deny)
	w.Apply().Passes()
	w.SafeConfig(studio, grant, "resource \"terraform_data\" \"later\" {\ninput = heroic_grant.deploy.id\nprovisioner \"local-exec\" { command = \"false\" }\n}")
	w.Apply().Fails()
	w.Tool("pending").Fails().Says("gains deploy on nakama/prod")
	w.SafeConfig(studio, grant)
	w.Apply().Passes().Says("takes over", "1 changed")
	w.Tool("pending").Passes()
	w.Converged()
}

func TestFinishingByHand(t *testing.T) {
	tftest.BothWays(t, func(t *testing.T, w *tftest.Workspace) {
		halfDone(w)
		id := servertest.Decode[struct{ Pending []struct{ ID string } }](t, w.Tool("pending", "--format", "json").Fails().Stdout).Pending[0].ID
		w.Tool("pending", "finish", "apply/none").Exits(2).Says("is not pending")
		w.Tool("pending", "finish", id).Passes().Says("gains deploy", id+" is finished")
		w.Tool("check", "team/dev", "deploy", "nakama/dev").Passes()
	})
}

func TestRotationByTaintUnderSafeApply(t *testing.T) {
	tftest.BothWays(t, func(t *testing.T, w *tftest.Workspace) {
		w.SafeConfig(studio, ci, reveal, res("grant.ci", `principal = heroic_service_user.ci.id; permissions = ["deploy"]; scope = "organization"`),
			"output \"secret\" {\nvalue = heroic_service_user.ci.secret\nsensitive = true\n}")
		w.Apply().Passes()
		old := w.Terraform("output", "-raw", "secret")
		w.Terraform("taint", "heroic_service_user.ci")
		w.Apply().Passes()
		if w.SignsIn(old) || !w.SignsIn(w.Terraform("output", "-raw", "secret")) || w.Held("service_user/ci", "nakama/dev") != "deploy" {
			t.Error("the new secret alone must work, with its access")
		}
	})
}

func TestProviderBlocksShareOneApply(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	token := initAdmin(w, w.Location)
	second := func(safe bool) string {
		return fmt.Sprintf("provider \"heroic\" {\nalias = \"remote\"\nendpoint = %q\ntoken = %q\nreview = ephemeral.heroic_plan_review.this.id\nsafe_apply = %t\n}\n",
			serve(t, w, w.Location, token).URL, string(token), safe) + strings.Replace(deny, "{", "{\nprovider = heroic.remote", 1)
	}
	w.SafeConfig(studio, grant, guardrail, second(false))
	w.Plan().Fails().Says("Only some provider blocks have safe_apply")
	w.SafeConfig(studio, grant, guardrail, second(true))
	w.Apply().Passes().Finds()
	if log := w.Tool("audit").Stdout; strings.Count(log, " start apply/") != 1 || strings.Count(log, " finish apply/") != 1 {
		t.Error(log)
	}
}

func TestSafeApplyRefusesWhatItCantKeep(t *testing.T) {
	t.Parallel()
	w, s := tftest.New(t), servertest.Start(t)
	w.File("main.tf", tftest.Inline("safe_apply = true")+studio)
	w.Apply().Fails().Says("safe_apply needs review")

	// This is all that a server of format 1 says of an empty organization.
	w.UseServer(s.Store, through(t, s, func(out http.ResponseWriter, _ *http.Request) bool {
		out.Header().Set("Heroic-Api-Version", "1")
		fmt.Fprint(out, `{"revision": 1, "caller": "service_user/admin", "objects": {}}`)
		return true
	}))
	w.SafeConfig(studio)
	w.Apply().Fails().Says("lacks safe_apply").Omits("Creating...")
}

func TestTheJournalOfAFailedApplyHoldsNoCredential(t *testing.T) {
	t.Parallel()
	w, s := tftest.New(t), servertest.Start(t)
	w.UseServer(s.Store, s.Admin)
	halfDone(w)
	journals, _ := filepath.Glob(filepath.Join(w.Temp, "heroic-plan-review-*"))
	if text := fileText(t, journals[0]); !strings.Contains(text, `"sealed"`) || strings.Contains(text, access.SecretPrefix) || strings.Contains(text, "aGVyb2ljX3Nr") {
		t.Errorf("the journal: %.2000s", text)
	}
}

// This one waits for a real clock.
func TestTheGraceOfAKilledApplyEndsByItself(t *testing.T) {
	w := safelyApplied(t, studio, res("grant.old", `principal = heroic_team.dev.id; permissions = ["scale"]; scope = heroic_instance.dev.id`))
	w.File("main.tf", tftest.Reviewed("safe_apply = true\nloss_grace = \"3s\"")+studio+slowLockdown)
	applyUntil(t, w, func(p *os.Process) { p.Kill() })
	stopped := w.View()
	time.Sleep(time.Until(stopped.Applies()[0].GraceUntil.Time()))
	w.Tool("check", "user/dev@example.com", "scale", "nakama/dev").Fails()
	w.Tool("pending").Fails().Says("in force already", "loses scale on nakama/dev")
}

// Finishing rests on this. Terraform's source says that it means always to close an ephemeral resource.
func TestTheReviewIsNotClosedAfterAFailure(t *testing.T) {
	t.Parallel()
	for name, failing := range map[string]string{
		"before a resource of ours": outage("heroic_grant.deploy") + afterOutage(deny),
		"in one":                    swap(deny, "{", "{\ndepends_on = [heroic_grant.deploy]\nprovisioner \"local-exec\" { command = \"false\" }"),
		"after them all":            deny + outage("heroic_grant.deploy, heroic_deny.prod"),
	} {
		t.Run(name, func(t *testing.T) {
			w := safelyApplied(t, studio)
			w.SafeConfig(studio, grant, failing)
			if w.Apply().Fails(); len(w.View().Applies()) != 1 || w.Held("team/dev", "nakama/prod") != "" {
				t.Error("this version closed the review after a failure, and so finished half an apply")
			}
		})
	}
}
