package authzen_test

import (
	"errors"
	"fmt"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/authzen"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

var studio = resolve.Compile(orgtest.Build(
	"title/game", "nakama/dev titles=title/game", "nakama/qa titles=title/game", "nakama/prod titles=title/game",
	"user/a@x", "user/b@x", "user/c@x", "user/d@x", "team/dev members=user/a@x,user/b@x,user/c@x",
	"grant/1 to=team/dev can=deploy,view_logs,view_billing on=organization", "deny/1 to=team/dev can=deploy on=nakama/prod",
	"service_user/asker", "grant/2 to=service_user/asker can=view_access on=organization"))

func ask(path, body string) (string, error) {
	routes, reply := authzen.Routes(), httptest.NewRecorder()
	route := routes[slices.IndexFunc(routes, func(r authzen.Route) bool { return r.Path == "/access/v1/"+path })]
	err := route.Handle(&authzen.Call{
		Writer: reply, Request: httptest.NewRequest(route.Method, route.Path, nil), Body: []byte(body),
		View: &store.Snapshot{Index: studio}, Caller: auth.Caller{Ref: "service_user/asker"}, Count: func(bool) {},
	})
	return strings.TrimSpace(reply.Body.String()), err
}

const (
	subject = `"subject": {"type": "user", "id": "A@x", "properties": {"ignored": 1}}`
	deploy  = `"action": {"name": "deploy"}`
)

func resource(id string) string { return `"resource": {"type": "nakama", "id": "` + id + `"}` }

func object(members ...string) string { return "{" + strings.Join(members, ", ") + "}" }

func batch(semantic string) string {
	return object(subject, deploy, `"options": {"evaluations_semantic": "`+semantic+`"}`,
		`"evaluations": [`+object(resource("dev"))+","+object(resource("prod"))+","+object(resource("prod"), `"action": {"name": "View Logs"}`)+"]")
}

func TestWhatEachRouteAnswers(t *testing.T) {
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
		if reply, err := ask(c.route, c.body); err != nil || !strings.HasSuffix(reply, c.want) {
			t.Errorf("%s %s: %s, %v", c.route, c.body, reply, err)
		}
	}
}

func TestWhatEachRouteRefuses(t *testing.T) {
	for route, bodies := range map[string][]string{
		"evaluation":     {"", "[]", "{}", object(subject, deploy), object(subject, resource("dev")), object(`"subject": "a@x"`, deploy, resource("dev")), object(subject, deploy, resource(""))},
		"evaluations":    {batch("some"), object(subject, deploy), object(subject, `"evaluations": [1]`)},
		"search/subject": {"{", object(deploy, resource("dev")), object(subject, deploy, resource("dev"), `"page": {"token": "made up"}`)},
	} {
		for _, body := range bodies {
			if _, err := ask(route, body); !errors.Is(err, access.ErrInvalid) && !errors.Is(err, access.ErrRequired) {
				t.Errorf("%s %s: %v", route, body, err)
			}
		}
	}
}

func TestSearchPages(t *testing.T) {
	var pages []string
	for token := ""; len(pages) == 0 || token != ""; {
		reply, _ := ask("search/subject", object(`"subject": {"type": "user"}`, deploy, resource("dev"), fmt.Sprintf(`"page": {"limit": 2, "token": %q}`, token)))
		page := servertest.Decode[struct {
			Page struct {
				NextToken string `json:"next_token"`
			}
			Results []struct{ ID string }
		}](t, reply)
		pages, token = append(pages, fmt.Sprint(page.Results)), page.Page.NextToken
	}
	if got := strings.Join(pages, " "); got != "[{a@x} {b@x}] [{c@x}]" {
		t.Errorf("pages: %s", got)
	}
}
