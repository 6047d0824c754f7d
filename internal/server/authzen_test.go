package server_test

import (
	"fmt"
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

func TestAuthZEN(t *testing.T) {
	s := studio(t)
	batch := func(semantic string) string {
		return object(subject, deploy, `"options": {"evaluations_semantic": "`+semantic+`"}`,
			`"evaluations": [`+object(resource("dev"))+","+object(resource("prod"))+","+object(resource("prod"), `"action": {"name": "View Logs"}`)+"]")
	}
	const yes, no = `{"decision":true}`, `{"decision":false}`
	for _, c := range []struct{ route, body, want string }{
		{"evaluation", object(subject, deploy, resource("dev"), `"context": {"time": 1}`), yes},
		{"evaluation", object(subject, deploy, resource("prod")), no},
		{"evaluation", object(subject, deploy, resource("none")), no},
		{"evaluation", object(subject, `"action": {"name": "fly"}`, resource("dev")), no},
		{"evaluation", object(subject, `"action": {"name": "*"}`, resource("dev")), no},
		{"evaluation", object(`"subject": {"type": "robot", "id": "a@x"}`, deploy, resource("dev")), no},
		{"evaluation", object(`"subject": {"type": "email", "id": "a@x"}`, deploy, resource("dev")), yes},
		{"evaluation", object(`"subject": {"type": "team", "id": "dev:user/a@x"}`, deploy, resource("dev")), no},
		{"evaluation", object(subject, `"action": {"name": "view_billing"}`, `"resource": {"type": "organization", "id": "any"}`), yes},
		{"evaluations", batch("execute_all"), `{"evaluations":[` + yes + "," + no + "," + yes + "]}"},
		{"evaluations", batch("deny_on_first_deny"), `{"evaluations":[` + yes + "," + no + "]}"},
		{"evaluations", batch("permit_on_first_permit"), `{"evaluations":[` + yes + "]}"},
		{"evaluations", object(subject, deploy, resource("dev")), yes},
		{"evaluations", object(subject, deploy, `"evaluations": [{}, `+object(resource("dev"))+"]"), `."}}},` + yes + "]}"},
		{"search/subject", object(`"subject": {"type": "email"}`, deploy, resource("dev")), `{"type":"email","id":"c@x"}]}`},
		{"search/resource", object(subject, deploy, `"resource": {"type": "nakama"}`), `"results":[{"type":"nakama","id":"dev"},{"type":"nakama","id":"qa"}]}`},
		{"search/action", object(subject, resource("prod")), `"results":[{"name":"view_logs"}]}`},
		{"search/subject", object(`"subject": {"type": "user"}`, deploy, resource("prod")), `"results":[]}`},
	} {
		reply := s.Admin.Do(http.StatusOK, "POST /access/v1/"+c.route, c.body, "X-Request-ID", "r-1")
		if !strings.HasSuffix(reply.Body, c.want) || reply.Header.Get("X-Request-ID") != "r-1" {
			t.Errorf("%s %s: %v", c.route, c.body, reply)
		}
	}

	for route, bodies := range map[string][]string{
		"evaluation":     {"", "[]", "{}", object(subject, deploy), object(subject, resource("dev")), object(`"subject": "a@x"`, deploy, resource("dev")), object(subject, deploy, resource(""))},
		"evaluations":    {batch("some"), object(subject, deploy), object(subject, `"evaluations": [1]`)},
		"search/subject": {"{", object(deploy, resource("dev")), object(subject, deploy, resource("dev"), `"page": {"token": "made up"}`)},
	} {
		for _, body := range bodies {
			s.Admin.Do(http.StatusBadRequest, "POST /access/v1/"+route, body)
		}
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

func TestSearchPages(t *testing.T) {
	s := studio(t)
	var pages []string
	for token := ""; len(pages) == 0 || token != ""; {
		page := servertest.Decode[struct {
			Page struct {
				NextToken string `json:"next_token"`
			}
			Results []struct{ ID string }
		}](t, s.Admin.Do(http.StatusOK, "POST /access/v1/search/subject",
			object(`"subject": {"type": "user"}`, deploy, resource("dev"), fmt.Sprintf(`"page": {"limit": 2, "token": %q}`, token))).Body)
		pages, token = append(pages, fmt.Sprint(page.Results)), page.Page.NextToken
	}
	if got := strings.Join(pages, " "); got != "[{a@x} {b@x}] [{c@x}]" {
		t.Errorf("pages: %s", got)
	}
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
