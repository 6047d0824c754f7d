package console_test

import (
	"cmp"
	"fmt"
	"html"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/console"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/nakamatest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

const (
	dev    = "user/dev@example.com"
	status = "GET /v2/console/status"
	ban    = "POST /v2/console/account/p/ban"
)

// studio is a server whose one console is on localhost, while its dashboard is on 127.0.0.1.
type studio struct {
	*servertest.Server
	URL string
}

func start(t testing.TB, upstream string) studio {
	var s studio
	s.Server = servertest.StartWith(t, "", func(own string) server.Options {
		s.URL = strings.Replace(own, "127.0.0.1", "localhost", 1)
		return options(own, map[string]string{s.URL: "nakama/prod", "http://qa.example": "nakama/qa"}, upstream)
	})
	s.Put("title/game", "nakama/prod titles=title/game", "nakama/qa titles=title/game", dev, "grant/dev to="+dev+" can=view,edit on=nakama/prod")
	go s.Replica.Watch(t.Context())
	return s
}

func options(own string, consoles map[string]string, upstream string) (opts server.Options) {
	opts.Sites, _ = auth.NewSites(own, nil)
	for site, instance := range consoles {
		c := console.Settings{SigningKey: nakamatest.Key}
		c.Instance = access.Ref(instance)
		c.URL, _ = auth.Origin(site)
		c.Upstream, _ = auth.Origin(upstream)
		opts.Sites, _ = opts.Sites.WithConsole(c.Console)
		opts.Consoles = append(opts.Consoles, c)
	}
	return opts
}

// holding returns a client of the console whose service user holds some permissions.
func (s studio) holding(permissions string) servertest.Client {
	c := s.As(s.Token("with-"+strings.NewReplacer(",", "-", "_", "-", "*", "all").Replace(permissions), permissions))
	c.URL = s.URL
	return c
}

// enter signs a person in, and returns a client of the console and the cookie to send with it.
func (s studio) enter(t testing.TB) (*servertest.Visitor, servertest.Client, string) {
	v := s.SignedIn(dev)
	if page := v.Get(s.URL + "/"); page.Status != http.StatusOK {
		t.Fatalf("the console answered %d: %s", page.Status, page.Text())
	}
	site, _ := url.Parse(s.URL)
	return v, servertest.Client{T: t, URL: s.URL}, v.Jar.Cookies(site)[0].String()
}

// raw sends a request byte for byte, and returns the whole reply.
func (s studio) raw(t *testing.T, line, host string, headers ...string) string {
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.Admin.URL, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: %s\r\n%s\r\n", line, cmp.Or(host, strings.TrimPrefix(s.URL, "http://")), strings.Join(append(headers, "Connection: close\r\n"), "\r\n"))
	reply, _ := io.ReadAll(conn)
	return string(reply)
}

func TestAPersonSignsInOnceAndGetsNoSessionOfNakama(t *testing.T) {
	nakama := nakamatest.NewStandIn(t)
	s := start(t, nakama.URL)
	if page := s.Visitor().Get(s.URL + "/"); page.URL.Path != "/ui/sign-in" || len(nakama.Arrived()) > 0 {
		t.Fatalf("a stranger ended at %s", page.URL)
	}
	v, c, cookie := s.enter(t)
	page := v.Get(s.URL + "/")
	planted := regexp.MustCompile(`"accessToken":"([^"]+)"`).FindStringSubmatch(page.Body)
	if planted == nil || !strings.Contains(page.Body, "The console") {
		t.Fatalf("the page is %s", page.Body)
	}
	servertest.Client{T: t, URL: nakama.URL, Token: store.Secret(planted[1])}.Do(http.StatusUnauthorized, status, "")
	c.Do(http.StatusUnauthorized, status, "", "Authorization", "Bearer "+planted[1])

	me := servertest.Decode[struct {
		Username string
		ACL      map[string]map[string]bool
	}](t, c.Do(http.StatusOK, "GET /v2/console/user/me", "", "Cookie", cookie).Body)
	if me.Username != "dev@example.com" || len(me.ACL) != 30 || !me.ACL["ACCOUNT"]["write"] || me.ACL["ACCOUNT"]["delete"] || me.ACL["USER"]["read"] {
		t.Errorf("the menu follows %+v", me)
	}

	nakama.Arrived()
	reply := c.Do(http.StatusOK, ban+"?a=b", "{}", "Cookie", cookie, "Authorization", "Bearer "+planted[1], "Origin", s.URL)
	got := nakama.Arrived()[0]
	if life := time.Until(time.Unix(got.Session.Expires, 0)); got.Line != ban+"?a=b" || got.Bytes != 2 || got.Session.Name != dev || got.Session.Email != "dev@example.com" || life > time.Minute {
		t.Errorf("it arrived as %+v", got)
	}
	if all := fmt.Sprint(reply) + s.Log(); strings.Contains(all, "eyJ") || strings.Contains(all, nakamatest.Key) || reply.Header.Get("Access-Control-Allow-Origin") != "" {
		t.Errorf("too much came back, or was logged: %s", all)
	}
	if home := v.Get("/ui/"); !strings.Contains(home.Body, `href="`+s.URL+`/"`) || strings.Contains(home.Body, "qa.example") {
		t.Errorf("My access has the wrong consoles: %s", home.Text())
	}
	if reply := s.raw(t, status, "qa.example", "Cookie: heroic_gate="+strings.SplitN(cookie, "=", 2)[1]); !strings.Contains(reply, " 401 ") {
		t.Errorf("one console's cookie got from another: %s", reply)
	}
}

func TestARefusalGivesItsReason(t *testing.T) {
	s := start(t, nakamatest.NewStandIn(t).URL)
	v, c, cookie := s.enter(t)
	s.holding("edit").Do(http.StatusForbidden, ban, "")
	s.SendTo(s.Another().Replica) // It doesn't poll, and so is behind.
	s.Put("deny/edit to=" + dev + " can=edit on=title/game")
	for _, request := range []string{ban, "POST /v2/console/storage/import"} {
		refusal := servertest.Decode[struct{ Message string }](t, c.Do(http.StatusForbidden, request, "", "Cookie", cookie).Body)
		if !strings.Contains(refusal.Message, "holds view. A deny removes edit. See why at "+s.Admin.URL+"/ui/why?permission=edit") {
			t.Errorf("%s was refused with %q", request, refusal.Message)
		}
	}
	for request, permission := range map[string]string{"GET /v2/console/account/1/export": "export", "GET /v2/console/audit/log": "view_logs", "GET /v2/console/runtime": "deploy"} {
		r := httptest.NewRequest(http.MethodGet, strings.TrimPrefix(request, "GET "), nil)
		if got := console.Missed(r, access.View); got.String() != permission {
			t.Errorf("%s is taken to lack %s", request, got)
		}
	}
	s.Put("deny/view to=" + dev + " can=view on=title/game")
	page := v.Get(s.URL + "/")
	why := regexp.MustCompile(`id="why" href="([^"]+)"`).FindStringSubmatch(page.Body)
	if page.Status != http.StatusForbidden || !strings.Contains(page.Text(), "a deny is final") || why == nil {
		t.Fatalf("refused with %d: %s", page.Status, page.Body)
	}
	if text := v.Get(html.UnescapeString(why[1])).Text(); !strings.Contains(text, "a deny is final") {
		t.Errorf("the link leads to %s", text)
	}
}

func TestARefusalOffersAsking(t *testing.T) {
	s := start(t, nakamatest.NewStandIn(t).URL)
	s.Put("~grant/dev to="+dev+" can=view on=nakama/prod", "team/glass", "grant/glass to=team/glass can=edit on=nakama/prod", "eligibility/night to="+dev+" team=team/glass")
	v, c, cookie := s.enter(t)
	refusal := servertest.Decode[struct{ Message string }](t, c.Do(http.StatusForbidden, ban, "", "Cookie", cookie).Body)
	_, link, _ := strings.Cut(refusal.Message, "Ask for it at ")
	if link == "" || !strings.Contains(v.Get(link).Text(), "night") {
		t.Errorf("refused with %q", refusal.Message)
	}
}

func TestWhatClosesTheConsoleAtOnce(t *testing.T) {
	expire := func(object string) func(studio, *servertest.Visitor) {
		return func(s studio, _ *servertest.Visitor) {
			s.Put(object + " until=" + time.Now().Add(time.Hour).UTC().Format(time.RFC3339))
			s.Advance(time.Hour)
			s.Admin.Do(http.StatusOK, "GET /v1/audit", "") // It confirms the view.
		}
	}
	for name, end := range map[string]func(studio, *servertest.Visitor){
		"a deactivation":        func(s studio, _ *servertest.Visitor) { s.Put("~" + dev + " inactive") },
		"the user's expiry":     expire("~" + dev),
		"the grant's expiry":    expire("~grant/dev to=" + dev + " can=view on=nakama/prod"),
		"leaving the dashboard": func(_ studio, v *servertest.Visitor) { v.Post("/ui/sign-out", v.Get("/ui/").Form()) },
		"leaving the console":   func(s studio, v *servertest.Visitor) { v.Post(s.URL+"/v2/console/authenticate/logout", nil) },
	} {
		t.Run(name, func(t *testing.T) {
			nakama := nakamatest.NewStandIn(t)
			s := start(t, nakama.URL)
			v, c, cookie := s.enter(t)
			c.Do(http.StatusOK, status, "", "Cookie", cookie)
			nakama.Arrived()
			end(s, v)
			if reply, _ := c.Try(status, "", "Cookie", cookie); reply.Status == http.StatusOK || len(nakama.Arrived()) > 0 {
				t.Errorf("the console answered %d", reply.Status)
			}
			if page := v.Get(s.URL + "/"); strings.Contains(page.Body, "The console<") {
				t.Error("the console opens again with no sign-in")
			}
		})
	}
}

// forbidden are ways to spell what is closed to everyone.
var forbidden = []string{
	"POST /v2/console/user", "POST /v2/console/user/", "POST /v2/console/%75ser", "POST /v2/console/%2575ser", "POST /v2/console/User", "POST //v2/console/user",
	"POST /v2//console/user", "POST /v2/console/./user", "POST /v2/console/account/../user", "POST /v2/console/account/%2e%2e/user", "POST /v2/console/account%2f..%2fuser",
	"POST /v2/console%2fuser", "POST /v2/console/user:x", "POST /v2/console/user;x", "POST /v2/console/user?/account", "post /v2/console/user", "POST /static/../v2/console/user",
	"POST /static/x", "GET /static/../v2/console/user", "GET /v2/console/user", "GET /v2/console/user/admin", "PUT /v2/console/user/me", "DELETE /v2/console/user/me",
	"POST /v2/console/user/me/reset/password", "POST /v2/console/acl/template", "POST /v2/console/authenticate", "POST /v2/console/authenticate/mfa",
	"POST /v2/console/authenticate/password_change", "POST /v2/console/apple/notifications/x", "GET /debug/pprof/", "GET /custom", "POST /nakama.console.Console/AddUser",
	"OPTIONS /v2/console/account", "TRACE /v2/console/account", "GET /v1/organization", "POST /v1/writes", "GET /ui/", "GET /metrics", "GET /healthz", "GET /scim/v2/Users",
	"GET /gate?permission=view&scope=nakama/prod", "GET /gate/forward/qa.example/view/nakama:prod", "POST /oauth/token",
}

var smuggled = []string{
	"Grpc-Metadata-Authorization: " + nakamatest.Basic, "Grpc-Metadata-Grpcgateway-Authorization: " + nakamatest.Basic, "Grpcgateway-Authorization: " + nakamatest.Basic,
	"X-HTTP-Method-Override: DELETE", "X-Forwarded-For: 192.0.2.1", "X-Forwarded-Host: 127.0.0.1", "Upgrade: h2c", "Connection: Upgrade, Authorization", "TE: trailers", "Cookie: a=b",
}

func TestNoSpellingOpensWhatIsClosed(t *testing.T) {
	nakama := nakamatest.NewStandIn(t)
	s := start(t, nakama.URL)
	admin := "Authorization: Bearer " + string(s.Admin.Token)
	for _, line := range append(forbidden, "POST "+s.URL+"/v2/console/user") {
		if reply := s.raw(t, line, "", admin); !strings.Contains(reply, "closed to everyone") || len(nakama.Arrived()) > 0 {
			t.Errorf("%s answered %s", line, reply)
		}
	}
	for _, host := range []string{"qa.example", "QA.Example", "qa.example.", "qa.example:80", "qa.example:8420", "qa.example:", "localhost"} {
		if reply := s.raw(t, "GET /v1/organization", host, admin); !strings.Contains(reply, "closed to everyone") {
			t.Errorf("on %s the API answered %s", host, reply)
		}
	}
	if reply := s.raw(t, status, "", "Authorization: "+nakamatest.Basic); !strings.Contains(reply, " 401 ") || len(nakama.Arrived()) > 0 {
		t.Errorf("Nakama's own password got %s", reply)
	}
	s.raw(t, status, "", append(smuggled, admin, "Authorization: "+nakamatest.Basic, "Accept: */*")...)
	if got := nakama.Arrived()[0]; len(got.Header) != 2 || len(got.Header["Authorization"]) != 1 || got.Session.Name != "service_user/admin" {
		t.Errorf("it arrived as %+v", got)
	}
}

func TestAPageOfAnotherOriginCannotAct(t *testing.T) {
	nakama := nakamatest.NewStandIn(t)
	s := start(t, nakama.URL)
	_, c, cookie := s.enter(t)
	nakama.Arrived()
	for _, request := range []string{ban, status, "GET /", "GET /v2/console/user/me", "POST /v2/console/authenticate/logout"} {
		for _, from := range [][]string{
			{"Origin", "http://qa.example"}, {"Origin", s.Admin.URL}, {"Origin", "null"}, {"Origin", s.URL + ".example"},
			{"Sec-Fetch-Site", "same-site"}, {"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "iframe"},
		} {
			c.Do(http.StatusForbidden, request, "", append(from, "Cookie", cookie)...)
		}
	}
	link := []string{"Cookie", cookie, "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document"}
	c.Do(http.StatusForbidden, "GET /v2/console/storage/import", "", link...)
	if arrived := nakama.Arrived(); len(arrived) > 0 {
		t.Errorf("these arrived: %+v", arrived)
	}
	if reply := c.Do(http.StatusOK, "GET /", "", link...); reply.Header.Get("X-Frame-Options") != "DENY" {
		t.Error("the console can be framed")
	}
}

func TestEachFaultOfNakamaHasItsMessage(t *testing.T) {
	for name, c := range map[string]struct {
		nakamatest.Manner
		says string
	}{
		"another key": {nakamatest.Manner{Key: nakamatest.Key + "2"}, "signing_key_file"},
		"roles":       {nakamatest.Manner{Roles: true}, "3.33 to 3.40"},
		"other bits":  {nakamatest.Manner{Shift: 1}, "3.33 to 3.40"},
	} {
		t.Run(name, func(t *testing.T) {
			nakama := nakamatest.NewStandIn(t)
			nakama.Become(c.Manner)
			s := start(t, nakama.URL)
			if body := s.holding("view").Do(http.StatusBadGateway, ban, "").Body; !strings.Contains(body, c.says) || strings.Contains(body, nakama.URL) || len(nakama.Arrived()) > 0 {
				t.Errorf("refused with %s", body)
			}
			if log := s.Log(); !strings.Contains(log, nakama.URL) || strings.Contains(log, nakamatest.Key) || strings.Contains(log, "eyJ") {
				t.Errorf("the log is %s", log)
			}
		})
	}
	nakama := nakamatest.NewStandIn(t)
	viewer := start(t, nakama.URL).holding("view")
	viewer.Do(http.StatusOK, status, "")
	nakama.Become(nakamatest.Manner{Key: nakamatest.Key + "2"})
	if body := viewer.Do(http.StatusBadGateway, status, "").Body; !strings.Contains(body, "signing_key_file") {
		t.Errorf("after a change of key: %s", body)
	}
	nakama.Close()
	if body := start(t, nakama.URL).holding("view").Do(http.StatusBadGateway, "GET /", "", "Accept", "text/html").Body; !strings.Contains(body, "Nakama doesn&#39;t answer") {
		t.Errorf("with Nakama down: %s", body)
	}
	game := httptest.NewServer(http.NotFoundHandler())
	defer game.Close()
	if body := start(t, game.URL).holding("view").Do(http.StatusBadGateway, status, "").Body; !strings.Contains(body, "not Nakama's console") {
		t.Errorf("on the game's port: %s", body)
	}
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) { return len(p), nil }

func TestAnUploadIsStreamed(t *testing.T) {
	const size = 200 << 20
	nakama := nakamatest.NewStandIn(t)
	s := start(t, nakama.URL)
	r, _ := http.NewRequest(http.MethodPost, s.URL+"/v2/console/storage/import", io.LimitReader(zeros{}, size))
	r.Header.Set("Authorization", "Bearer "+string(s.Admin.Token))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	resp, err := http.DefaultClient.Do(r)
	if err != nil {
		t.Fatal(err)
	}
	resp.Body.Close()
	runtime.ReadMemStats(&after)
	allocated := after.TotalAlloc - before.TotalAlloc
	if t.Logf("%d kB were allocated", allocated>>10); resp.StatusCode != http.StatusOK || nakama.Arrived()[0].Bytes != size || allocated > size/20 {
		t.Errorf("answered %d", resp.StatusCode)
	}
}

func TestTheGuideHasTheTable(t *testing.T) {
	cell := func(p access.Permissions) string {
		if p == console.Never {
			return "nobody"
		}
		return "`" + strings.Join(p.Names(), "` and `") + "`"
	}
	row := func(name string, n console.Needs) string {
		return fmt.Sprintf("| %s | %s | %s | %s |\n", name, cell(n.Read), cell(n.Write), cell(n.Delete))
	}
	var kinds []console.Needs
	names := map[console.Needs][]string{}
	for _, resource := range console.Resources {
		if needs, ok := console.Unusual[resource]; ok {
			if names[needs] = append(names[needs], "`"+string(resource)+"`"); len(names[needs]) == 1 {
				kinds = append(kinds, needs)
			}
		}
	}
	table := "| --- | --- | --- | --- |\n"
	for _, needs := range kinds {
		table += row(strings.Join(names[needs], ", "), needs)
	}
	table += row("every other", console.Usual) + "\n"
	if guide, _ := os.ReadFile("../../../docs/guides/nakama-console.md"); !strings.Contains(string(guide), table) {
		t.Errorf("the guide's table should be:\n%s", table)
	}
}
