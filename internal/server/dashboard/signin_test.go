package dashboard_test

import (
	"crypto/rand"
	"crypto/rsa"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/idptest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// viaSSO signs in at the identity provider, and comes back.
func viaSSO(v *servertest.Visitor, name, next string) servertest.Page {
	login := v.Get("/ui/sso?next=" + url.QueryEscape(next))
	if login.Status != http.StatusOK {
		return login
	}
	return atProvider(v, login, name)
}

func atProvider(v *servertest.Visitor, login servertest.Page, name string) servertest.Page {
	form := login.Form()
	form.Set("username", name)
	form.Set("password", idptest.Password)
	return v.Post(login.URL.Scheme+"://"+login.URL.Host+"/login/username", form)
}

func set(name string, value any) func(idptest.Claims) {
	return func(claims idptest.Claims) {
		if claims[name] = value; value == nil {
			delete(claims, name)
		}
	}
}

func TestDialects(t *testing.T) {
	s, idp := startWithSSO(t, "", "email")
	other, _ := rsa.GenerateKey(rand.Reader, 2048)
	const forged = "forged, has expired, or is meant for another application"
	for name, c := range map[string]struct {
		idptest.Dialect
		refusal string
	}{
		"a thin token":                 {},
		"no email_verified":            {Dialect: idptest.Dialect{UserInfo: set("email_verified", nil)}},
		"email_verified as a string":   {Dialect: idptest.Dialect{UserInfo: set("email_verified", "true")}},
		"false":                        {idptest.Dialect{UserInfo: set("email_verified", false)}, "not verified"},
		"false as a string":            {idptest.Dialect{UserInfo: set("email_verified", "false")}, "not verified"},
		"false in the token":           {idptest.Dialect{Token: set("email_verified", "false")}, "not verified"},
		"userinfo of another":          {idptest.Dialect{UserInfo: set("sub", "another")}, "two accounts"},
		"no email":                     {idptest.Dialect{UserInfo: set("email", nil)}, "--oidc-email-claim"},
		"an address that looks alike":  {idptest.Dialect{UserInfo: set("email", "m\u0130ke@example.com")}, "No user of this organization"},
		"another audience":             {idptest.Dialect{Token: set("aud", "another")}, forged},
		"issued to another":            {idptest.Dialect{Token: set("azp", "another")}, forged},
		"another issuer":               {idptest.Dialect{Token: set("iss", "https://another.example")}, forged},
		"expired":                      {idptest.Dialect{Token: set("exp", time.Now().Add(-time.Hour).Unix())}, forged},
		"the nonce of another sign-in": {idptest.Dialect{Token: set("nonce", "another")}, forged},
		"another key":                  {idptest.Dialect{Key: &jose.SigningKey{Algorithm: jose.RS256, Key: other}}, forged},
		"the client's secret as key":   {idptest.Dialect{Key: &jose.SigningKey{Algorithm: jose.HS256, Key: []byte(idptest.ClientSecret + idptest.ClientSecret)}}, forged},
	} {
		t.Run(name, func(t *testing.T) {
			s.Put("user/mike@example.com")
			defer s.Put("-user/mike@example.com")
			idp.Speak(c.Dialect)
			v := s.Visitor()
			page := viaSSO(v, "Mike@example.com", "/ui/why?scope=skyfall")
			if c.refusal == "" && page.URL.RequestURI() != "/ui/why?scope=skyfall" || !strings.Contains(page.Text(), c.refusal) || signedOut(v.Get("/ui/")) == (c.refusal == "") {
				t.Errorf("ended at %s: %s", page.URL, page.Text())
			}
		})
	}
	if log := s.Log(); strings.Contains(log, idptest.ClientSecret) || strings.Contains(log, "eyJ") || !strings.Contains(log, "another nonce") {
		t.Errorf("the log has a secret, or lacks a cause: %s", log)
	}
}

func TestAnotherClaimForTheAddress(t *testing.T) {
	s, idp := startWithSSO(t, "", "upn")
	idp.Speak(idptest.Dialect{Token: set("upn", "dev@example.com"), UserInfo: set("email", "boss@example.com")})
	expect(t, viaSSO(s.Visitor(), "anyone", ""), http.StatusOK, "My access dev@example.com")
}

func TestTheSubjectDecides(t *testing.T) {
	for name, location := range map[string]func(*testing.T) string{"sqlite": func(*testing.T) string { return "" }, "postgres": func(t *testing.T) string { return pgtest.Start(t).NewDatabase() }} {
		t.Run(name, func(t *testing.T) {
			s, idp := startWithSSO(t, location(t), "email")
			expect(t, viaSSO(s.Visitor(), "stranger@example.com", ""), http.StatusForbidden, "Signing in creates nobody")
			first := s.Visitor()
			expect(t, viaSSO(first, "dev@example.com", ""), http.StatusOK, "My access dev@example.com")
			expect(t, viaSSO(s.Visitor(), "dev@example.com#2", ""), http.StatusForbidden, "login --unpin")
			idp.Speak(idptest.Dialect{UserInfo: set("email", "boss@example.com")})
			expect(t, viaSSO(s.Visitor(), "dev@example.com", ""), http.StatusOK, "My access dev@example.com")

			idp.Speak(idptest.Dialect{})
			if err := s.Unpin(t.Context(), "test", "user/dev@example.com"); err != nil || !signedOut(first.Get("/ui/")) {
				t.Errorf("unpinning ended no session: %v", err)
			}
			expect(t, viaSSO(s.Visitor(), "dev@example.com#2", ""), http.StatusOK, "My access")
			s.Put("~user/dev@example.com inactive")
			expect(t, viaSSO(s.Visitor(), "dev@example.com#2", ""), http.StatusForbidden, "can't sign in")
			expect(t, s.SignedIn("user/boss@example.com").Get("/ui/audit?actor=dev@example.com"), http.StatusOK, "signed in")
		})
	}
}

func TestACallbackWorksOnceInItsOwnBrowser(t *testing.T) {
	s, _ := startWithSSO(t, "", "email")
	v, callback := s.Visitor(), ""
	v.CheckRedirect = func(r *http.Request, _ []*http.Request) error {
		if r.URL.Path == "/ui/callback" {
			callback = r.URL.String()
			return http.ErrUseLastResponse
		}
		return nil
	}
	viaSSO(v, "dev@example.com", "")
	at, _ := url.Parse(callback)
	cookies, victim, thief := v.Jar.Cookies(at), s.Visitor(), s.Visitor()
	victim.Get("/ui/sso")
	expect(t, victim.Get(callback), http.StatusUnauthorized, "not started in this browser")
	expect(t, v.Get(callback), http.StatusOK, "My access")
	thief.Jar.SetCookies(at, cookies)
	expect(t, thief.Get(callback), http.StatusUnauthorized, "may have been used")

	for _, next := range []string{"https://elsewhere.example/ui/", "//elsewhere.example", `/ui/../\elsewhere.example`, "/\t/elsewhere.example", "/v1/organization"} {
		v := s.Visitor()
		v.CheckRedirect = func(r *http.Request, _ []*http.Request) error {
			if r.URL.Hostname() != "127.0.0.1" {
				return http.ErrUseLastResponse
			}
			return nil
		}
		if page := viaSSO(v, "dev@example.com", next); page.URL.String() != s.Admin.URL+"/ui/" {
			t.Errorf("%q leads to %s", next, page.Header.Get("Location"))
		}
	}
}

func TestUnfinishedSignInsWriteNothing(t *testing.T) {
	s, _ := startWithSSO(t, "", "email")
	file := func() string {
		main, _ := os.ReadFile(s.Location)
		log, _ := os.ReadFile(s.Location + "-wal")
		return string(main) + string(log)
	}
	before := file()
	for range 20 {
		v := s.Visitor()
		v.Get("/ui/sso")
		v.Get("/ui/callback?state=x&code=y")
		v.Get("/ui/login?code=z")
	}
	if file() != before {
		t.Error("the store changed")
	}
}

func TestWhileTheIdentityProviderIsDown(t *testing.T) {
	var idp *idptest.Provider
	s := servertest.StartWith(t, "", func(url string) server.Options {
		idp = idptest.Start(t, url+"/ui/callback")
		idp.Speak(idptest.Dialect{Down: true})
		return server.Options{SSO: idp.SSO("email")}
	})
	s.Put(studio...)
	expect(t, viaSSO(s.Visitor(), "dev@example.com", ""), http.StatusServiceUnavailable, "can't be reached")
	expect(t, s.SignedIn("user/dev@example.com").Get("/ui/"), http.StatusOK)
	s.Admin.Do(http.StatusOK, "GET /v1/organization", "")
	idp.Speak(idptest.Dialect{})
	expect(t, viaSSO(s.Visitor(), "dev@example.com", ""), http.StatusOK, "My access")
}

func TestWhatEndsASession(t *testing.T) {
	const user = "user/dev@example.com"
	soon := " until=" + time.Now().Add(time.Hour).UTC().Format(time.RFC3339)
	reactivate := access.Write{Op: access.OpUpdate, Object: &access.User{Email: "dev@example.com"}, FromDirectory: true}
	for name, end := range map[string]func(*servertest.Server, *servertest.Visitor){
		"signing out":                     func(_ *servertest.Server, v *servertest.Visitor) { v.Post("/ui/sign-out", v.Get("/ui/").Form()) },
		"another sign-in in that browser": func(s *servertest.Server, v *servertest.Visitor) { v.Get(s.Link(user)) },
		"an expiry while its renewal was pending": func(s *servertest.Server, _ *servertest.Visitor) {
			s.Put("~" + user + soon)
			s.PutFor("renewal", "~"+user)
			s.Advance(time.Hour)
			s.End("renewal")
		},
		"twelve hours": func(s *servertest.Server, _ *servertest.Visitor) { s.Advance(12 * time.Hour) },
		"a deactivation, even undone": func(s *servertest.Server, _ *servertest.Visitor) {
			s.Put("~" + user + " inactive")
			s.PutWrites(reactivate)
		},
		"a replacement": func(s *servertest.Server, _ *servertest.Visitor) { s.Put("-"+user, user) },
		"an expiry":     func(s *servertest.Server, _ *servertest.Visitor) { s.Put("~" + user + soon); s.Advance(time.Hour) },
		"an expiry, even undone": func(s *servertest.Server, _ *servertest.Visitor) {
			s.Put("~" + user + soon)
			s.Advance(time.Hour)
			s.Put("~" + user)
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t)
			v, copied := s.SignedIn(user), s.Visitor()
			home, _ := url.Parse(s.Admin.URL + "/ui/")
			copied.Jar.SetCookies(home, v.Jar.Cookies(home))
			s.Put("~" + user + " owner")
			expect(t, copied.Get("/ui/teams"), http.StatusOK)
			if end(s, v); !signedOut(copied.Get("/ui/")) {
				t.Error("the session goes on")
			}
		})
	}
}

