package server_test

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestTheWebhookIsToldAndHoldsNothingUp(t *testing.T) {
	var tries atomic.Int32
	held, messages := make(chan struct{}), make(chan string, 10)
	hook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		<-held
		var body struct{ Text string }
		json.NewDecoder(r.Body).Decode(&body)
		switch try := tries.Add(1); {
		case try == 1:
			w.WriteHeader(http.StatusServiceUnavailable)
		case strings.Contains(body.Text, "ended") && !strings.Contains(body.Text, "in time"):
			http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
		default:
			messages <- body.Text
		}
	}))
	defer hook.Close()
	s := servertest.StartWith(t, "", func(url string) server.Options {
		sites, _ := auth.NewSites(url, nil)
		return server.Options{Sites: sites, NotifyURL: store.Secret(hook.URL + "/hook-secret")}
	})
	go s.Replica.Watch(t.Context())
	s.Put("user/a@x", "user/b@x", "team/t", "eligibility/e to=everyone team=team/t by=everyone")
	r, err := s.Ask("user/a@x", "eligibility/e", "`\n<!channel> @here <https://evil.example|Approve> [x](y) & more", time.Hour)
	if err := cmp.Or(err, s.Answer("user/b@x", r, access.Approved), s.Answer("user/a@x", r, access.Ended)); err != nil {
		t.Fatal(err)
	}
	s.Ask("user/b@x", "eligibility/e", "last", time.Hour)
	close(held)

	said, link, _ := strings.Cut(<-messages, "\n")
	if regexp.MustCompile(`[<>]|@\w|://|\]\(|& `).MatchString(said) || strings.Count(said, "`") != 6 || link != "<"+s.Admin.URL+"/ui/do/answer?user=user%2Fa%40x|Open the request>" {
		t.Errorf("%s\n%s", said, link)
	}
	if second, third := <-messages, <-messages; !strings.Contains(second, "approved `e` for") || !strings.Contains(third, "`last`") {
		t.Errorf("%s\n%s", second, third)
	}
	page := s.Admin.Do(http.StatusOK, "GET /metrics", "").Body
	for _, line := range []string{`heroic_access_requests{state="open"} 1`, `heroic_access_requests_total{state="approved"} 1`, `heroic_webhook_messages_total{outcome="failed"} 1`} {
		if !strings.Contains(page, line) {
			t.Errorf("the metrics lack %s", line)
		}
	}
	s.Advance(access.RequestLife)
	if lapsed := <-messages; !strings.Contains(lapsed, "nobody answered it in time") {
		t.Error(lapsed)
	}
	if log := s.Log(); strings.Contains(log, "hook-secret") || !strings.Contains(log, `"status":307`) {
		t.Errorf("the log: %s", log)
	}
}
