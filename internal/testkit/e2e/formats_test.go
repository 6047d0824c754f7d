package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// Each folder is a workspace as a release left it: every type of resource, a rotated
// secret, a renamed directory group and a deactivated user whom Terraform then deleted.
// From format 2 on, it has a key, expiries and a session, and another workspace has an apply pending.
// Format 3 has a second one, which had a grace and has taken over another.
// Its key and its secrets were made for it, and open nothing else.
func TestWhatEarlierVersionsStoredOpensWhole(t *testing.T) {
	t.Parallel()
	for format := 1; format <= store.FormatVersion; format++ {
		t.Run(fmt.Sprint("format-", format), func(t *testing.T) {
			t.Parallel()
			w := tftest.New(t)
			if err := os.CopyFS(w.Dir, os.DirFS(fmt.Sprint("testdata/format-", format))); err != nil {
				t.Fatal(err)
			}
			w.Env = append(w.Env, store.KeyVariable+"=") // So that the plan reveals a secret with the key file.
			stored, revision := w.Text("heroic.db"), w.View().Revision
			w.Plan("-target=heroic_guardrail.production", "-detailed-exitcode").Passes()
			if w.Text("heroic.db") != stored {
				t.Error("a plan changed the store")
			}
			// The whole plan reveals a secret, which every format logs.
			pending := slices.Repeat([]string{"warning pending-apply"}, format-1)
			if w.Plan("-detailed-exitcode").Passes().Finds(pending...); w.View().Revision != revision+1 || (w.View().ID == "") != (format == 1) {
				t.Error("a plan must log its reveal, and migrate nothing")
			}
			if got := w.Tool("report", "--format", "json").Passes().Stdout; got != w.Text("access.json") {
				t.Errorf("access differs from access.json:\n%s", got)
			}
			if !w.SignsIn(w.Terraform("output", "-raw", "secret")) {
				t.Error("the secret in state no longer signs in")
			}

			w.File("main.tf", strings.Replace(w.Text("main.tf"), `round = "2"`, `round = "3"`, 1)+res("user.back", `email = "leaver@example.com"`))
			w.Apply().Passes().Says("1 added, 1 changed, 0 destroyed")
			w.Tool("check", "user/leaver@example.com", "view", "organization").Fails().Says("inactive")
			if w.Tool("audit", "--verify").Passes(); w.View().ID == "" {
				t.Error("the first write did not migrate the store")
			}
		})
	}
}
