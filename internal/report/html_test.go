//go:build unix

package report_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/browsertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

type seen struct {
	Held, Denied               []string
	Struck, Elements, Injected int
	Styled                     bool
	Rows, Teams, Why, Error    string
}

// browse opens an organization's report in headless Chromium, under testdata/driver.html.
func browse(t *testing.T, org *access.Organization, query string) seen {
	browser, results, mux := browsertest.Path(t), make(chan seen, 1), http.NewServeMux()
	mux.Handle("/", http.FileServer(http.Dir("testdata")))
	mux.HandleFunc("/report", func(w http.ResponseWriter, _ *http.Request) { report.HTML(w, resolve.Compile(org), time.Now()) })
	mux.HandleFunc("/seen", func(_ http.ResponseWriter, r *http.Request) {
		var s seen
		json.NewDecoder(r.Body).Decode(&s)
		results <- s
	})
	server := httptest.NewServer(mux)
	defer server.Close()

	profile, _ := os.MkdirTemp("", "heroic-chromium-") //nolint:usetesting // Chromium may still be writing to it when the test ends.
	defer os.RemoveAll(profile)
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync",
		"--user-data-dir=" + profile, server.URL + "/driver.html?" + query,
	}
	if os.Geteuid() == 0 { // Chromium won't start as root otherwise.
		args = append(args, "--no-sandbox")
	}
	cmd := exec.Command(browser, args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	defer cmd.Wait()
	defer syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)

	select {
	case s := <-results:
		if s.Error != "" || !s.Styled {
			t.Fatalf("the page is broken: %+v", s)
		}
		return s
	case <-time.After(3 * time.Minute):
		t.Fatal("Chromium never answered")
		return seen{}
	}
}

func TestThePageAgreesWithThePlainLoop(t *testing.T) {
	org := orgtest.NewRand(3).Organization(150)
	var want []string
	for cell := range orgtest.NewOracle(org).Cells() {
		want = append(want, fmt.Sprintf("%s on %s %s", cell.Principal, cell.Scope, cell.Permission))
	}
	s := browse(t, org, "")
	if !slices.Equal(access.SortedSet(s.Held), access.SortedSet(want)) || len(want) < 50 {
		t.Errorf("the page shows %d permissions, and the plain loop %d", len(s.Held), len(want))
	}
	if len(s.Denied) == 0 || s.Struck != len(s.Denied) || !strings.Contains(s.Denied[0], "⊘") || !strings.Contains(s.Why, "Denied by the deny of") {
		t.Errorf("denied cells must be marked and explained: %v %q", s.Denied, s.Why)
	}
}

func TestThePageAtStudioSize(t *testing.T) {
	org := orgtest.Studio.Organization()
	if s := browse(t, org, ""); !strings.Contains(s.Rows, "1 to 50 of 1100") || s.Elements > 20_000 {
		t.Errorf("%s, in %d elements", s.Rows, s.Elements)
	}
	s := browse(t, org, "who=USER-777@&where=production")
	if !strings.Contains(s.Rows, "1 to 1 of 1") || !strings.Contains(s.Teams, "user/user-777@example.com") {
		t.Errorf("searching shows %s", s.Rows)
	}
}

func TestNamesStayTextInThePage(t *testing.T) {
	org := access.NewOrganization()
	for _, name := range hostile {
		org = reviewOf(org, named(name)...).After
	}
	s := browse(t, org, "")
	for _, name := range hostile {
		if !strings.Contains(s.Teams, name) || s.Injected > 0 {
			t.Errorf("%s is not shown as text", name)
		}
	}
}
