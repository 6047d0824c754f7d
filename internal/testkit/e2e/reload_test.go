//go:build unix

package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"syscall"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/citest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/nakamatest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

func TestSIGHUPReadsTheSettingsAgainOrKeepsTheOld(t *testing.T) {
	t.Parallel()
	w, nakama := tftest.New(t), nakamatest.NewStandIn(t)
	token := initAdmin(w, "heroic.db")
	w.Put("title/game", "nakama/prod titles=title/game")
	file := fmt.Sprintf("public_url = \"http://127.0.0.1\"\nconsole \"nakama/prod\" {\nurl = \"http://localhost\"\nupstream = %q\nsigning_key_file = \"key\"\n}\n", nakama.URL)
	w.File("etc/serve.hcl", file)
	w.File("etc/key", "a wrong key")
	w.Tool("serve", "--config", "etc/serve.hcl", "--check").Passes().Says("valid, with 1 console")
	r := serve(t, w, "heroic.db", token, "--config", "etc/serve.hcl")
	console := r.Client
	console.URL = strings.Replace(r.URL, "127.0.0.1", "localhost", 1)
	console.Do(http.StatusBadGateway, "GET /v2/console/status", "")

	hangUp := func(logged string) {
		t.Helper()
		r.Process.Signal(syscall.SIGHUP)
		eventually(t, logged, func() bool { return strings.Contains(r.log.String(), logged) })
		console.Do(http.StatusOK, "GET /v2/console/status", "")
	}
	w.File("etc/key", nakamatest.Key)
	hangUp("settings read again")
	w.File("etc/key", "defaultsigningkey")
	hangUp("serve.hcl:5: signing_key_file has Nakama's default key")
	w.File("etc/serve.hcl", file+"listn = 1")
	hangUp("serve.hcl:7: Unsupported argument")
	w.Tool("serve", "--config", "etc/serve.hcl", "--check").Exits(2).Says("serve.hcl:7")
	if strings.Contains(r.log.String(), nakamatest.Key) {
		t.Error("the log has the key")
	}
}

func TestSIGHUPReadsTheCertificateAgain(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	certify(w)
	r := serve(t, w, "heroic.db", initAdmin(w, "heroic.db"), "--tls-cert", "cert.pem", "--tls-key", "key.pem")
	w.UseServer(w.Store, r.Client)
	w.Env = append(w.Env, "HEROIC_CA_FILE=cert.pem")
	certify(w)
	w.Tool("lint").Exits(2).Says("not trusted")
	w.File("cert.pem", "\ufeff"+w.Text("cert.pem"))
	r.Process.Signal(syscall.SIGHUP)
	eventually(t, "the new certificate", func() bool { return strings.Contains(r.log.String(), "settings read again") })
	w.Tool("lint").Passes()
}

func TestSIGHUPReadsAnIssuersKeysAgain(t *testing.T) {
	t.Parallel()
	const public, issuer = "http://127.0.0.1", "https://ci.example.com"
	w, ci := tftest.New(t), citest.New(t, issuer)
	token := initAdmin(w, "heroic.db")
	w.Put("federated_identity/admin as=service_user/admin iss=" + issuer + " claims=repo:1")
	w.File("serve.hcl", fmt.Sprintf("public_url = %q\nissuer %q { jwks_file = \"jwks\" }", public, issuer))
	w.File("jwks", citest.New(t, issuer).Keys())
	r := serve(t, w, "heroic.db", token, "--config", "serve.hcl")
	w.Env = append(w.Env, "HEROIC_ENDPOINT="+r.URL, "HEROIC_SERVICE_USER=service_user/admin", "HEROIC_IDENTITY_TOKEN=\ufeff"+ci.JWT(public, citest.Claims{"repo": 1}))
	w.Tool("token").Exits(2).Says("jwks_file", "SIGHUP")
	w.File("jwks", ci.Keys())
	r.Process.Signal(syscall.SIGHUP)
	eventually(t, "the new keys", func() bool { return strings.Contains(r.log.String(), "settings read again") })
	exchanged := w.Tool("token").Passes().Stdout
	w.Env = append(w.Env, "HEROIC_SERVICE_USER=", "HEROIC_IDENTITY_TOKEN=", "HEROIC_TOKEN=\ufeff"+exchanged)
	w.Tool("check", "service_user/admin", "view_access", "organization").Passes()
}
