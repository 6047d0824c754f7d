package cli_test

import (
	"database/sql"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/cli"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestAsOf(t *testing.T) {
	s := startedAgo(t)
	day := time.Now().UTC().Add(-24 * time.Hour)
	t.Setenv("HEROIC_TOKEN", string(s.Admin.Token))
	check := func(moment string, place ...string) (int, string) {
		var out strings.Builder
		status := cli.Run(t.Context(), "", append([]string{"check", "user/gone@x", "edit", "title/game", "--as-of", moment}, place...), cli.Streams{Out: &out, Err: &out})
		return status, out.String()
	}
	remote, local := []string{"--endpoint", s.Admin.URL}, []string{"--store", s.Location}
	for _, layout := range []string{time.RFC3339, "2006-01-02 15:04 UTC", "2006-01-02 15:04:05 -0700", "2 Jan 2006 3:04pm UTC", "January 2, 2006 15:04 Z"} {
		for _, place := range [][]string{remote, local} {
			if status, out := check(day.Format(layout), place...); status != cli.ExitYes || !strings.Contains(out, "As of "+day.Format("2006-01-02 15:04")) || !strings.Contains(out, "grant of edit") {
				t.Errorf("%s: %s", layout, out)
			}
		}
	}
	for moment, says := range map[string]string{
		"03/04/2026 10:00": "day first", "2026-03-04 10:00 CST": "abbreviation", "soon": "not a date", "2999-01-01 00:00 UTC": "in the future", "2001-01-01 00:00 UTC": "before the audit log begins",
	} {
		if status, out := check(moment, local...); status != cli.ExitFailed || !strings.Contains(out, says) {
			t.Errorf("%s: %s", moment, out)
		}
	}
	if _, err := access.ParseTyped("2026-03-04 10:00", time.FixedZone("", 3600)); err == nil || !strings.Contains(err.Error(), "ambiguous") {
		t.Errorf("a time with no zone, away from UTC: %v", err)
	}
	then := day.Format(time.RFC3339)
	if _, out, _ := run(t, "report --format csv --as-of "+then+" --endpoint "+s.Admin.URL); !strings.Contains(out, "user/gone@x,title/game,edit") {
		t.Errorf("the report: %s", out)
	}

	s.Put("user/boss@x owner", "user/me@x")
	why := "/ui/why?permission=edit&scope=game&as_of=" + day.Format("2006-01-02+15:04")
	if page := s.SignedIn("user/boss@x").Get(why + "&principal=gone@x").Text(); !strings.Contains(page, "gone@x held edit on title game, as of") {
		t.Errorf("the page: %s", page)
	}
	if page := s.SignedIn("user/me@x").Get(why); page.Status != http.StatusForbidden {
		t.Errorf("without view_audit: %s", page.Text())
	}
	for has, lacks := range map[string]string{"view_access": "view_audit", "view_audit": "view_access"} {
		t.Setenv("HEROIC_TOKEN", string(s.Token(has, has)))
		if status, out := check(then, remote...); status != cli.ExitFailed || !strings.Contains(out, "lacks "+lacks) {
			t.Errorf("with %s: %s", has, out)
		}
	}

	db, _ := sql.Open("sqlite", s.Location)
	defer db.Close()
	db.Exec(`UPDATE heroic_audit SET actor = 'other' WHERE action = 'delete'`)
	if status, out := check(then, local...); status != cli.ExitFailed || !strings.Contains(out, "does not verify") {
		t.Errorf("with a damaged log: %s", out)
	}
}

// startedAgo serves a store in which somebody held a permission two days ago, and has just been deleted.
func startedAgo(t *testing.T) *servertest.Server {
	old := servertest.Open(t, "")
	old.Advance(-48 * time.Hour)
	old.Put("title/game", "user/gone@x", "grant/1 to=user/gone@x can=edit on=title/game")
	s := servertest.StartWith(t, old.Location, func(string) server.Options { return server.Options{} })
	s.Put("-user/gone@x")
	return s
}
