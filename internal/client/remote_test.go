package client_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// Open connects to nothing, so no name here is looked up.
func TestOpenChecksItsSettings(t *testing.T) {
	for _, c := range []struct {
		config client.Config
		field  string
	}{
		{client.Config{Endpoint: "https://access.invalid/base/", Token: "t"}, ""},
		{client.Config{Endpoint: "http://localhost:8420", Token: "t"}, ""},
		{client.Config{Endpoint: "http://[::1]:8420", Token: "t\n"}, ""},
		{client.Config{Endpoint: "http://access.invalid", Token: "t", AllowHTTP: new(true)}, ""},
		{client.Config{Endpoint: "http://access.invalid", Token: "t"}, "endpoint"},
		{client.Config{Endpoint: "http://127.0.0.1.invalid", Token: "t"}, "endpoint"},
		{client.Config{Endpoint: "access.invalid", Token: "t"}, "endpoint"},
		{client.Config{Endpoint: "https://u:hunter2@access.invalid", Token: "t"}, "endpoint"},
		{client.Config{Endpoint: "https://access.invalid", Token: "t", Store: "a.db"}, "endpoint"},
		{client.Config{Endpoint: "https://access.invalid"}, "token"},
		{client.Config{Endpoint: "https://access.invalid", Token: "hunter2\nx"}, "token"},
		{client.Config{Endpoint: "https://access.invalid", Token: "t", CAFile: "remote_test.go"}, "ca_file"},
	} {
		_, err := client.Open(c.config)
		refusal, _ := errors.AsType[*access.Error](err)
		if (err == nil) != (c.field == "") || err != nil && (refusal.Field != c.field || strings.Contains(err.Error(), "hunter2")) {
			t.Errorf("%s: %v", c.config.Endpoint, err)
		}
	}
}

func TestArgumentsOutrankTheEnvironment(t *testing.T) {
	t.Setenv(client.StoreVariable, "")
	t.Setenv(client.EndpointVariable, "https://access.invalid")
	if c := (client.Config{Store: "a.db"}).WithEnvironment(); c.Endpoint != "" {
		t.Error("the environment's endpoint was added to a store")
	}
	if c := (client.Config{}).WithEnvironment(); c.Endpoint != "https://access.invalid" {
		t.Error("the environment was passed over")
	}
}

func open(t *testing.T, handler http.HandlerFunc) client.Client {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	c, err := client.Open(client.Config{Endpoint: server.URL, Token: "t", Retries: 2})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestRetriesEnd(t *testing.T) {
	tries := 0
	_, err := open(t, func(w http.ResponseWriter, _ *http.Request) {
		tries++
		w.Header().Set("Retry-After", "0")
		w.WriteHeader(http.StatusServiceUnavailable)
	}).View(t.Context())
	if tries != 3 || err == nil || !strings.Contains(err.Error(), "503") {
		t.Errorf("%d tries: %v", tries, err)
	}
}

func TestCancellationEndsTheWait(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := open(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "3600")
		w.WriteHeader(http.StatusTooManyRequests)
		time.AfterFunc(20*time.Millisecond, cancel)
	}).View(ctx)
	if !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestARedirectIsNotFollowed(t *testing.T) {
	_, err := open(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/elsewhere" {
			t.Error("the token was sent on")
		}
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	}).View(t.Context())
	if err == nil {
		t.Error("no error")
	}
}

func TestRefusalsAreTheSameBothWays(t *testing.T) {
	s := servertest.Start(t)
	s.Put("team/dev")
	for _, config := range []client.Config{{Store: s.Location}, {Endpoint: s.Admin.URL, Token: s.Admin.Token}} {
		c, _ := client.Open(config)
		for line, want := range map[string]error{
			"team/dev": access.ErrTaken, "~team/none": access.ErrNotFound, "team/dev:user/none@x": access.ErrMissingReference, "-team/none": nil,
		} {
			if _, err := c.Write(t.Context(), orgtest.Write(line), nil); !errors.Is(err, want) {
				t.Errorf("%s: %s: %v", c, line, err)
			}
		}
		c.Close()
	}
}

func TestTheWrongSchemeIsNamed(t *testing.T) {
	admin := servertest.Start(t).Admin
	c, _ := client.Open(client.Config{Endpoint: strings.Replace(admin.URL, "http", "https", 1), Token: admin.Token, Retries: 1})
	if _, err := c.View(t.Context()); err == nil || !strings.Contains(err.Error(), "speaks plain HTTP") {
		t.Error(err)
	}
}
