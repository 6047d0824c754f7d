package dashboard_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/idptest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestTwoSignInTabsEachEndOnTheirOwnPage(t *testing.T) {
	s, _ := startWithSSO(t, "", "email")
	v := s.Visitor()
	first := v.Get("/ui/sso?next=/ui/teams")
	if page := viaSSO(v, "boss@example.com", "/ui/users"); page.URL.Path != "/ui/users" {
		t.Errorf("the second tab ended at %s", page.URL)
	}
	if page := atProvider(v, first, "boss@example.com"); page.URL.Path != "/ui/teams" || page.Status != http.StatusOK {
		t.Errorf("the first tab ended at %s: %s", page.URL, page.Text())
	}
}

func TestALinkLeadsToThePageThatWasAskedFor(t *testing.T) {
	s := start(t)
	v := s.Visitor()
	v.Get("/ui/teams?q=a")
	if page := v.Get(s.Link("user/dev@example.com")); page.URL.RequestURI() != "/ui/teams?q=a" {
		t.Errorf("ended at %s", page.URL)
	}
}

func TestTheProviderChangesItsAlgorithm(t *testing.T) {
	s, idp := startWithSSO(t, "", "email")
	expect(t, viaSSO(s.Visitor(), "dev@example.com", ""), http.StatusOK, "My access")
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	idp.Speak(idptest.Dialect{
		Discovery: set("id_token_signing_alg_values_supported", []string{"ES256"}),
		Key:       &jose.SigningKey{Algorithm: jose.ES256, Key: key},
		Keys:      []jose.JSONWebKey{{Key: key.Public(), KeyID: "new"}},
	})
	expect(t, viaSSO(s.Visitor(), "dev@example.com", ""), http.StatusOK, "My access")
}

func TestTheProviderHasAPrivateAuthority(t *testing.T) {
	var idp *idptest.Provider
	s := servertest.StartWith(t, "", func(url string) server.Options {
		idp = idptest.StartTLS(t, url+"/ui/callback")
		return server.Options{SSO: idp.SSO("email")}
	})
	s.Put(studio...)
	v := s.Visitor()
	v.Client, _ = api.Outbound(idp.CAFile)
	v.Jar = s.Visitor().Jar
	expect(t, viaSSO(v, "dev@example.com", ""), http.StatusOK, "My access")

	idp.CAFile = ""
	s.Replica.Configure(server.Options{SSO: idp.SSO("email")})
	if expect(t, s.Visitor().Get("/ui/sso"), http.StatusServiceUnavailable); !strings.Contains(s.Log(), "--oidc-ca-file") {
		t.Errorf("the log doesn't name the fix: %s", s.Log())
	}
}

// comingBack signs in at the provider, with the callback's query changed on the way.
func comingBack(v *servertest.Visitor, change func(url.Values)) servertest.Page {
	v.CheckRedirect = func(r *http.Request, _ []*http.Request) error {
		if query := r.URL.Query(); r.URL.Path == "/ui/callback" {
			change(query)
			r.URL.RawQuery = query.Encode()
		}
		return nil
	}
	return viaSSO(v, "boss@example.com", "/ui/teams")
}

func TestACallbackOfAnotherIssuerIsRefused(t *testing.T) {
	s, idp := startWithSSO(t, "", "email")
	idp.Speak(idptest.Dialect{Discovery: set("authorization_response_iss_parameter_supported", true)})
	for _, issuers := range [][]string{{"https://another.example"}, {idp.URL, "https://another.example"}, {""}, nil} {
		expect(t, comingBack(s.Visitor(), func(q url.Values) { q["iss"] = issuers }), http.StatusUnauthorized, "not from this server's identity provider")
	}
	expect(t, comingBack(s.Visitor(), func(q url.Values) { q.Set("iss", idp.URL) }), http.StatusOK, "Teams")
}

func TestCancellingKeepsThePage(t *testing.T) {
	s, _ := startWithSSO(t, "", "email")
	page := comingBack(s.Visitor(), func(q url.Values) { q.Del("code"); q.Set("error", "access_denied") })
	if expect(t, page, http.StatusUnauthorized, "was cancelled"); !strings.Contains(page.Body, `href="/ui/sign-in?next=%2Fui%2Fteams"`) {
		t.Errorf("Start again loses the page: %s", page.Body)
	}
}

func TestTheDirectorysAddressAloneOpensNoManager(t *testing.T) {
	s, _ := startWithSSO(t, "", "email")
	s.Put("user/owner@example.com owner", "user/plain@example.com", "user/chief@example.com", "team/managers",
		"grant/managers to=team/managers can=manage_access on=organization", "eligibility/chief to=user/chief@example.com team=team/managers")
	directory := s.As(s.Token("directory", "sync_directory"))
	for _, name := range []string{"owner", "plain", "chief"} {
		directory.Do(http.StatusOK, "PATCH /scim/v2/Users/"+access.DirectoryID(access.Ref("user/"+name+"@example.com")),
			`{"Operations": [{"op": "replace", "path": "userName", "value": "new-`+name+`@example.com"}]}`)
	}
	expect(t, viaSSO(s.Visitor(), "new-plain@example.com", ""), http.StatusOK, "My access")
	expect(t, viaSSO(s.Visitor(), "new-owner@example.com", ""), http.StatusForbidden, "login --unpin")
	expect(t, viaSSO(s.Visitor(), "new-chief@example.com", ""), http.StatusForbidden, "login --unpin")
	if err := s.Unpin(t.Context(), "test", "user/owner@example.com"); err != nil {
		t.Fatal(err)
	}
	expect(t, viaSSO(s.Visitor(), "new-owner@example.com", ""), http.StatusOK, "My access")
}

func TestAMistypedMemberGetsTheFormAgain(t *testing.T) {
	s := start(t)
	s.Put("team/open")
	page := s.SignedIn("user/boss@example.com").Get("/ui/do/add-member?team=team/open&member=dve@example.com")
	if expect(t, page, http.StatusNotFound, "dev@example.com"); !strings.Contains(page.Body, `value="dve@example.com"`) {
		t.Errorf("the form has lost what was typed: %s", page.Body)
	}
}
