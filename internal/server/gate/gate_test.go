package gate_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

const (
	deploy  = "/gate?permission=deploy&scope=nakama/qa"
	console = "console.example"
)

func start(t testing.TB) *servertest.Server {
	s := servertest.StartWith(t, "", func(url string) server.Options {
		sites, _ := auth.NewSites(url, []string{console, "other.example"})
		return server.Options{Sites: sites}
	})
	s.Put("title/game", "nakama/qa titles=title/game", "nakama/prod titles=title/game", "user/a@x", "grant/a to=user/a@x can=deploy on=nakama/qa",
		"deny/prod to=everyone can=deploy on=nakama/prod except=service_user/admin")
	return s
}

func TestAnswers(t *testing.T) {
	s := start(t)
	ci := s.As(s.Token("ci", "deploy"))
	for _, method := range strings.Fields("GET HEAD POST DELETE PROPFIND") {
		if got := ci.Do(http.StatusOK, method+" "+deploy, "", "X-Forwarded-Uri", "/gate?scope=nakama/prod").Header.Get("Heroic-Principal"); got != "service_user/ci" {
			t.Errorf("%s was answered for %q", method, got)
		}
	}
	s.As("").Do(http.StatusUnauthorized, "GET "+deploy, "", "Heroic-Principal", "service_user/ci")
	s.As(access.SecretPrefix+"old").Do(http.StatusUnauthorized, "GET "+deploy, "")
	ci.Do(http.StatusForbidden, "GET /gate?permission=deploy&scope=nakama/none", "")
	refused := ci.Do(http.StatusForbidden, "POST /gate?permission=deploy&scope=nakama/prod", "permission=deploy&scope=nakama/qa", "X-Forwarded-Uri", deploy)
	if !strings.Contains(refused.Body, "a deny is final") || refused.Header.Get("Heroic-Principal") != "" {
		t.Errorf("refused with %s", refused.Body)
	}
	for _, query := range []string{
		"", "permission=deploy", "scope=nakama/qa", "permission=&scope=nakama/qa", "permission=deploy&scope=", "permission=*&scope=nakama/qa",
		"permission=deplyo&scope=nakama/qa", "permission=trigger&scope=nakama/qa", "permission=deploy&scope=qa", "Permission=deploy&scope=nakama/qa",
		"permission=deploy&scope=nakama/qa&scope=nakama/qa", "permission=view&permission=deploy&scope=nakama/qa", "permission=deploy&scope=nakama/qa&x=1",
		"permission=deploy&scope=nakama/qa;scope=nakama/prod", "permission=deploy&scope=nakama/qa&%zz", "permission=deploy,view&scope=nakama/qa",
		"permission=deploy&scope=nakama/qa&host=unknown.example", "permission=deploy&scope=nakama/qa&host=" + console + "&host=" + console,
	} {
		s.Admin.Do(http.StatusBadRequest, "GET /gate?"+query, "")
	}
	if log := s.Log(); !strings.Contains(log, `"caller":"service_user/ci","permission":"deploy","scope":"nakama/prod","status":403`) || strings.Contains(log, string(ci.Token)) {
		t.Errorf("the log lacks the refusal, or has the secret:\n%s", log)
	}
	for _, line := range []string{`route="/gate",status="200"} 5`, `route="/gate",status="403"} 2`} {
		if !strings.Contains(s.Admin.Do(http.StatusOK, "GET /metrics", "").Body, line) {
			t.Errorf("the metrics lack %s", line)
		}
	}
	s.Advance(time.Minute)
	ci.Do(http.StatusServiceUnavailable, "GET "+deploy, "")
}

func TestOnlyWhatIsInForcePasses(t *testing.T) {
	s := start(t)
	ci := s.As(s.Token("ci", ""))
	s.PutFor("apply", "grant/ci to=service_user/ci can=deploy on=nakama/qa until="+time.Now().Add(time.Hour).Format(time.RFC3339))
	ci.Do(http.StatusForbidden, "GET "+deploy, "")
	s.End("apply")
	s.Advance(time.Hour - 3*time.Second)
	s.Admin.Do(http.StatusOK, "GET /v1/audit", "") // It confirms the view.
	s.Advance(3 * time.Second)
	if refusal := ci.Do(http.StatusForbidden, "GET "+deploy, "").Body; !strings.Contains(refusal, "expired at") {
		t.Errorf("refused with %s", refusal)
	}
}

// enter goes from the console to the dashboard, as a proxy would send a browser. It returns the console's cookie, and the way back.
func enter(t testing.TB, v *servertest.Visitor, to string) (visit, query string) {
	v.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	started := v.Get("/gate/hosts/"+console+"/start", "X-Forwarded-Uri", to)
	back := v.Get(started.Header.Get("Location")).Header.Get("Location")
	query, ok := strings.CutPrefix(back, "http://"+console+"/.heroic/callback")
	if !ok {
		t.Fatalf("the way back is %q", back)
	}
	return cookieOf(started), query
}

func cookieOf(page servertest.Page) string {
	all := page.Header.Values("Set-Cookie")
	cookie, _, _ := strings.Cut(all[len(all)-1], ";")
	return cookie
}

