package server_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

const evaluate = "POST /access/v1/evaluation"

func question(subjectType, subjectID, action, instance string) string {
	return fmt.Sprintf(`{"subject": {"type": %q, "id": %q}, "action": {"name": %q}, "resource": {"type": "nakama", "id": %q}}`, subjectType, subjectID, action, instance)
}

func wantDecisions(t *testing.T, s *servertest.Server, want map[string]bool) {
	t.Helper()
	for body, allowed := range want {
		if got := s.Admin.Do(http.StatusOK, evaluate, body).Body; got != fmt.Sprintf(`{"decision":%t}`, allowed) {
			t.Errorf("%+q: %s", body, got)
		}
	}
}

func TestALookalikeGetsNobodysAccess(t *testing.T) {
	s := servertest.Start(t)
	s.Put("title/game", "nakama/live titles=title/game", "nakama/İzmir titles=title/game", "user/mike@studio.io", "user/İpek@x", "user/émile@x", "team/kings",
		"grant/1 to=everyone can=edit on=organization", "grant/2 to=team/kings can=edit on=organization")
	wantDecisions(t, s, map[string]bool{
		question("email", "MIKE@studio.io", "edit", "LIVE"): true, question("email", "ÉMILE@x", "edit", "live"): true, question("team", "Kings", "edit", "live"): true,
		question("email", "İpek@x", "edit", "İzmir"): true, question("user", "İpek@x", "edit", "izmir"): true, question("user", "ipek@x", "edit", "live"): true,

		question("email", "mike@studİo.io", "edit", "live"): false, question("user", "mike@studİo.io", "edit", "live"): false,
		question("email", "mi\u212ae@studio.io", "edit", "live"): false, question("team", "\u212aings", "edit", "live"): false,
		question("email", "ipek@x", "edit", "live"): false, question("email", "mike@studio.io", "edit", "lİve"): false,
		question("email", "mike@studio.io", "edİt", "live"): false,
	})
	if got := s.Admin.Do(http.StatusOK, "POST /access/v1/search/subject", question("email", "", "edit", "live")).Body; !strings.Contains(got, `"İpek@x"`) {
		t.Errorf("a search gives another address: %s", got)
	}
	s.Admin.Do(http.StatusNotFound, "POST /access/v1/explanation", `{"principal": "user/mike@studİo.io", "scope": "nakama/live"}`)
	s.Admin.Do(http.StatusOK, "POST /access/v1/explanation", `{"principal": "user/İpek@x", "scope": "nakama/İzmir"}`)
}

func TestAnIDIsAReferencesNameOrElseACurrentOne(t *testing.T) {
	s := servertest.Start(t)
	s.Put("title/game", "nakama/eu name=Europe titles=title/game", "nakama/us name=eu titles=title/game",
		"team/ops name=Live", "team/qa name=ops", "user/jane name=jane@x", "team/ops:user/jane", "grant/1 to=team/ops can=edit on=nakama/eu")
	wantDecisions(t, s, map[string]bool{
		question("team", "ops", "edit", "eu"): true, question("team", "live", "edit", "europe"): true,
		question("user", "jane", "edit", "eu"): true, question("user", "jane@x", "edit", "eu"): true, question("email", "jane@x", "edit", "eu"): true,
		question("team", "qa", "edit", "eu"): false, question("team", "ops", "edit", "us"): false, question("email", "jane", "edit", "eu"): false,
	})

	// A new name is a gain for whoever signs in under it, so it waits with its apply.
	const key = "a-key-of-an-apply"
	s.PutFor(key, "~user/jane name=new@x")
	wantDecisions(t, s, map[string]bool{question("email", "new@x", "edit", "eu"): false, question("email", "jane@x", "edit", "eu"): false, question("user", "jane", "edit", "eu"): true})
	s.End(key)
	wantDecisions(t, s, map[string]bool{question("email", "new@x", "edit", "eu"): true})
}

func TestKeysAreExactAndNeverRepeat(t *testing.T) {
	s := studio(t)
	wantDecisions(t, s, map[string]bool{
		object(`"subject": {"type": "user", "id": "d@x", "ID": "a@x"}`, deploy, resource("dev")):                                false,
		object(`"subject": {"type": "user", "id": "d@x"}`, `"ſubject": {"type": "user", "id": "a@x"}`, deploy, resource("dev")): false,
		object(`"subject": {"type": "user", "id": "a@x", "ID": "d@x"}`, deploy, resource("dev"), `"other": 1`):                  true,
	})
	before := s.View().Revision
	const twice, title = `"subject": {"type": "user", "id": "d@x", "\u0069d": "a@x"}`, `"op": "create", "ref": "title/t"`
	for path, bodies := range map[string][]string{
		"/access/v1/evaluation": {
			object(twice, deploy, resource("dev")), object(subject, subject, deploy, resource("dev")),
			object(subject, deploy, resource("dev"), `"context": {"a": 1, "a": 2}`), object(`"Subject": {"type": "user", "id": "a@x"}`, deploy, resource("dev")),
			object(subject, deploy, resource("\xff")), object(subject, deploy, resource(`\ud800`)),
		},
		"/access/v1/evaluations":   {object(deploy, resource("dev"), `"evaluations": [`+object(twice)+"]")},
		"/access/v1/search/action": {object(twice, resource("dev"))},
		"/access/v1/explanation":   {`{"principal": "user/d@x", "principal": "user/a@x", "scope": "organization"}`},
		"/v1/reveals":              {`{"service_user": "service_user/a", "service_user": "service_user/admin"}`},
		"/v1/applies/finishes":     {`{"apply": "apply/a", "apply": "apply/b"}`},
		"/v1/applies/writes":       {`{"key": "0123456789abcdef", "write": ` + object(title, `"object": {"Name": "t"}`) + "}"},
		"/v1/writes": {
			object(title, `"op": "create"`, `"object": {"name": "t"}`), object(title, `"OP": "create"`, `"object": {"name": "t"}`),
			object(title, `"object": {"name": "u", "name": "t"}`), object(title, `"object": {"name": "u", "NAME": "t"}`),
		},
	} {
		for _, body := range bodies {
			s.Admin.Do(http.StatusBadRequest, "POST "+path, body)
		}
	}
	if s.View().Revision != before {
		t.Error("something was written")
	}
}
