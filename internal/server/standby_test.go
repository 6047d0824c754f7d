package server_test

import (
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestAStandbyNeverAnswers(t *testing.T) {
	primary := pgtest.Start(t)
	location := primary.NewDatabase()
	truth := servertest.Open(t, location)
	admin, deleted := truth.Token("admin", "*"), truth.Token("gone", "*")
	standby := primary.Standby()
	truth.Put("-service_user/gone")
	at := func(hosts ...string) string {
		return strings.Replace(location, primary.Address(), strings.Join(hosts, ","), 1)
	}
	both := at(standby.Address(), primary.Address())

	for _, location := range []string{at(standby.Address()), both + "&target_session_attrs=standby"} {
		if _, err := servertest.Open(t, location).Snapshot(t.Context()); !errors.Is(err, store.ErrStandby) {
			t.Errorf("%s: %v", location, err)
		}
	}
	for _, attrs := range []string{"any", "prefer-standby", "read-write"} {
		if servertest.Open(t, both+"&target_session_attrs="+attrs).SignsIn(string(deleted)) {
			t.Errorf("with %s, a deleted token signs in", attrs)
		}
	}

	s := servertest.Open(t, both)
	replica, err := server.New(t.Context(), s.Store, slog.New(slog.DiscardHandler), server.Options{})
	if err != nil {
		t.Fatal(err)
	}
	listener := httptest.NewServer(replica)
	defer listener.Close()
	as := func(token store.Secret) servertest.Client {
		return servertest.Client{T: t, URL: listener.URL, Token: token}
	}
	as(deleted).Do(http.StatusUnauthorized, "GET /v1/organization", "")
	as(admin).Do(http.StatusOK, writes, body("team/new"))

	primary.Crash()
	s.Advance(time.Minute)
	for range 2 { // The first may only find that its connection is gone.
		as(deleted).Do(http.StatusServiceUnavailable, "GET /v1/organization", "")
	}
	as("").Do(http.StatusServiceUnavailable, "GET /readyz", "")

	standby.Promote()
	as(admin).Do(http.StatusOK, "GET /v1/organization", "")
	as("").Do(http.StatusOK, "GET /readyz", "")
}
