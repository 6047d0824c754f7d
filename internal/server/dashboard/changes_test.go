package dashboard_test

import (
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestAChangeIsTheOneThatWasConfirmed(t *testing.T) {
	s := start(t)
	v := s.SignedIn("user/boss@example.com")
	const add = "/ui/do/add-member?team=live-ops&member=dev@example.com&until=2090-01-01T10:00"
	form := expect(t, v.Get(add), http.StatusOK, "until 2090-01-01 10:00 UTC").Form()
	s.Put("grant/more to=team/live-ops can=export on=title/tidepool", "nakama/tide titles=title/tidepool")
	again := expect(t, v.Post(add, form), http.StatusConflict, "Access has changed", "export")
	if s.View().Organization().Has("team/live-ops:user/dev@example.com") {
		t.Fatal("a diff that nobody saw was made")
	}

	s.Put("guardrail/late can=export on=organization never=user/dev@example.com")
	expect(t, v.Post(add, again.Form()), http.StatusConflict, "would break a guardrail")
	s.Put("-guardrail/late")
	expect(t, v.Post(add, again.Form()), http.StatusOK, "The member is added", "until 2090-01-01 10:00 UTC", `resource "heroic_team_member"`, `id = "team/live-ops"`)
	expect(t, confirm(v, "/ui/do/remove-member?team=live-ops&member=dev@example.com"), http.StatusOK, "The member is removed", "1 member")
}

func TestWhatThePagesRefuse(t *testing.T) {
	s := start(t, "user/lead@x", "grant/lead to=user/lead@x can=view_access,manage_teams,create_teams,manage_service_users on=organization")
	boss, lead := s.SignedIn("user/boss@example.com"), s.SignedIn("user/lead@x")
	s.PutFor("stopped", "grant/late to=user/contractor@example.com can=view on=title/skyfall")
	before := s.View().Revision
	for _, c := range []struct {
		who        *servertest.Visitor
		path, says string
	}{
		{boss, "/ui/do/add-member?team=developers&member=boss@example.com", "Terraform owns this list"},
		{boss, "/ui/do/remove-member?team=developers&member=dev@example.com", "Terraform owns this list"},
		{boss, "/ui/do/add-member?team=synced&member=boss@example.com", "The directory owns this team"},
		{boss, "/ui/do/add-member?team=live-ops&member=nobody@example.com", "Check the spelling"},
		{boss, "/ui/do/add-member?team=live-ops&member=on-call@example.com", "is already in"},
		{boss, "/ui/do/add-member?team=live-ops&member=dev@example.com&until=2090-01-01", "a time and a zone"},
		{boss, "/ui/do/create-team?name=LIVE-OPS", "already exists"}, {boss, "/ui/do/create-team?name=+", "is empty"},
		{boss, "/ui/do/finish?apply=" + string(access.ApplyRef("stopped")), "would break a guardrail"},
		{lead, "/ui/do/add-member?team=live-ops&member=lead@x", "The change takes that, or manage_access"},
		{lead, "/ui/do/reveal?name=pipeline", "takes the same access, or manage_access"}, {lead, "/ui/do/rotate?name=admin", "takes the same access, or manage_access"},
	} {
		if page := confirm(c.who, c.path); page.Status < 400 || !strings.Contains(page.Text(), c.says) || s.View().Revision != before {
			t.Errorf("%s answered %d: %s", c.path, page.Status, page.Text())
		}
	}
}

func TestRotation(t *testing.T) {
	s := start(t)
	v, secretOf := s.SignedIn("user/boss@example.com"), regexp.MustCompile(access.SecretPrefix+`\w+`).FindString
	revealed := confirm(v, "/ui/do/reveal?name=pipeline")
	old, form := secretOf(revealed.Body), expect(t, v.Get("/ui/do/rotate?name=pipeline"), http.StatusOK, "Terraform's copy of the secret will go null").Form()
	form.Set("grace", "1h")
	next := secretOf(expect(t, v.Post("/ui/do/rotate?name=pipeline", form), http.StatusOK, "The old secret works until").Body)
	expect(t, v.Post("/ui/do/rotate?name=pipeline", form), http.StatusBadRequest, "nothing was done") // As when the page is reloaded.
	if !s.SignsIn(old) || !s.SignsIn(next) || revealed.Header.Get("Cache-Control") != "no-store" {
		t.Error("a secret doesn't work during the grace, or may be cached")
	}
	if s.Advance(time.Hour); s.SignsIn(old) {
		t.Error("the old secret outlives its grace")
	}
}

func TestNoCrossSiteWrite(t *testing.T) {
	s := start(t)
	v, other := s.SignedIn("user/boss@example.com"), s.SignedIn("user/boss@example.com")
	const create = "/ui/do/create-team?name=new"
	page, before := v.Get(create), s.View().Revision
	for _, header := range [][]string{{"Origin", "https://elsewhere.example"}, {"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}} {
		expect(t, v.Post(create, page.Form(), header...), http.StatusForbidden, "nothing was done")
	}
	expect(t, v.Post(create, other.Get(create).Form()), http.StatusForbidden)
	expect(t, v.Post("/ui/sign-out", nil), http.StatusForbidden)
	if policy := page.Header.Get("Content-Security-Policy"); s.View().Revision != before || !strings.HasPrefix(policy, "default-src 'none'") || !strings.Contains(policy, "frame-ancestors 'none'") {
		t.Errorf("something was written, or the policy is %q", policy)
	}
}

func TestNamesStayText(t *testing.T) {
	s := start(t)
	v, link := s.SignedIn("user/boss@example.com"), regexp.MustCompile(`href="(/ui/teams/[^"]+)"`)
	for _, name := range []string{`<script>alert("x")</script>`, `a/b?c=d#e&f`, "..", ".", "/", "100% ${x}", "team/x", "a//b/", "`x`'"} {
		created := confirm(v, "/ui/do/create-team?"+url.Values{"name": {name}, "description": {name}}.Encode())
		expect(t, created, http.StatusOK, name, "The team is created")
		listed := v.Get("/ui/teams?q=" + url.QueryEscape(name))
		if !slices.ContainsFunc(link.FindAllStringSubmatch(listed.Body, -1), func(m []string) bool {
			return strings.Contains(v.Get(html.UnescapeString(m[1])).Text(), "team/"+strings.ToLower(name)+" ")
		}) {
			t.Errorf("no link leads to the team %q", name)
		}
		if all := created.Body + listed.Body + v.Get("/ui/audit").Body; strings.Contains(all, "<script") || strings.Contains(all, "= \"100% ${") {
			t.Errorf("%q became markup", name)
		}
	}
}

func TestAnInstanceWhereAllIsDeniedIsListed(t *testing.T) {
	s := start(t, "team/deployers", "grant/deployers to=team/deployers can=deploy on=title/skyfall")
	expect(t, s.SignedIn("user/boss@example.com").Get("/ui/teams/deployers"), http.StatusOK, "skyfall-prod production⊘ denied deploy Why?")
}

func TestFindingsSayWhoIsAboutToLose(t *testing.T) {
	s := start(t, "team/night members="+dev, "grant/night to=team/night can=view_billing on=organization")
	s.PutFor("apply+", "-grant/night")
	expect(t, s.SignedIn("user/boss@example.com").Get("/ui/findings"), http.StatusOK, "About to lose view_billing", "at "+s.View().Applies()[0].GraceUntil.Words(), "dev@example.com")
}

func TestSearchAndPaging(t *testing.T) {
	s := start(t)
	for i := range 30 {
		s.Put(fmt.Sprintf("user/tester-%02d@example.com", i))
	}
	v := s.SignedIn("user/boss@example.com")
	first := expect(t, v.Get("/ui/users?q=TESTER"), http.StatusOK, "tester-24@", "1 to 25", "Next")
	second := expect(t, v.Get("/ui/users?q=TESTER&page=2"), http.StatusOK, "tester-25@", "26 to 30")
	if strings.Contains(first.Text(), "tester-25@") || strings.Contains(second.Text(), "Next") || strings.Contains(first.Text(), "dev@") {
		t.Errorf("the pages overlap, or have what doesn't match: %s", first.Text())
	}
	expect(t, v.Get("/ui/users?q="+strings.Repeat("x", 8<<10)), http.StatusRequestEntityTooLarge, "Type less")
	expect(t, v.Get("/ui/users?q=none"), http.StatusOK, "Nothing matches")
	s.Put("user/newest@example.com", "team/live-ops:user/newest@example.com until="+time.Now().Add(time.Hour).UTC().Format(time.RFC3339))
	expect(t, v.Get("/ui/users?q=newest"), http.StatusOK, "newest@example.com")
	expect(t, v.Get("/ui/audit?subject=newest@example.com"), http.StatusOK, "added newest@example.com to team live-ops until", "created newest@example.com")
	expect(t, v.Get("/ui/instances/nakama/skyfall-prod?permission=deploy"), http.StatusOK, "newest@example.com")
	expect(t, v.Get("/ui/findings"), http.StatusOK, "✓ holds contractors", "UTC the membership of newest@example.com in team live-ops")
	s.Advance(time.Hour)
	expect(t, v.Get("/ui/findings"), http.StatusOK, "in team/live-ops has expired")
	expect(t, v.Get("/ui/users/newest@example.com"), http.StatusOK, "the membership expired")
}
