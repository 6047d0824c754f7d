package cli_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/cli"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestAMistypedStoreKeepsItsPassword(t *testing.T) {
	inFolder(t).Put("team/a")
	const location = "postgres:/user:hunter2@127.0.0.1/x"
	for _, line := range []string{"lint --store ", "init --store ", "serve --store ", "init --store new.db --from ", "lint -store=", "lint ---store=", "audit --format --store="} {
		if status, stdout, stderr := run(t, line+location); status != cli.ExitFailed || strings.Contains(stdout+stderr, "hunter2") {
			t.Errorf("%s: exit %d\n%s%s", line, status, stdout, stderr)
		}
	}
}

// places returns the flags that reach a server's organization, directly and through it.
func places(t *testing.T, s *servertest.Server) []string {
	t.Setenv(client.TokenVariable, string(s.Admin.Token))
	return []string{" --store " + s.Location, " --endpoint " + s.Admin.URL}
}

func TestCheckTakesNoLookalike(t *testing.T) {
	s := servertest.Start(t)
	s.Put("user/mike@studio.io", "title/İzmir", "grant/1 to=everyone can=edit on=organization")
	for _, place := range places(t, s) {
		for user, want := range map[string]int{"Mike@studio.io": cli.ExitYes, "mike@studİo.io": cli.ExitFailed} {
			if status, _, stderr := run(t, "check user/"+user+" edit title/İzmir"+place); status != want {
				t.Errorf("%s%s: exit %d\n%s", user, place, status, stderr)
			}
		}
	}
}

func TestAuditReadsPastShortPages(t *testing.T) {
	s := servertest.Start(t)
	for i := range 3 {
		w := orgtest.Write(fmt.Sprint("title/", i, " about=", strings.Repeat("x", store.PageBytes/2)))
		w.FromDirectory = true // It is held to no limit, as an earlier version's write was not.
		s.PutWrites(w)
	}
	for _, place := range places(t, s) {
		if status, stdout, stderr := run(t, "audit --verify"+place); status != cli.ExitYes || !strings.Contains(stdout, "up to entry 5 ") {
			t.Errorf("%s: exit %d\n%s%s", place, status, stdout, stderr)
		}
	}
}
