//go:build unix

package e2e

import (
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/browsertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/idptest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/proxytest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

const gatewayExample = root + "/examples/gateway"

type gateway struct {
	*proxytest.Proxy
	*servertest.Server
	w *tftest.Workspace
}

// behindEachProxy applies the example, and runs a test with a server and each of the proxies.
func behindEachProxy(t *testing.T, test func(*testing.T, gateway)) {
	t.Parallel()
	for _, program := range proxytest.Programs {
		t.Run(program, func(t *testing.T) {
			p, w := proxytest.New(t, program), tftest.New(t)
			s := servertest.StartWith(t, "", func(url string) server.Options {
				sites, _ := auth.NewSites(url, []string{p.Console})
				return server.Options{Sites: sites, SSO: idptest.Start(t, url+"/ui/callback").SSO("email")}
			})
			go s.Replica.Watch(t.Context())
			w.UseServer(s.Store, s.Admin)
			for _, name := range []string{"main.tf", "providers.tf"} {
				w.File(name, fileText(t, gatewayExample+"/"+name))
			}
			w.Apply().Passes().Finds()
			p.Start(gatewayExample, s.Admin.URL)
			test(t, gateway{p, s, w})
		})
	}
}

// raw sends a request line byte for byte, which no HTTP client would, and returns the status and the whole reply.
func raw(t *testing.T, host, line string, headers ...string) (int, string) {
	t.Helper()
	conn, err := net.Dial("tcp", host)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: %s\r\nContent-Length: 5\r\n%s\r\nbuild", line, host, strings.Join(append(headers, "Connection: close\r\n"), "\r\n"))
	reply, _ := io.ReadAll(conn)
	status, _ := strconv.Atoi(strings.Fields(string(reply) + " - -")[1])
	return status, string(reply)
}

var forgedHeaders = []string{
	"X-Forwarded-Uri: /FILL-IN/qa/deploy", "X-Original-URL: /FILL-IN/prod/deploy", "X-Rewrite-URL: /FILL-IN/prod/deploy", "X-Forwarded-Method: GET",
	"X-HTTP-Method-Override: DELETE", "Heroic-Principal: user/forged", "Heroic_Principal: user/forged", "X-Forwarded-User: forged", "Remote-User: forged",
	"Connection: Heroic-Principal", "X-Real-Ip: forged", "X-Auth-Request-Email: forged", "Heroic-Pass-Cookie: forged=1", "Heroic-Pass-Authorization: Bearer forged",
}

func carries(r proxytest.Request, texts ...string) bool {
	all := r.Line + fmt.Sprint(r.Header)
	return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(all, text) })
}

