package server_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

const writes = "POST /v1/writes"

var body = servertest.WriteBody

func TestEveryRouteNeedsItsPermission(t *testing.T) {
	s := servertest.Start(t)
	s.Put("title/game", "user/a@x", "user/b@x", "team/plain", "team/synced directory", "service_user/bot")
	version := access.Find[*access.ServiceUser](s.View().Organization(), "service_user/bot").SecretVersion
	other := servertest.Question("user/a@x", "view", "title/game")
	const patch = `{"Operations": [{"op": "replace", "path": "externalId", "value": "1"}]}`
	ids := strings.NewReplacer("/history", "/history?seq=1", "Users/{id}", "Users/"+access.DirectoryID("user/b@x"), "Groups/{id}", "Groups/"+access.DirectoryID("team/synced"),
		"Types/{id}", "Types/User", "Schemas/{id}", "Schemas/urn:ietf:params:scim:schemas:core:2.0:User")

	untried := slices.DeleteFunc(s.Replica.Routes(), func(route string) bool { return route == exchanges }) // It takes a JWT, and has tests of its own.
	for i, c := range []struct{ route, body, needs string }{
		{"GET /healthz", "", ""}, {"GET /readyz", "", ""}, {"GET /.well-known/authzen-configuration", "", ""},
		{"GET /metrics", "", "view_details"}, {"GET /v1/organization", "", "view_access"}, {"GET /v1/audit", "", "view_audit"}, {"GET /v1/history", "", "view_access"},
		{"POST /v1/reveals", fmt.Sprintf(`{"service_user": "service_user/bot", "version": %d}`, version), "manage_service_users"},

		{writes, body("title/new"), "manage_titles"}, {writes, body("nakama/new titles=title/new"), "manage_titles"}, {writes, body("-nakama/new"), "manage_titles"},
		{writes, body("user/new@x"), "manage_users"}, {writes, body("~user/new@x owner"), "manage_access"}, {writes, body("~user/new@x"), "manage_access"},
		{writes, body("-user/new@x"), "manage_users"},
		{writes, body("service_user/new"), "manage_service_users"}, {writes, body("~service_user/new rotate"), "manage_service_users"},
		{writes, body("federated_identity/new as=service_user/new claims=repo:1"), "manage_service_users"},
		{writes, body("team/new"), "create_teams"}, {writes, body("~team/new about=x"), "manage_teams"}, {writes, body("-team/new"), "manage_teams"},
		{writes, body("team/plain:user/a@x"), "manage_teams"},
		{writes, body("grant/new to=team/plain can=view on=title/game"), "manage_access"}, {writes, body("deny/new to=team/plain can=edit on=title/game"), "manage_access"},
		{writes, body("eligibility/new to=everyone team=team/plain"), "manage_access"},
		{writes, body("-deny/new"), "manage_access"}, {writes, body("guardrail/new can=edit on=title/game never=team/plain"), "manage_access"},
		{safeWrites, safeWrite(ownKey, "title/safe"), "manage_titles"}, {finishes, `{"apply": "` + string(access.ApplyRef(ownKey)) + `"}`, "manage_access"},

		{"POST /access/v1/explanation", `{"principal": "user/a@x", "scope": "title/game"}`, "view_access"},
		{"POST /access/v1/evaluation", other, "view_access"}, {"POST /access/v1/evaluations", `{"evaluations": [` + other + `]}`, "view_access"},
		{"POST /access/v1/search/subject", other, "view_access"}, {"POST /access/v1/search/resource", other, "view_access"}, {"POST /access/v1/search/action", other, "view_access"},

		{"GET /scim/v2/ServiceProviderConfig", "", "sync_directory"},
		{"GET /scim/v2/ResourceTypes", "", "sync_directory"}, {"GET /scim/v2/ResourceTypes/{id}", "", "sync_directory"},
		{"GET /scim/v2/Schemas", "", "sync_directory"}, {"GET /scim/v2/Schemas/{id}", "", "sync_directory"},
		{"GET /scim/v2/Users", "", "sync_directory"}, {"POST /scim/v2/Users", `{"userName": "c@x"}`, "sync_directory"}, {"POST /scim/v2/Users/.search", "{}", "sync_directory"},
		{"GET /scim/v2/Users/{id}", "", "sync_directory"}, {"PUT /scim/v2/Users/{id}", `{"userName": "b@x"}`, "sync_directory"},
		{"PATCH /scim/v2/Users/{id}", patch, "sync_directory"}, {"DELETE /scim/v2/Users/{id}", "", "sync_directory"},
		{"GET /scim/v2/Groups", "", "sync_directory"}, {"POST /scim/v2/Groups", `{"displayName": "g"}`, "sync_directory"}, {"POST /scim/v2/Groups/.search", "{}", "sync_directory"},
		{"GET /scim/v2/Groups/{id}", "", "sync_directory"}, {"PUT /scim/v2/Groups/{id}", `{"displayName": "synced"}`, "sync_directory"},
		{"PATCH /scim/v2/Groups/{id}", patch, "sync_directory"}, {"DELETE /scim/v2/Groups/{id}", "", "sync_directory"},
	} {
		untried = slices.DeleteFunc(untried, func(route string) bool { return route == c.route })
		request, enough := ids.Replace(c.route), s.As("")
		if c.needs != "" {
			allElse := strings.Join((access.AllPermissions &^ access.InteractiveOnly &^ orgtest.Permissions(c.needs)).Names(), ",")
			short := s.As(s.Token(fmt.Sprint("short", i), allElse))
			enough = s.As(s.Token(fmt.Sprint("enough", i), c.needs))
			before := s.View().Revision
			s.As("").Do(http.StatusUnauthorized, request, c.body)
			s.As(access.SecretPrefix+"wrong").Do(http.StatusUnauthorized, request, c.body)
			if refusal := short.Do(http.StatusForbidden, request, c.body).Body; !strings.Contains(refusal, "lacks "+c.needs) || s.View().Revision != before {
				t.Errorf("%s %s: %s", request, c.body, refusal)
			}
		}
		if reply, err := enough.Try(request, c.body); err != nil || reply.Status/100 != 2 {
			t.Errorf("%s %s with only %s: %v %v", request, c.body, c.needs, reply, err)
		}
	}
	if len(untried) > 0 {
		t.Errorf("not tried: %v", untried)
	}
	if log := s.Log(); strings.Contains(log, access.SecretPrefix) || !strings.Contains(log, `"status":403`) {
		t.Errorf("the log has a token, or lacks the refusals:\n%.2000s", log)
	}
}

