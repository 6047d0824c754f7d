package server_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestBadRequestsChangeNothing(t *testing.T) {
	s := servertest.Start(t)
	rotated := s.Token("old", "*")
	s.Put("~service_user/old rotate", "team/dev", "team/synced directory", "user/a@x")
	before := s.View().Revision

	s.As(rotated).Do(http.StatusUnauthorized, writes, body("team/new"))
	for _, c := range []struct {
		status              int
		request, body, want string
	}{
		{400, writes, `{"op": "create"`, "not the JSON"},
		{400, writes, ``, "not the JSON"},
		{400, writes, `null`, "not an operation"},
		{400, writes, `{"op": "create", "ref": "team/x"}`, "needs an object"},
		{400, writes, `{"op": "create", "ref": "former_user/a@x", "object": {}}`, "can't be written"},
		{400, writes, `{"op": "create", "ref": "grant/x", "object": {"id": "grant/x", "principal": "team/dev", "permissions": ["view"], "scope": "organization", "env_label": "dev"}}`, "env_label"},
		{400, writes, `{"op": "create", "ref": "grant/x", "object": {"id": "grant/x", "principal": "team/dev", "permissions": ["veiw"], "scope": "organization"}}`, "Did you mean"},
		{400, writes, `{"op": "create", "ref": "deny/x", "object": {"id": "grant/x", "principal": "team/dev", "permissions": ["view"], "scope": "organization"}}`, "not what ref names"},
		{400, "GET /v1/audit?after=x", "", "number"},
		{404, writes, body("~team/none"), "does not exist"},
		{404, "GET /v2/organization", "", "no such route"},
		{405, "DELETE /v1/organization", "", "takes GET"},
		{409, writes, `{"op": "create", "ref": "grant/x", "object": {"principal": "team/none", "permissions": ["view"], "scope": "organization"}}`, "team/none does not exist"},
		{409, writes, body("team/dev"), "already exists"},
		{409, writes, body("team/dev:user/none@x"), "does not exist"},
		{409, writes, body("team/synced:user/a@x"), "directory owns"},
		{413, writes, strings.Repeat(" ", server.MaxBody) + body("team/new"), "4 MiB"},
	} {
		if got := s.Admin.Do(c.status, c.request, c.body).Body; !strings.Contains(got, c.want) {
			t.Errorf("%s %.100s: %s", c.request, c.body, got)
		}
	}
	if s.View().Revision != before {
		t.Error("something was written")
	}
}

func TestOnlyTheDirectorySetsWhatItOwns(t *testing.T) {
	s := servertest.Start(t)
	s.Put("user/left@x inactive")
	s.Admin.Do(http.StatusOK, writes, body("~user/left@x"))
	s.Admin.Do(http.StatusOK, writes, body("team/claimed directory"))
	org := s.View().Organization()
	if !access.Find[*access.User](org, "user/left@x").Inactive || access.Find[*access.Team](org, "team/claimed").Directory != nil {
		t.Error("the provider's API wrote as the directory")
	}
}

func TestARepeatedWriteActsOnceForOneCaller(t *testing.T) {
	s := servertest.Start(t)
	create := body("service_user/ci")
	first := s.Admin.Do(http.StatusOK, writes, create, api.KeyHeader, "k").Body
	if again := s.Admin.Do(http.StatusOK, writes, create, api.KeyHeader, "k").Body; again != first || !strings.Contains(first, access.SecretPrefix) {
		t.Error("the repeat got another reply")
	}
	s.As(s.Token("other", "*")).Do(http.StatusConflict, writes, create, api.KeyHeader, "k")
}

func TestAStaleReplicaRefusesToDecide(t *testing.T) {
	s := servertest.Start(t)
	question := servertest.Question("service_user/admin", "view", access.Root)
	s.Admin.Do(http.StatusOK, "POST /access/v1/evaluation", question)
	s.Advance(6 * time.Second)
	if s.Admin.Do(http.StatusServiceUnavailable, "POST /access/v1/evaluation", question).Header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	s.Admin.Do(http.StatusServiceUnavailable, "GET /readyz", "")
	s.Admin.Do(http.StatusOK, "GET /v1/organization", "") // It confirms the view.
	s.Admin.Do(http.StatusOK, "POST /access/v1/evaluation", question)
}

func TestMetrics(t *testing.T) {
	s := servertest.Start(t)
	s.Admin.Allows("user/nobody@x", "view", access.Root)
	page := s.Admin.Do(http.StatusOK, "GET /metrics", "").Body
	for _, want := range []string{`heroic_decisions_total{decision="deny"} 1`, `route="/access/v1/evaluation",status="200"} 1`, "heroic_revision 2"} {
		if !strings.Contains(page, want) {
			t.Errorf("no %s", want)
		}
	}
}
