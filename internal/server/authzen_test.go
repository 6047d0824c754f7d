package server_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func studio(t *testing.T) *servertest.Server {
	s := servertest.Start(t)
	s.Put("title/game", "nakama/dev titles=title/game", "nakama/qa titles=title/game", "nakama/prod titles=title/game",
		"user/a@x", "user/b@x", "user/c@x", "user/d@x", "team/dev members=user/a@x,user/b@x,user/c@x",
		"grant/1 to=team/dev can=deploy,view_logs,view_billing on=organization", "deny/1 to=team/dev can=deploy on=nakama/prod")
	return s
}

const (
	subject = `"subject": {"type": "user", "id": "A@x", "properties": {"ignored": 1}}`
	deploy  = `"action": {"name": "deploy"}`
)

func resource(id string) string { return `"resource": {"type": "nakama", "id": "` + id + `"}` }

func object(members ...string) string { return "{" + strings.Join(members, ", ") + "}" }

func TestARequestsIDIsSentBack(t *testing.T) {
	if reply := studio(t).Admin.Do(http.StatusOK, evaluate, object(subject, deploy, resource("dev")), "X-Request-ID", "r-1"); reply.Header.Get("X-Request-ID") != "r-1" {
		t.Error(reply)
	}
}

func TestAskingAboutOneselfTakesNoPermission(t *testing.T) {
	s := studio(t)
	ci := s.As(s.Token("ci", ""))
	s.Put("team/dev:service_user/ci")
	if !ci.Allows("service_user/ci", "deploy", "nakama/dev") || ci.Allows("service_user/ci", "deploy", "nakama/prod") {
		t.Error("wrong answers")
	}
	ci.Do(http.StatusOK, "POST /access/v1/search/action", servertest.Question("service_user/ci", "", "nakama/dev"))
	ci.Do(http.StatusForbidden, "POST /access/v1/evaluation", servertest.Question("user/nobody@x", "view", access.Root))
	ci.Do(http.StatusForbidden, "POST /access/v1/evaluations", object(`"subject": {"type": "service_user", "id": "ci"}`, deploy, resource("dev"), `"evaluations": [{}, `+object(subject)+"]"))
}

func TestMetadataNamesRoutesThatExist(t *testing.T) {
	s := studio(t)
	metadata := servertest.Decode[map[string]string](t, s.As("").Do(http.StatusOK, "GET /.well-known/authzen-configuration", "").Body)
	if len(metadata) != 6 || metadata["policy_decision_point"] != s.Admin.URL {
		t.Fatal(metadata)
	}
	delete(metadata, "policy_decision_point")
	for _, url := range metadata {
		s.Admin.Do(http.StatusOK, "POST "+strings.TrimPrefix(url, s.Admin.URL), object(subject, deploy, resource("dev")))
	}
}