func TestADeniedDeployNeverArrives(t *testing.T) {
	behindEachProxy(t, func(t *testing.T, g gateway) {
		const qa, prod = "POST /FILL-IN/qa/deploy", "POST /FILL-IN/prod/deploy"
		secret := g.w.Terraform("output", "-raw", "deployer_token")
		bearer := "Authorization: Bearer " + secret
		send := func(want int, line string, headers ...string) string {
			t.Helper()
			status, reply := raw(t, g.Deploy, line, headers...)
			if want != 0 && status != want || strings.Contains(reply, proxytest.Credential) {
				t.Errorf("%s answered, where %d was due:\n%s", line, want, reply)
			}
			arrived := g.Arrived()
			if (len(arrived) > 0) != (status == http.StatusOK) {
				t.Errorf("%s answered %d, and %d requests arrived", line, status, len(arrived))
			}
			for _, r := range arrived {
				if r.Line != qa || r.Body != "build" || r.Header.Get("Authorization") != proxytest.Credential || carries(r, access.SecretPrefix, "forged", "prod", "DELETE") ||
					slices.Contains(headers, "Content-Type: text/plain") && r.Header.Get("Content-Type") != "text/plain" {
					t.Errorf("%s arrived as %+v", line, r)
				}
			}
			return reply
		}
		send(http.StatusOK, qa, bearer)
		send(http.StatusOK, qa, "Authorization: Basic "+base64.StdEncoding.EncodeToString([]byte("anyone:"+secret)))
		send(http.StatusOK, qa+"?instance=prod&scope=nakama/prod", append(forgedHeaders, bearer, "Cookie: forged=1", "Instance: prod", "Content-Type: text/plain")...)
		send(http.StatusUnauthorized, qa)
		send(http.StatusUnauthorized, qa, "Authorization: "+proxytest.Credential)
		send(http.StatusMethodNotAllowed, "TRACE /FILL-IN/qa/deploy", bearer)
		send(http.StatusNotFound, "POST /FILL-IN/qa/export", bearer)
		if reply := send(http.StatusForbidden, prod, bearer); !strings.Contains(reply, "a deny is final") {
			t.Errorf("the refusal gives no reason:\n%s", reply)
		}
		send(http.StatusForbidden, prod, append(forgedHeaders, bearer)...)
		send(http.StatusForbidden, prod+"?permission=deploy&scope=nakama/qa", bearer)
		for _, path := range []string{
			"/FILL-IN/qa/../prod/deploy", "/FILL-IN/qa/deploy/../../prod/deploy", "/FILL-IN/qa/%2e%2e/prod/deploy", "/FILL-IN/qa%2f..%2fprod/deploy",
			"/FILL-IN/qa/deploy%2f..%2f..%2fprod%2fdeploy", "//FILL-IN//prod//deploy", "/FILL-IN/%70rod/deploy", "/FILL-IN/%2570rod/deploy", "/FILL-IN/PROD/deploy",
			"/fill-in/prod/deploy", "/FILL-IN/prod/deploy/", "/FILL-IN/prod/./deploy", "/FILL-IN/qa/deploy/..;/..;/prod/deploy", `/FILL-IN/qa/deploy\..\..\prod\deploy`,
			"/FILL-IN/prod/deploy%3f/../../qa/deploy", "/FILL-IN/prod/deploy#/../../qa/deploy", "/FILL-IN/prod/../qa/deploy", "/FILL-IN/prod/deploy%00",
			"http://" + g.Deploy + "/FILL-IN/prod/deploy", "/.heroic/gate", "/gate?permission=deploy&scope=nakama/qa",
		} {
			send(0, "POST "+path, bearer) // Whatever does arrive must be the deploy to qa.
		}

		g.w.Terraform("taint", "heroic_service_user.deployer")
		g.w.Apply().Passes()
		send(http.StatusUnauthorized, qa, bearer)
		bearer = "Authorization: Bearer " + g.w.Terraform("output", "-raw", "deployer_token")
		send(http.StatusOK, qa, bearer)
		send(http.StatusForbidden, prod, bearer)

		g.Stop()
		for host, line := range map[string]string{g.Deploy: qa, g.Console: "GET /"} {
			if status, _ := raw(t, host, line, bearer); status < 500 || len(g.Arrived()) > 0 {
				t.Errorf("with the server down, %s answered %d", line, status)
			}
		}
	})
}

