package e2e

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/citest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

const github = "https://token.actions.githubusercontent.com"

// job returns a workspace with no secret, and a server where service_user/tf has an identity.
func job(t *testing.T, issuer, claims string) (*tftest.Workspace, *servertest.Server, *citest.Issuer) {
	t.Parallel()
	w, ci := tftest.New(t), citest.New(t, issuer)
	s := ci.Serve("")
	s.Token("tf", "*")
	s.Put("federated_identity/tf as=service_user/tf iss=" + issuer + " claims=" + claims)
	w.Store, w.Env = s.Store, append(w.Env, "HEROIC_ENDPOINT="+s.Admin.URL, "TF_LOG=trace", "TF_LOG_PATH="+w.Path("log"))
	return w, s, ci
}

// applyWithNoSecret also looks for JWTs and tokens in all that the job leaves behind.
func applyWithNoSecret(t *testing.T, w *tftest.Workspace, s *servertest.Server, between func()) {
	w.Plan().Passes().Says("gains deploy")
	plan := w.Terraform("show", "-json", "tfplan")
	between()
	left := plan + w.Apply("tfplan").Passes().Stdout + w.Text("terraform.tfstate") + w.Text("log") + s.Log()
	if found := regexp.MustCompile(`eyJ[\w-]+\.eyJ|` + access.SecretPrefix + `|request-token`).FindString(left); found != "" {
		t.Errorf("the job left %s…", found)
	}
	if w.Held("user/dev@example.com", "nakama/dev") != "deploy" || len(s.View().Applies()) > 0 {
		t.Error("the apply is not in force")
	}
}

// endTokenMidway lets an hour pass before an apply's third write.
func endTokenMidway(t *testing.T, s *servertest.Server, meanwhile func()) {
	var writes atomic.Int32
	s.SendTo(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		if r.URL.Path == api.SafeWritesPath && writes.Add(1) == 3 {
			s.Advance(store.TokenLife)
			meanwhile()
		}
		s.Replica.ServeHTTP(out, r)
	}))
	t.Cleanup(func() {
		if !strings.Contains(s.Log(), `"route":"`+api.SafeWritesPath+`","status":401`) {
			t.Error("no token ended")
		}
	})
}

func TestAGitHubJobAppliesAcrossATokenThatEnds(t *testing.T) {
	w, s, ci := job(t, github, "repository_id:7,environment:access")
	endTokenMidway(t, s, func() {})
	w.Env = append(w.Env, "HEROIC_SERVICE_USER=service_user/tf")
	w.SafeConfig(studio, grant)
	w.Plan().Fails().Says("id-token: write")
	w.Env = append(w.Env, ci.GitHub(citest.Claims{"repository_id": "7", "environment": "access"})...)
	applyWithNoSecret(t, w, s, func() {})
	if !s.SignsIn(strings.TrimSpace(w.Tool("token").Passes().Stdout)) {
		t.Error("the printed token doesn't work")
	}
	w.Tool("audit").Passes().Says("service_user/tf exchange federated_identity/tf", `environment = "access"`)
	w.Env = append(w.Env, "HEROIC_TOKEN="+string(s.Admin.Token))
	w.Plan().Fails().Says("HEROIC_TOKEN", "HEROIC_SERVICE_USER").Omits(string(s.Admin.Token))
}

func TestHCPTerraformPlansAsOneServiceUserAndAppliesAsAnother(t *testing.T) {
	w, s, ci := job(t, "https://app.terraform.io", "terraform_workspace_id:ws-1,terraform_run_phase:apply")
	s.Token("plan", "view_access")
	s.Put("federated_identity/plan as=service_user/plan iss=https://app.terraform.io claims=terraform_workspace_id:ws-1,terraform_run_phase:plan")
	phase := func(name string) {
		w.Env = append(w.Env, "TFC_WORKLOAD_IDENTITY_TOKEN="+ci.JWT(s.Admin.URL, citest.Claims{"terraform_workspace_id": "ws-1", "terraform_run_phase": name}))
	}
	w.File("main.tf", tftest.Reviewed("safe_apply = true\n"+`service_user = terraform.applying ? "service_user/tf" : "service_user/plan"`)+studio+grant)
	phase("plan")
	w.Plan().Passes()
	w.Apply("tfplan").Fails().Says("won't let this job act as service_user/tf")
	endTokenMidway(t, s, func() {})
	applyWithNoSecret(t, w, s, func() { phase("apply") })
}

func TestAJobWithATokenFile(t *testing.T) {
	w, s, ci := job(t, "https://gitlab.com", "project_id:7,ref_protected:true")
	renew := func(life time.Duration) {
		w.File("jwt", "\ufeff"+ci.JWT(s.Admin.URL, citest.Claims{"project_id": 7, "ref_protected": "true", "exp": time.Now().Add(life).Unix()})+"\r\n")
	}
	renew(store.TokenLife / 2)
	endTokenMidway(t, s, func() { renew(2 * store.TokenLife) })
	w.Env = append(w.Env, "HEROIC_SERVICE_USER=service_user/tf", "HEROIC_IDENTITY_TOKEN_FILE=jwt")
	w.GraceConfig(studio, grant)
	applyWithNoSecret(t, w, s, func() {})

	w.GraceConfig(studio, grant, res("federated_identity.tf", `name = "tf"; service_user = "service_user/tf"; issuer = "https://gitlab.com"; claims = { project_id = 8 }`),
		"import {\nto = heroic_federated_identity.tf\nid = \"federated_identity/tf\"\n}")
	w.Plan().Fails().Finds("error lockout")
}

func TestThePlanSaysWhoCanActAsWhom(t *testing.T) {
	t.Parallel()
	w, s := tftest.New(t), citest.New(t, github).Serve("")
	w.UseServer(s.Store, s.Admin)
	configure := func(issuer, claims string) {
		w.SafeConfig(studio, ci, res("grant.ci", `principal = heroic_service_user.ci.id; permissions = ["deploy"]; scope = heroic_instance.prod.id`),
			res("federated_identity.ci", fmt.Sprintf(`name = "CI"; service_user = heroic_service_user.ci.id; issuer = %q; claims = { %s }`, issuer, claims)))
	}
	configure(github, `repository = "studio/game"`)
	w.Plan().Fails().Says("Add repository_id or repository_owner_id")
	configure("https://ci.example", `repository_id = 7`)
	w.Plan().Passes().Finds("warning untrusted-issuer").Says(`issuer "https://ci.example" {}`)
	configure(github, `repository_id = 7, ref = "refs/heads/main"`)
	w.Apply().Passes().Says("federated_identity/ci can act as service_user/ci", "as which it holds deploy on nakama/prod")
	w.Converged()

	configure(github, `repository_id = 7, ref = "refs/*"`)
	w.Plan().Passes().Says("1 identity can act as a service user", `and before only with ref = "refs/heads/main"`).Omits("no longer")
	w.Review("--format", "markdown").Passes().Says("**can act as** `service_user/ci`", "`heroic_federated_identity.ci`")
	w.Review("--format", "json").Passes().Says(`"service_user":"service_user/ci","gained":true`, `"permissions":["deploy"]`)
	for _, format := range []string{"csv", "json", "html"} {
		w.Tool("report", "--format", format).Passes().Says("federated_identity/ci", "refs/heads/main")
	}
	w.Tool("export").Passes().Says(`"repository_id" = "7"`)
	configure(github, `repository_id = 7, ref = "refs/heads/main", environment = "prod"`)
	w.Plan().Passes().Says("can no longer act as", "unless they have")
}