func TestALinkWorksOnceWithinFiveMinutes(t *testing.T) {
	s := start(t)
	used, late := s.Link("user/dev@example.com"), s.Link("user/dev@example.com")
	code := store.Secret(strings.Split(late, "=")[1])
	s.As(code).Do(http.StatusUnauthorized, "GET /v1/audit", "")
	s.As("").Do(http.StatusOK, "HEAD "+strings.TrimPrefix(used, s.Admin.URL), "")
	s.Advance(299 * time.Second)
	expect(t, s.Visitor().Get(used), http.StatusOK, "My access")
	expect(t, s.Visitor().Get(used), http.StatusUnauthorized, "Get a new one")
	s.Advance(time.Second)
	expect(t, s.Visitor().Get(late), http.StatusUnauthorized, "Get a new one")
	main, _ := os.ReadFile(s.Location)
	log, _ := os.ReadFile(s.Location + "-wal")
	if strings.Contains(string(main)+string(log)+s.Log(), string(code)) {
		t.Error("a link is readable in the store or the log")
	}
}

func TestAVisitorMigratesNoStore(t *testing.T) {
	folder := t.TempDir()
	os.CopyFS(folder, os.DirFS("../../testkit/e2e/testdata/format-1"))
	s := servertest.Open(t, folder+"/heroic.db")
	replica, err := server.New(t.Context(), s.Store, slog.New(slog.DiscardHandler), server.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := s.SignIn(t.Context(), store.Identity{Subject: "1", Address: func() (string, error) { return "stranger@example.com", nil }}); !errors.Is(err, access.ErrForbidden) {
		t.Errorf("a stranger's sign-in ended with %v", err)
	}
	answer := httptest.NewRecorder()
	if replica.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/ui/login?code=x", nil)); answer.Code != http.StatusUnauthorized || s.View().ID != "" {
		t.Errorf("answered %d, and the store has the id %q", answer.Code, s.View().ID)
	}
}

func TestCookies(t *testing.T) {
	for public, want := range map[string]string{
		"http://access.example":  `^heroic_session=\w+; Path=/ui/; Max-Age=43200; HttpOnly; SameSite=Lax$`,
		"https://access.example": `^__Host-heroic_session=\w+; Path=/; Max-Age=43200; HttpOnly; Secure; SameSite=Lax$`,
	} {
		s := servertest.StartWith(t, "", func(string) server.Options {
			sites, _ := auth.NewSites(public, nil)
			return server.Options{Sites: sites}
		})
		s.Put("user/a@x")
		v := s.Visitor()
		v.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		if cookie := v.Get(s.Link("user/a@x")).Header.Get("Set-Cookie"); !regexp.MustCompile(want).MatchString(cookie) {
			t.Errorf("under %s the cookie is %s", public, cookie)
		}
	}
}
