package server_test

import (
	"database/sql"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestAReplicaThatSeesANewerFormatStopsAtOnce(t *testing.T) {
	s := studio(t)
	db, _ := sql.Open("sqlite", s.Location)
	defer db.Close()
	db.Exec(`INSERT INTO heroic_schema (version_id, is_applied) VALUES ($1, true)`, store.FormatVersion+1)
	s.Admin.Do(http.StatusServiceUnavailable, "GET /v1/organization", "") // As its next poll would.
	for _, request := range []string{evaluate, "GET /readyz", "GET /gate?permission=deploy&scope=nakama/dev"} {
		if got := s.Admin.Do(http.StatusServiceUnavailable, request, object(subject, deploy, resource("dev"))).Body; !strings.Contains(got, "newer version") {
			t.Errorf("%s: %s", request, got)
		}
	}
}

func TestAnExpiryIsTakenAsItIsPrintedAndAWrongTypeIsExplained(t *testing.T) {
	s := servertest.Start(t)
	user := func(more string) string {
		return `{"op": "create", "ref": "user/a@x", "object": {"email": "a@x", ` + more + `}}`
	}
	for body, says := range map[string]string{
		user(`"expires_at": 4076323200`): "expires_at can't be a number", user(`"owner": "yes"`): "owner can't be a string", user(`"expires": "x"`): `unknown member \"expires\"`,
		`{"op": "create", "ref": "grant/1", "object": {"permissions": [1]}}`: "permissions can't have a value of the type number", `[]`: "the body can't be a list",
	} {
		if got := s.Admin.Do(http.StatusBadRequest, writes, body).Body; !strings.Contains(got, says) || strings.Contains(got, "Go ") || strings.Contains(got, "access.") {
			t.Errorf("%s: %s", body, got)
		}
	}
	if got := s.Admin.Do(http.StatusOK, writes, user(`"expires_at": "2099-03-04 16:00 UTC"`)).Body; !strings.Contains(got, "2099-03-04T16:00:00Z") {
		t.Error(got)
	}
}

func TestASlowCallerWithNoRightsHoldsUpNobodyElse(t *testing.T) {
	s := studio(t)
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.Admin.URL, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	weak := s.Token("weak", "")
	s.Admin.Do(http.StatusOK, "GET /v1/audit", "") // It confirms the view.
	fmt.Fprintf(conn, "POST /access/v1/evaluations HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s", string(weak), server.MaxBody, strings.Repeat(" ", server.MaxBody-1))
	for _, size := range []int{20 << 10, 2 << 20} {
		s.Admin.Do(http.StatusOK, evaluate, object(subject, deploy, resource("dev"))+strings.Repeat(" ", size))
	}
}
