//go:build unix

package e2e

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// wrap makes Terraform start the provider after a line of shell.
func wrap(t *testing.T, w *tftest.Workspace, line string) {
	script := filepath.Join(t.TempDir(), "terraform-provider-heroic")
	os.WriteFile(script, fmt.Appendf(nil, "#!/bin/sh\n%s\nexec %s\n", line, tftest.Binary), 0o700)
	w.UseProvider(script)
}

func teams(prefix string, n int) string {
	return res("team."+prefix, fmt.Sprintf(`count = %d; name = "%s-${count.index}"; description = format("%%02000d", 0)`, n, prefix))
}

var importHint = regexp.MustCompile(`id = "(team/t-(\d+))"`)

// converge checks that all that Terraform was told is stored, and then applies
// again, importing what the errors name.
func converge(t *testing.T, w *tftest.Workspace, want int) {
	t.Helper()
	org := w.View().Organization()
	for _, match := range regexp.MustCompile(`"id": "(team/.*)"`).FindAllStringSubmatch(w.Text("terraform.tfstate"), -1) {
		if !org.Has(access.Ref(match[1])) {
			t.Errorf("%s was acknowledged, and is lost", match[1])
		}
	}
	if org.Len(access.KindTeam) >= want {
		t.Fatal("the apply was not interrupted")
	}
	w.UseProvider(tftest.Binary)
	if again := w.Apply(); again.Status != 0 {
		for _, match := range importHint.FindAllStringSubmatch(again.Stdout, -1) {
			w.Terraform("import", "heroic_team.t["+match[2]+"]", match[1])
		}
		w.Apply().Passes()
	}
	w.Converged()
	w.Tool("audit", "--verify").Passes()
	if got := w.View().Organization().Len(access.KindTeam); got != want {
		t.Errorf("%d teams, not %d", got, want)
	}
}

func TestKillingTheProviderMidApply(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	wrap(t, w, "echo $$ >>pids")
	w.Config(teams("t", 150))
	w.Plan().Passes()
	w.File("pids", "")
	apply := w.Command(tftest.CLI.Path, "apply", "-json", "tfplan")
	apply.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	out, _ := apply.StdoutPipe()
	apply.Start()
	for lines, done := bufio.NewScanner(out), 0; lines.Scan(); {
		if !strings.Contains(lines.Text(), "Creation complete") {
			continue
		}
		if done++; done == 20 {
			killProviders(w, apply.Process)
		}
	}
	if apply.Wait() == nil {
		t.Fatal("the apply outlived its provider")
	}
	converge(t, w, 150)
}

// A limit on file size stands in for a full disk, which takes root to arrange.
func TestAWriteThatFailsForLackOfSpace(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	wrap(t, w, "trap '' XFSZ; ulimit -f 300")
	w.File("main.tf", tftest.Inline("")+teams("t", 100))
	w.Apply().Fails().Says("for lack of space, and the change was not made")
	if w.View().Organization().Len(access.KindTeam) == 0 {
		t.Error("nothing fitted, which proves little")
	}
	converge(t, w, 100)
}

func TestTwoAppliesAtOnce(t *testing.T) {
	t.Parallel()
	one, other := tftest.New(t), tftest.New(t)
	other.Env = append(other.Env, "HEROIC_STORE="+one.Location)
	shared := res("title.shared", `name = "shared"`)
	one.Config(teams("a", 40), shared)
	other.Config(teams("b", 40), shared)
	var results [2]*tftest.Result
	var both sync.WaitGroup
	one.Plan().Passes()
	other.Plan().Passes()
	both.Go(func() { results[0] = one.Apply("tfplan") })
	both.Go(func() { results[1] = other.Apply("tfplan") })
	both.Wait()
	if got := one.View().Organization().Len(access.KindTeam); got != 80 || results[0].Status+results[1].Status != 1 {
		t.Errorf("%d teams; exactly one apply must get the title:\n%s%s", got, results[0].Stdout, results[1].Stdout)
	}
	for i, w := range []*tftest.Workspace{one, other} {
		if results[i].Status != 0 {
			results[i].Says(`id = "title/shared"`)
			w.Terraform("import", "heroic_title.shared", "title/shared")
		}
		w.Converged()
	}
	one.Tool("audit", "--verify").Passes()
}

func TestAMissingOrDamagedStore(t *testing.T) {
	w := applied(t, teams("t", 10))
	whole, state := []byte(w.Text("heroic.db")), w.Text("terraform.tfstate")

	os.Remove(w.Location)
	w.Apply().Fails().Says(w.Location, "does not exist", "init")
	if _, err := os.Stat(w.Location); err == nil {
		t.Error("the store was made again")
	}

	for _, damaged := range [][]byte{whole[:len(whole)/2], bytes.ReplaceAll(whole, []byte(`"t-3"`), []byte(`"t-X"`))} {
		w.File("heroic.db", string(damaged))
		w.Apply().Fails().Says("is damaged")
		w.Tool("init", "--admin", "x").Exits(2).Says("is damaged")
		if w.Text("heroic.db") != string(damaged) || w.Text("terraform.tfstate") != state {
			t.Error("the store or the state was overwritten")
		}
	}
	w.File("heroic.db", string(whole))
	w.Converged()
}