func TestASessionIsForOneHost(t *testing.T) {
	s := start(t)
	other, v := s.Another(), s.SignedIn("user/a@x")
	form := v.Get("/ui/").Form()
	visit, query := enter(t, v, "//elsewhere.example")
	s.As("").Do(http.StatusUnauthorized, "GET /gate/hosts/"+console+"/callback"+query, "")
	s.As("").Do(http.StatusUnauthorized, "GET /gate/hosts/"+console+"/callback"+query, "", "Cookie", strings.Split(visit, "=")[0]+"=another")
	s.As("").Do(http.StatusUnauthorized, "GET /gate/hosts/other.example/callback"+query, "", "Cookie", visit)
	back := v.Get("/gate/hosts/" + console + "/callback" + query)
	if back.Header.Get("Location") != "http://"+console+"/" {
		t.Errorf("the visitor is sent to %q", back.Header.Get("Location"))
	}
	s.As("").Do(http.StatusUnauthorized, "GET /gate/hosts/"+console+"/callback"+query, "", "Cookie", visit)

	cookie := cookieOf(back)
	for _, replica := range []*servertest.Server{s, other} {
		replica.As("").Do(http.StatusOK, "GET "+deploy, "", "Cookie", cookie)
		replica.As("").Do(http.StatusOK, "GET "+deploy+"&host="+console, "", "Cookie", cookie)
		replica.As("").Do(http.StatusUnauthorized, "GET "+deploy+"&host=other.example", "", "Cookie", cookie)
	}
	own, _ := url.Parse(s.Admin.URL)
	_, value, _ := strings.Cut(cookie, "=")
	if page := s.Visitor().Get("/ui/", "Cookie", "heroic_session_"+own.Port()+"="+value); page.URL.Path != "/ui/sign-in" {
		t.Error("the console's cookie opens the dashboard")
	}
	if page := v.Get("/ui/gate?host=elsewhere.example&state=" + auth.Derive("", "")); page.Status != http.StatusBadRequest {
		t.Errorf("a sign-in returns to %s", page.Header.Get("Location"))
	}
	v.Post("/ui/sign-out", form)
	s.As("").Do(http.StatusUnauthorized, "GET "+deploy, "", "Cookie", cookie)
}

func TestWithoutAHostAnyHostsCookieCounts(t *testing.T) {
	s := start(t)
	v := s.SignedIn("user/a@x")
	v.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	back, _ := url.Parse(v.Get(v.Get("/gate/hosts/other.example/start").Header.Get("Location")).Header.Get("Location"))
	s.As("").Do(http.StatusOK, "GET "+deploy, "", "Cookie", cookieOf(v.Get("/gate/hosts/other.example/callback?"+back.RawQuery)))
}

func TestEachTabEndsOnItsOwnPage(t *testing.T) {
	v := start(t).SignedIn("user/a@x")
	var queries []string
	for tab := range 4 {
		_, query := enter(t, v, fmt.Sprint("/tab", tab))
		queries = append(queries, query)
	}
	for _, tab := range []int{2, 0, 3, 1} {
		if to := v.Get("/gate/hosts/" + console + "/callback" + queries[tab]).Header.Get("Location"); to != fmt.Sprint("http://", console, "/tab", tab) {
			t.Errorf("tab %d is sent to %q", tab, to)
		}
	}
	for range 200 {
		v.Get("/gate/hosts/" + console + "/start")
	}
	if own, _ := url.Parse(v.URL); len(fmt.Sprint(v.Jar.Cookies(own))) > 5000 {
		t.Error("sign-ins that are never finished fill the browser's cookies")
	}
}

// Each asks as that proxy's manual says that it does.
func TestTraefikAndEnvoyCanSendAPersonToSignIn(t *testing.T) {
	const route = "/gate/forward/" + console + "/deploy/nakama:"
	for name, ask := range map[string]func(v *servertest.Visitor, instance, uri string) servertest.Page{
		"traefik": func(v *servertest.Visitor, instance, uri string) servertest.Page {
			return v.Get(route+instance, "X-Forwarded-Method", "GET", "X-Forwarded-Uri", uri)
		},
		"envoy": func(v *servertest.Visitor, instance, uri string) servertest.Page {
			return v.Get(route + instance + uri)
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t)
			v := s.SignedIn("user/a@x")
			v.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
			back := v.Get(ask(v, "qa", "/a/b?c=d").Header.Get("Location")).Header.Get("Location")
			if to := ask(v, "qa", strings.TrimPrefix(back, "http://"+console)).Header.Get("Location"); to != "http://"+console+"/a/b?c=d" {
				t.Fatalf("the visitor is sent to %q", to)
			}
			if page := ask(v, "qa", "/"); page.Status != http.StatusOK || page.Header.Get("Heroic-Principal") != "user/a@x" {
				t.Errorf("then the answer is %d", page.Status)
			}
			for _, uri := range []string{"/../nakama:qa", "/%2e%2e/nakama:qa", "/?scope=nakama/qa", "/../../../../../healthz", "//", "/.heroic/callback", "/.heroic/callback?to=/"} {
				if page := ask(v, "prod", uri); page.Status < 400 {
					t.Errorf("%s answered %d", uri, page.Status)
				}
			}
			s.As("").Do(http.StatusUnauthorized, "GET "+route+"qa", "")
			s.Admin.Do(http.StatusBadRequest, "GET /gate/forward/"+console+"/deploy", "")
		})
	}
}
