//go:build unix

package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// queries skips the test where there is no `terraform query`, and else copies in the example of each list resource.
func queries(t *testing.T, w *tftest.Workspace) {
	if w.Exec(tftest.CLI.Path, "query", "-help").Status != 0 {
		t.Skip("terraform query needs Terraform 1.14 or later")
	}
	files, _ := filepath.Glob(root + "/examples/list-resources/*/*.tfquery.hcl")
	for _, file := range files {
		w.File(filepath.Base(filepath.Dir(file))+".tfquery.hcl", fileText(t, file))
	}
}

func TestQueryGeneratesWhatExportDoesAndNoChange(t *testing.T) {
	tftest.BothWays(t, func(t *testing.T, w *tftest.Workspace) {
		queries(t, w)
		r := orgtest.NewRand(1)
		for range 120 {
			write := r.Write(w.View().Organization())
			if !strings.Contains(fmt.Sprint(write.Ref), "admin") { // The server's token needs its service user and its grant.
				w.PutWrites(write)
			}
		}
		for _, name := range awkwardNames {
			w.PutWrites(access.Write{Op: access.OpCreate, Object: &access.Team{Name: name, Description: name + "\n\t" + name}})
		}
		w.Put("user/synced@x directory", "team/synced directory members=user/synced@x", "team/local name=Renamed", "team/nobody members=",
			"team/local:user/synced@x until=2090-01-01T00:00:00Z", "team/gone members=user/synced@x", "deny/gone to=team/gone can=view on=organization", "-team/gone",
			"service_user/robot", "guardrail/sso can=manage_sso on=organization never=team/nobody")
		revision := w.View().Revision
		imports := strings.Count(w.Tool("export").Passes().Stdout, "\nimport {")

		w.SafeConfig()
		w.Exec(tftest.CLI.Path, "query", "-no-color", "-generate-config-out=generated.tf").Passes().Omits("objects are listed")
		w.Plan().Passes().Says(fmt.Sprintf("%d to import, 0 to add, 0 to change, 0 to destroy", imports)).Omits("Access changes")
		w.Apply("tfplan").Passes()
		w.Plan("-detailed-exitcode").Passes()
		w.Exec(tftest.CLI.Path, "query", "-no-color").Passes().Says("id=team/local", "Renamed").Omits("Access changes")
		if imports < 50 || w.View().Revision != revision {
			t.Errorf("%d imports made %d writes", imports, w.View().Revision-revision)
		}
	})
}

func TestQuerySaysWhatItsLimitLeavesOut(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	queries(t, w)
	w.Put("team/a", "team/b", "team/c")
	w.SafeConfig()
	w.File("heroic_team.tfquery.hcl", "list \"heroic_team\" \"all\" {\nprovider = heroic\nlimit = 2\n}")
	w.Exec(tftest.CLI.Path, "query", "-no-color").Passes().Says("id=team/b", "Only 2 of 3 heroic_team objects are listed").Omits("team/c")
}