// The caller manages all but access, and may view games and edit on dev.
func TestAnEscalationIsRefusedAndWritesNothing(t *testing.T) {
	s := servertest.Start(t)
	caller := s.As(s.Token("me", "manage_teams"))
	s.Put("team/strong", "team/weak", "grant/strong to=team/strong can=deploy on=organization")
	before := s.View().Revision
	if caller.Do(http.StatusForbidden, writes, body("team/strong:service_user/me")); s.View().Revision != before {
		t.Error("it was written")
	}
	caller.Do(http.StatusOK, writes, body("team/weak:service_user/me"))
}

func TestRevealingAStrongerSecret(t *testing.T) {
	s := servertest.Start(t)
	caller, small := s.As(s.Token("me", "view,manage_service_users")), s.Token("small", "view")
	s.Token("big", "view,edit")
	ask := func(ref access.Ref) string {
		return fmt.Sprintf(`{"service_user": %q, "version": %d}`, ref, access.Find[*access.ServiceUser](s.View().Organization(), ref).SecretVersion)
	}
	caller.Do(http.StatusForbidden, "POST /v1/reveals", ask("service_user/big"))
	if got := caller.Do(http.StatusOK, "POST /v1/reveals", ask("service_user/small")).Body; !strings.Contains(got, string(small)) {
		t.Error("another secret was revealed")
	}
	s.Admin.Do(http.StatusOK, "POST /v1/reveals", ask("service_user/big"))
}

func TestNoCallerLocksItselfOut(t *testing.T) {
	s := servertest.Start(t)
	s.Put("team/ops", "deny/ops to=team/ops can=manage_access on=organization")
	for _, line := range []string{
		"-service_user/admin", "-grant/admin", "~grant/admin to=service_user/admin can=view on=organization",
		"deny/1 to=everyone can=* on=organization", "team/ops:service_user/admin", "~service_user/admin rotate",
	} {
		s.Admin.Do(http.StatusForbidden, writes, body(line))
	}
	s.Admin.Do(http.StatusOK, writes, body("deny/1 to=everyone can=* on=organization except=service_user/admin"))
	s.Admin.Do(http.StatusOK, writes, body("~service_user/admin rotate grace=1h"))
	s.Admin.Do(http.StatusOK, "GET /v1/organization", "")
	s.Advance(61 * time.Minute)
	s.Admin.Do(http.StatusUnauthorized, "GET /v1/organization", "")
}

func TestARepeatedWriteRevealsOnlyToThoseWhoMay(t *testing.T) {
	s := servertest.Start(t)
	caller := s.As(s.Token("me", "manage_service_users"))
	create := func(status int) string {
		return caller.Do(status, writes, body("service_user/new"), "Idempotency-Key", "k").Body
	}
	if first := create(http.StatusOK); create(http.StatusOK) != first || !strings.Contains(s.Admin.Do(http.StatusOK, "GET /v1/audit", "").Body, `"action":"reveal"`) {
		t.Error("the repeat was answered otherwise, or not logged")
	}
	s.Put("grant/big to=service_user/new can=deploy on=organization")
	create(http.StatusForbidden)
}

func TestADormantGrantThatTheCallerSharesStopsNothing(t *testing.T) {
	s := servertest.Start(t)
	caller := s.As(s.Token("me", "manage_service_users,manage_teams"))
	s.Put("title/old", "user/a@x", "service_user/bot", "team/t", "team/t:service_user/me",
		"grant/1 to=team/t can=edit on=title/old", "grant/2 to=everyone can=view on=title/old", "-title/old")
	for _, line := range []string{"~service_user/me rotate grace=1h", "~service_user/bot rotate", "team/t:user/a@x"} {
		caller.Do(http.StatusOK, writes, body(line))
	}
}
