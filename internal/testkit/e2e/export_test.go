package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

var awkwardNames = []string{`The "A" team`, "${var.x}", "%{ if true }", `back\slash`, "Équipe QA", "チーム", "فريق", "1st", "a b", "a-b", "$${x}", "E\u0301clair", " padded "}

func TestExportPlansImportsAndNoChange(t *testing.T) {
	t.Parallel()
	for seed := range uint64(5) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			source, r := tftest.New(t), orgtest.NewRand(seed)
			for range 120 {
				source.PutWrites(r.Write(source.View().Organization()))
			}
			for _, name := range awkwardNames {
				team, _ := access.NewRef(access.KindTeam, name)
				source.PutWrites(
					access.Write{Op: access.OpCreate, Object: &access.Team{Name: name, Description: name + "\n\t" + name}},
					access.Write{Op: access.OpCreate, Object: &access.Rule{ID: access.NewRuleRef(access.KindGrant), Principal: team, Permissions: access.View, Selector: access.At(access.Root)}},
				)
			}
			source.Put("user/synced@x directory", "team/synced directory members=user/synced@x", "team/local", "team/local:user/synced@x",
				"grant/synced to=team/synced can=view on=organization")
			revision := source.View().Revision

			w := tftest.New(t)
			w.Env = append(w.Env, "HEROIC_STORE="+source.Location)
			w.File("main.tf", w.Tool("export").Passes().Says(`data "heroic_team" "synced"`, "data.heroic_team.synced.id", "data.heroic_user.synced.id").Stdout)
			w.Terraform("fmt", "-check")
			imports := strings.Count(w.Text("main.tf"), "\nimport {")
			w.Plan().Passes().Says(fmt.Sprintf("%d to import, 0 to add, 0 to change, 0 to destroy", imports)).Omits("Access changes")
			w.Apply("tfplan").Passes()
			w.Plan("-detailed-exitcode").Passes()
			if imports < 50 || source.View().Revision != revision {
				t.Errorf("%d imports made %d writes", imports, source.View().Revision-revision)
			}
		})
	}
}
