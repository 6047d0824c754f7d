//go:build unix

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

const reveal = `
ephemeral "heroic_service_user_secret" "ci" {
  service_user = heroic_service_user.ci.id
  version      = heroic_service_user.ci.secret_version
}`

func TestAnEphemeralSecretStaysOutOfState(t *testing.T) {
	tftest.BothWays(t, func(t *testing.T, w *tftest.Workspace) {
		const consumer = `
resource "terraform_data" "consumer" {
  triggers_replace = heroic_service_user.ci.secret_version
  provisioner "local-exec" {
    command     = "printf %s \"$SECRET\" > delivered"
    environment = { SECRET = ephemeral.heroic_service_user_secret.ci.secret }
  }
}`
		previous := ""
		for _, c := range [][]string{{"1"}, {"2"}, {"2", "-replace=heroic_service_user.ci"}} {
			w.Config(res("service_user.ci", `name = "ci"; store_secret = false; rotation_triggers = { n = `+c[0]+` }`), reveal, consumer)
			w.Apply(c[1:]...).Passes()
			secret := w.Text("delivered")
			if !w.SignsIn(secret) || w.SignsIn(previous) || strings.Contains(w.Text("terraform.tfstate"), access.SecretPrefix) {
				t.Fatalf("%v: the new secret must work alone, and not be in state", c)
			}
			previous = secret
		}
		w.Converged()
		w.Tool("audit").Passes().Says("reveal service_user/ci", "rotate service_user/ci").Omits(access.SecretPrefix)
	})
}

func TestTraceLogsHoldNoSecret(t *testing.T) {
	t.Parallel()
	for name, arguments := range map[string]func(*testing.T) string{
		"SQLite":     func(*testing.T) string { return "" },
		"PostgreSQL": func(t *testing.T) string { return fmt.Sprintf("store = %q", pgtest.Start(t).NewDatabase()) },
		"server": func(t *testing.T) string {
			admin := servertest.Start(t).Admin
			return fmt.Sprintf("endpoint = %q\ntoken = %q", admin.URL, string(admin.Token))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, head := tftest.New(t), tftest.Reviewed(arguments(t))
			w.Env = append(w.Env, "TF_LOG=trace", "TF_LOG_PATH="+w.Path("trace.log"))
			for _, n := range []string{"1", "2"} {
				w.File("main.tf", head+res("service_user.ci", `name = "ci"; rotation_triggers = { n = `+n+` }`)+reveal)
				w.Apply().Passes().Omits(access.SecretPrefix)
			}
			// A plan that fails leaves its journal behind to look at.
			w.File("main.tf", w.Text("main.tf")+"\n"+`data "heroic_team" "none" { name = "none" }`)
			w.Plan().Fails()
			log := w.Text("trace.log")
			journals, _ := filepath.Glob(filepath.Join(w.Temp, "heroic-plan-review-*"))
			for _, journal := range journals {
				data, _ := os.ReadFile(journal)
				log += string(data)
			}
			for _, secret := range []string{access.SecretPrefix, pgtest.Password, servertest.Key} {
				if strings.Contains(log, secret) || !strings.Contains(log, "OpenEphemeralResource") {
					t.Errorf("the log or a journal has %s, or the log is not a trace", secret)
				}
			}
		})
	}
}

func TestASecretRotatedElsewhereIsDroppedWithAWarning(t *testing.T) {
	w := applied(t, ci)
	w.Put("~service_user/ci rotate")
	w.Apply().Passes().Says("The secret of service_user/ci was rotated elsewhere")
	if strings.Contains(w.Text("terraform.tfstate"), access.SecretPrefix) {
		t.Error("a secret is in state")
	}
	w.Converged()
}
