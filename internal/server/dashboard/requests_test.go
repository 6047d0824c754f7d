package dashboard_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

const (
	incident = "eligibility/incident to=team/developers team=team/live-ops by=user/boss@example.com,user/dev@example.com about=When_production_is_down"
	asking   = "/ui/do/ask?eligibility=eligibility/incident"
	answer   = "/ui/do/answer?user=user/dev@example.com"
	dev      = "user/dev@example.com"
)

// submit opens a page, and sends its form with more fields, as name, value.
func submit(v *servertest.Visitor, path string, fields ...string) servertest.Page {
	form := v.Get(path).Form()
	for pair := range slices.Chunk(fields, 2) {
		form.Set(pair[0], pair[1])
	}
	return v.Post(path, form)
}

func TestAMistakeGetsTheFormAgain(t *testing.T) {
	s := start(t, incident)
	v := s.SignedIn(dev)
	before := s.View().Revision
	for _, c := range [][3]string{
		{" \r\n", "1h", "The reason is empty"}, {strings.Repeat("é", 3000), "1h", "at most 500 characters"}, {"\xff", "1h", "must be text"},
		{"kept", "2h1m", "from 1m to 2h"}, {"kept", "-1h", "from 1m to 2h"}, {"kept", "soon", `Write it like "30m"`},
	} {
		if page := expect(t, submit(v, asking, "reason", c[0], "duration", c[1]), http.StatusBadRequest, c[2], "Why do you need it?"); c[0] == "kept" && !strings.Contains(page.Body, ">kept</textarea>") {
			t.Error("the reason is lost")
		}
	}
	if s.View().Revision != before {
		t.Error("a mistake wrote something")
	}
	expect(t, submit(v, asking, "reason", "why", "duration", "1 Hour 30 min"), http.StatusOK, "You have asked", "1h30m waiting for an approver")
	expect(t, submit(v, asking, "reason", "why", "duration", "1h"), http.StatusConflict, "one at a time", "Why do you need it?")
	expect(t, submit(v, answer, "answer", "approved"), http.StatusBadRequest, "You can't answer your own request", "End the request")
	expect(t, submit(v, answer, "answer", "open"), http.StatusBadRequest, "Press one of the buttons")
	expect(t, submit(v, answer, "answer", "ended"), http.StatusOK, "ended by dev@example.com")
}

func TestWhoMaySeeAnswerAndEnd(t *testing.T) {
	s := start(t, incident, "user/me@x", "user/admin@x", "grant/admin2 to=user/admin@x can=manage_access on=organization", "user/viewer@x", "grant/viewer to=user/viewer@x can=view_access on=organization")
	s.Ask(dev, "eligibility/incident", "why", time.Hour)
	boss, stranger := s.SignedIn("user/boss@example.com"), s.SignedIn("user/me@x")
	form := boss.Get(answer).Form()
	try := func(v *servertest.Visitor, state string, status int) {
		t.Helper()
		form.Set("token", v.Get("/ui/").Form().Get("token"))
		form.Set("answer", state)
		expect(t, v.Post(answer, form), status)
	}
	for _, path := range []string{asking, answer, "/ui/do/answer?user=user/none@x", "/ui/do/ask?eligibility=eligibility/none"} {
		tellsOfNobody(t, expect(t, stranger.Get(path), http.StatusForbidden))
	}
	tellsOfNobody(t, stranger.Get("/ui/requests?back=https://elsewhere@example.com/"))
	try(stranger, "ended", http.StatusForbidden)
	try(s.SignedIn("user/viewer@x"), "ended", http.StatusForbidden)
	try(s.SignedIn("user/admin@x"), "approved", http.StatusForbidden)

	s.Put("grant/more to=team/live-ops can=delete on=title/skyfall")
	try(boss, "approved", http.StatusConflict)
	expect(t, submit(boss, answer, "answer", "approved"), http.StatusOK, "The request is running")
	try(boss, "declined", http.StatusConflict)
	try(s.SignedIn("user/admin@x"), "ended", http.StatusOK)

	s.Ask(dev, "eligibility/incident", "another", time.Hour)
	form.Set("seen", boss.Get(answer).Form().Get("seen"))
	try(boss, "approved", http.StatusConflict) // The form is that of the earlier request.
}

func TestPagesTellOfRequests(t *testing.T) {
	const reason = `<script>alert(1)</script>;=1+1`
	s := start(t, incident, "team/developers:user/contractor@example.com")
	v, boss := s.SignedIn(dev), s.SignedIn("user/boss@example.com")
	expect(t, v.Get("/ui/why?permission=deploy&scope=skyfall-prod"), http.StatusOK, "It can be asked for", "Ask for incident…")
	expect(t, submit(s.SignedIn("user/contractor@example.com"), asking, "reason", "why", "duration", "1h"), http.StatusConflict, "would break a guardrail")
	submit(v, asking, "reason", reason, "duration", "1h")
	expect(t, boss.Get("/ui/"), http.StatusOK, "A request waits for your answer")
	expect(t, boss.Get(answer), http.StatusOK, reason, "+ gains deploy scale", "Approve for 1h")
	submit(boss, answer, "answer", "approved")
	for path, says := range map[string][]string{
		"/ui/users/dev@example.com":         {"live-ops (by request, until", "can ask for deploy scale on nakama skyfall-prod", reason},
		"/ui/teams/live-ops":                {"1 member", "approved by boss@example.com", "can ask for"},
		"/ui/teams/developers":              {"team developers can ask for deploy scale"},
		"/ui/instances/nakama/skyfall-prod": {"dev@example.com", "can ask for deploy scale"},
		"/ui/audit?subject=dev@example.com": {"asked to be in team live-ops for 1h: “" + reason, "boss@example.com approved the request of dev@example.com"},
		"/ui/why?principal=" + dev + "&permission=deploy&scope=skyfall-prod": {"That lasts until", "approved by user/boss@example.com", "alert(1)"},
	} {
		if page := expect(t, boss.Get(path), http.StatusOK, says...); strings.Contains(page.Body, "<script") {
			t.Errorf("%s has the reason as markup", path)
		}
	}
	var csv strings.Builder
	if report.CSV(&csv, s.View().Index); !strings.Contains(csv.String(), `</script>;'=1+1`) || !strings.Contains(csv.String(), "team/developers,nakama/skyfall-prod,can ask for deploy,") {
		t.Errorf("the report: %s", &csv)
	}
	s.Advance(time.Hour)
	expect(t, v.Get("/ui/why?permission=deploy&scope=skyfall-prod"), http.StatusOK, "Denied", "The request expired at")
}