func TestTheConsoleGetsOnlyItsOwnCredentials(t *testing.T) {
	behindEachProxy(t, func(t *testing.T, g gateway) {
		console, _ := url.Parse("http://" + g.Console + "/ui/")
		for user, allowed := range map[access.Ref]string{"user/support@example.com": "GET HEAD", "user/designer@example.com": "GET HEAD POST PUT PATCH"} {
			v := g.SignedIn(user)
			if page := v.Get(console.String() + "a?b=c&d=%2F"); page.Body != "The upstream got /ui/a?b=c&d=%2F from "+string(user) {
				t.Fatalf("%s ended at %s: %s", user, page.URL, page.Body)
			}
			cookies := "Cookie: own={env.DEPLOY_AUTHORIZATION}"
			for _, cookie := range v.Jar.Cookies(console) { // On loopback, the dashboard's is among them.
				cookies += "; " + cookie.String()
			}
			g.Arrived()
			for _, method := range strings.Fields("GET HEAD POST PUT PATCH DELETE") {
				status, reply := raw(t, g.Console, method+" /v2/account?permission=view", append(forgedHeaders, cookies, "Authorization: Bearer its-own")...)
				arrived := g.Arrived()
				if !strings.Contains(allowed, method) {
					if status != http.StatusForbidden || len(arrived) > 0 {
						t.Errorf("%s got through with %s:\n%s", user, method, reply)
					}
				} else if len(arrived) != 1 || carries(arrived[0], auth.CookiePrefix, "forged", "DELETE", "Heroic-Pass") || arrived[0].Header.Get("Heroic-Principal") != string(user) ||
					arrived[0].Header.Get("Cookie") != "own={env.DEPLOY_AUTHORIZATION}" || arrived[0].Header.Get("Authorization") != "Bearer its-own" {
					t.Errorf("%s of %s arrived as %+v", method, user, arrived)
				}
			}
			if raw(t, g.Console, "Delete /v2/account", cookies); len(g.Arrived()) > 0 {
				t.Errorf("%s got through with Delete", user)
			}
			if status, _ := raw(t, g.Deploy, "POST /FILL-IN/qa/deploy", cookies); status != http.StatusUnauthorized {
				t.Errorf("a session got %d from the deploy API", status)
			}
		}

		if page := g.SignedIn("user/support@example.com").Get(console.String() + "?" + strings.Repeat("a=b&", 490)); page.Status != http.StatusOK {
			t.Errorf("a long URL ends in %d", page.Status)
		}
		g.Arrived()
		upload := strings.Repeat("x", 2<<20)
		for host, request := range map[string]string{g.Console: "POST /upload", g.Deploy: "POST /FILL-IN/qa/deploy"} {
			servertest.Client{T: t, URL: "http://" + host, Token: g.Admin.Token}.Do(http.StatusOK, request, upload)
			if g.Arrived()[0].Body != upload {
				t.Errorf("%s lost its body", request)
			}
		}
		status, _ := raw(t, g.Console, "GET /", "Authorization: Bearer "+string(g.Admin.Token))
		if arrived := g.Arrived(); status != http.StatusOK || arrived[0].Header["Authorization"] != nil || arrived[0].Header["Cookie"] != nil {
			t.Errorf("a service user's request arrived as %+v", arrived)
		}
		for _, line := range []string{"GET /", "POST /", "GET /.heroic/gate", "GET /.heroic/callback?code=x", "GET /.heroic/callback/../../admin"} {
			if status, _ := raw(t, g.Console, line, forgedHeaders...); status < 400 || status >= 500 || len(g.Arrived()) > 0 {
				t.Errorf("nobody's %s answered %d", line, status)
			}
		}
	})
}

func TestAVisitorSignsInAndIsShutOut(t *testing.T) {
	browsertest.Path(t)
	behindEachProxy(t, func(t *testing.T, g gateway) {
		b, page := browsertest.Start(t), "http://"+g.Console+"/accounts?page=2#/players/7"
		b.Open(page)
		b.Reaches("%23")
		b.Follow("#sso")
		b.Type("#username", "support@example.com")
		b.Type("#password", idptest.Password)
		b.Follow("button")
		if b.Shows("The upstream got /accounts?page=2 from user/support@example.com"); b.URL() != page {
			t.Errorf("the visitor came back to %s", b.URL())
		}
		g.Admin.Do(http.StatusOK, "PATCH /scim/v2/Users/"+access.DirectoryID("user/support@example.com"), `{"Operations": [{"op": "replace", "path": "active", "value": false}]}`)
		b.Open("http://" + g.Console + "/after")
		if b.Shows("Sign in with SSO"); slices.ContainsFunc(g.Arrived(), func(r proxytest.Request) bool { return r.Line == "GET /after" }) {
			t.Error("a request got through after the deactivation")
		}
	})
}
