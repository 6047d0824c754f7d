package cli_test

import (
	"database/sql"
	"encoding/csv"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/cli"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

func TestMain(m *testing.M) {
	tftest.Isolate()
	os.Exit(m.Run())
}

func run(t *testing.T, line string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = cli.Run(t.Context(), "1.2.3", strings.Fields(line), cli.Streams{In: strings.NewReader(""), Out: &out, Err: &errs})
	return status, out.String(), errs.String()
}

// inFolder moves to a new folder, and returns its default store.
func inFolder(t *testing.T) *servertest.Store {
	t.Chdir(t.TempDir())
	return servertest.Open(t, "heroic.db")
}

func TestExitStatusAndOutput(t *testing.T) {
	plan, _ := filepath.Abs("../planfile/testdata/plan.json")
	data, _ := os.ReadFile(plan)
	inFolder(t).Put("title/game", "nakama/prod titles=title/game", "user/a@x", "user/gone@x inactive", "team/dev members=user/a@x",
		"grant/1 to=team/dev can=deploy,edit on=organization", "deny/1 to=team/dev can=deploy on=nakama/prod", "grant/2 to=user/gone@x can=view on=title/game")
	os.WriteFile("plan.json", data, 0o600)
	os.WriteFile("notes.txt", []byte("notes"), 0o600)
	for _, c := range []struct {
		line   string
		status int
		says   string
	}{
		{"", 0, "Available Commands"}, {"--help", 0, "Exit status"}, {"--version", 0, "1.2.3"}, {"chekc", 2, "\n  check"},
		{"check User/A@x Edit nakama/prod", 0, "Allowed: user/a@x holds edit on nakama/prod"},
		{"check user/a@x deploy nakama/prod", 1, "deny of deploy to team/dev on nakama/prod [deny/1]"},
		{"check user/a@x deploy nakama/prod --format json", 1, `"allowed": false`},
		{"check user/gone@x view title/game", 1, "inactive"},
		{"check user/a@x deplyo nakama/prod", 2, `Did you mean "deploy"?`}, {"check user/a@x trigger nakama/prod", 2, "can't apply"},
		{"check user/b@x view nakama/prod", 2, "does not exist"}, {"check user/a@x view", 2, "takes 3 arguments"},
		{"lint", 1, "[inactive-user]"}, {"lint --store none.db", 2, "none.db does not exist"}, {"lint --store notes.txt", 2, "not a heroic store"},
		{"lint --store=", 2, "empty"}, {"report --format pdf", 2, "html, csv or json"}, {"report", 0, "<!doctype html>"},
		{"review plan.json", 0, "only the plan's own prior state"}, {"review plan.json --format markdown", 0, "## ✅"},
		{"review plan.json --store none.db", 2, "does not exist"}, {"review -", 2, "terraform show -json"}, {"review none.json", 2, "terraform show -json"},
		{"serve --store none.db", 2, "init"}, {"serve --tls-cert notes.txt", 2, "tls-key"}, {"serve --tls-key notes.txt", 2, "tls-cert"},
		{"serve --public-url example.com", 2, "must be a URL"},
		{"serve --gate-host a.example", 2, "needs --public-url"}, {"serve --public-url https://a.example --gate-host a.example:8443", 2, "host name of its own"},
		{"serve --public-url https://a.example --gate-host b.example/path", 2, "must be one host"},
		{"serve --oidc-issuer https://login.microsoftonline.com/common/v2.0 --oidc-client-id x", 2, "many tenants"},
		{"serve --oidc-issuer http://idp.example --oidc-client-id x", 2, "https"}, {"serve --oidc-client-id x", 2, "--oidc-issuer"},
		{"serve --oidc-issuer https://idp.example --oidc-client-id x", 2, "HEROIC_OIDC_CLIENT_SECRET"},
		{"login b@x", 2, "does not exist"}, {"login gone@x", 2, "can't sign in"}, {"login a@x --store none.db", 2, "does not exist"},
		{"audit", 0, "test  create deny/1"}, {"audit --format json", 0, `"before":null`}, {"audit --verify", 0, "whole, up to entry 8"},
		{"login A@x", 0, "http://127.0.0.1:8420/ui/login?code="}, {"login user/a@x --public-url https://a.example/", 0, "https://a.example/ui/login?code="},
	} {
		status, stdout, stderr := run(t, c.line)
		if c.status == cli.ExitFailed {
			stdout, stderr = stderr, stdout
		}
		if status != c.status || !strings.Contains(stdout, c.says) || stderr != "" || strings.Contains(stdout, "\x1b") {
			t.Errorf("%s: exit %d\n%.600s%s", c.line, status, stdout, stderr)
		}
	}
	if _, err := os.Stat("none.db"); err == nil {
		t.Error("a command that reads made a store")
	}
}

func TestInit(t *testing.T) {
	s := inFolder(t)
	if status, stdout, _ := run(t, "init"); status != 0 || stdout != "" || !s.View().Exists {
		t.Fatal(status, stdout)
	}
	_, secret, _ := run(t, "init --admin Terraform")
	if !s.SignsIn(strings.TrimSuffix(secret, "\n")) || !s.View().Check("service_user/terraform", access.ManageAccess, access.Root) {
		t.Error("standard output is not an admin's secret")
	}
	if status, stdout, _ := run(t, "init --admin terraform"); status != cli.ExitFailed || stdout != "" || !s.SignsIn(strings.TrimSpace(secret)) {
		t.Error("a second admin of the same name must fail, and change nothing")
	}
}

func TestReportsAgreeWithThePlainLoop(t *testing.T) {
	s, r := inFolder(t), orgtest.NewRand(5)
	for range 150 {
		s.PutWrites(r.Write(s.View().Organization()))
	}
	want := orgtest.NewOracle(s.View().Organization()).Cells()

	_, text, _ := run(t, "report --format csv")
	rows, _ := csv.NewReader(strings.NewReader(text)).ReadAll()
	fromCSV, fromJSON := map[orgtest.Cell]bool{}, map[orgtest.Cell]bool{}
	for _, row := range rows[1:] {
		fromCSV[orgtest.Cell{Principal: access.Ref(row[0]), Scope: access.Ref(row[1]), Permission: row[2]}] = true
	}
	_, text, _ = run(t, "report --format json")
	for _, entry := range servertest.Decode[struct {
		Access []struct {
			Principals, Scopes []access.Ref
			Permissions        []string
		}
	}](t, text).Access {
		orgtest.Spread(fromJSON, entry.Principals, entry.Scopes, entry.Permissions, true)
	}
	if !maps.Equal(fromCSV, want) || !maps.Equal(fromJSON, want) || len(want) < 50 {
		t.Errorf("CSV has %d cells, JSON %d and the plain loop %d", len(fromCSV), len(fromJSON), len(want))
	}
}

func TestVerifyFindsTampering(t *testing.T) {
	for statement, want := range map[string]string{
		`UPDATE heroic_audit SET actor = 'other' WHERE seq = 2`: "entry 2, or the one before it, was altered",
		`DELETE FROM heroic_audit WHERE seq = 501`:              "entry 501 is missing",
		`DELETE FROM heroic_audit WHERE seq = 600`:              "entry 600 is missing",
	} {
		var lines []string
		for i := range 600 {
			lines = append(lines, fmt.Sprint("team/t", i))
		}
		inFolder(t).Put(lines...)
		db, _ := sql.Open("sqlite", "heroic.db")
		db.Exec(statement)
		db.Close()
		if status, stdout, _ := run(t, "audit --verify"); status != cli.ExitNo || !strings.Contains(stdout, want) {
			t.Errorf("%s: exit %d, %s", statement, status, stdout)
		}
	}
}

func TestAnEmptyEndpointBesideATokenIsNotTheDefault(t *testing.T) {
	plan, _ := filepath.Abs("../planfile/testdata/plan.json")
	inFolder(t).Put("team/dev")
	t.Setenv("HEROIC_TOKEN", "left over")
	if status, _, stderr := run(t, "lint"); status != cli.ExitYes {
		t.Error(stderr)
	}
	t.Setenv("HEROIC_ENDPOINT", "")
	for _, line := range []string{"lint", "review " + plan} {
		if status, _, stderr := run(t, line); status != cli.ExitFailed || !strings.Contains(stderr, "no endpoint") {
			t.Errorf("%s: exit %d, %s", line, status, stderr)
		}
	}
}

func TestACopySaysWhenItLacksTheKey(t *testing.T) {
	inFolder(t).Put("service_user/ci")
	for i, key := range []string{"", servertest.Key} {
		t.Setenv("HEROIC_SECRET_KEY", key)
		if status, _, stderr := run(t, fmt.Sprint("init --from heroic.db --store copy", i)); status != 0 || strings.Contains(stderr, "key") != (key == "") {
			t.Errorf("exit %d, %s", status, stderr)
		}
	}
}
