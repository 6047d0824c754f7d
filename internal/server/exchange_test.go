package server_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/citest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/idptest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

const (
	exchanges = "POST /oauth/token"
	deployer  = "service_user/ci"
	identity  = "federated_identity/ci as=service_user/ci claims=repo:7,ref:release/*,protected:true"
)

func run() citest.Claims {
	return citest.Claims{"repo": 7, "ref": "release/1", "protected": "true", "run_id": "42", "email": "unlisted@x"}
}

func pipeline(t testing.TB, location string) (*servertest.Server, *citest.Issuer) {
	ci := citest.New(t, orgtest.Issuer)
	s := ci.Serve(location)
	s.Put(deployer, "grant/ci to=service_user/ci can=view_access on=organization", identity)
	return s, ci
}

func TestAnExchangeIsLoggedWithoutItsSecrets(t *testing.T) {
	s, ci := pipeline(t, "")
	jwt, position := ci.JWT(s.Admin.URL, run()), s.View().Position()
	first, second := citest.Exchange(s, deployer, jwt), citest.Exchange(s, deployer, jwt)
	for _, replica := range []*servertest.Server{s, s.Another()} {
		replica.As(first).Do(http.StatusOK, "GET /v1/organization", "")
		replica.As(second).Do(http.StatusForbidden, "GET /v1/audit", "")
	}
	logs := s.Admin.Do(http.StatusOK, "GET /v1/audit", "").Body + s.Log()
	if !strings.Contains(logs, `\"run_id\":\"42\"`) || strings.Contains(logs, "unlisted") || strings.Contains(logs, jwt[len(jwt)-20:]) || strings.Contains(logs, string(first)) {
		t.Errorf("the logs: %s", logs)
	}
	if s.View().Position() != position {
		t.Error("an exchange makes a saved plan stale")
	}
	s.Put("user/boss@x owner")
	if page := s.SignedIn("user/boss@x").Get("/ui/service-users/ci").Text(); !strings.Contains(page, "ci last used 20") {
		t.Errorf("the page: %s", page)
	}
	s.Advance(store.TokenLife)
	s.As(first).Do(http.StatusUnauthorized, "GET /v1/organization", "")
}

func TestABadExchangeGetsItsOAuthErrorAndWritesNothing(t *testing.T) {
	s, ci := pipeline(t, "")
	with := func(name string, value any) string {
		claims := run()
		claims[name] = value
		return ci.JWT(s.Admin.URL, claims)
	}
	good, before := with("", nil), s.View().Revision
	parts := strings.Split(good, ".")
	symmetric, _ := jose.NewSigner(jose.SigningKey{Algorithm: jose.HS256, Key: []byte(ci.Keys())}, nil)
	payload, _ := base64.RawURLEncoding.DecodeString(parts[1])
	signed, _ := symmetric.Sign(payload)
	confused, _ := signed.CompactSerialize()
	for _, c := range []struct{ field, value, code, says string }{
		{"subject_token", base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`)) + "." + parts[1] + ".", "invalid_request", "not a JWT that is signed"},
		{"subject_token", confused, "invalid_request", "not a JWT that is signed"},
		{"subject_token", citest.New(t, ci.URL).JWT(s.Admin.URL, run()), "invalid_request", "not signed by a key"},
		{"subject_token", with("exp", time.Now().Unix()-1), "invalid_request", "has expired"},
		{"subject_token", with("exp", nil), "invalid_request", "no exp"},
		{"subject_token", with("nbf", time.Now().Unix()+3600), "invalid_request", "not valid yet"},
		{"subject_token", with("padding", strings.Repeat("x", 32<<10)), "invalid_request", "over the limit"},
		{"subject_token", with("iss", ci.URL+"/"), "invalid_request", "does not trust"},
		{"subject_token", with("aud", []string{"https://other.example"}), "invalid_request", "aud"},
		{"subject_token", with("ref", "main"), "invalid_request", "No federated identity"},
		{"client_id", "service_user/admin", "invalid_request", "No federated identity"},
		{"client_id", "service_user/nobody", "invalid_request", "No federated identity"},
		{"client_id", good, "invalid_request", "client_id must be"},
		{"grant_type", "password", "unsupported_grant_type", "must be"},
		{"audience", "https://other.example", "invalid_target", "this server alone"},
		{"scope", "deploy", "invalid_scope", "Leave out"},
	} {
		form := citest.Form(deployer, good)
		form.Set(c.field, c.value)
		got := servertest.Decode[api.OAuthError](t, s.As("").Do(http.StatusBadRequest, exchanges, form.Encode()).Body)
		if got.Code != c.code || !strings.Contains(got.Description, c.says) || strings.Contains(got.Description, "release/") {
			t.Errorf("want %s, %q; got %+v", c.code, c.says, got)
		}
	}
	if log := s.Log(); s.View().Revision != before || !strings.Contains(log, "by the claim ref") || strings.Contains(log, parts[1]) {
		t.Errorf("something was written, or the log is wrong: %s", log)
	}
}

func TestOneChangeToAJWTIsRefusedUnlessItStillMatches(t *testing.T) {
	s, ci := pipeline(t, "")
	url, r, outcomes := s.Admin.URL, orgtest.NewRand(1), map[bool]int{}
	values := []any{
		nil, "", "*", 7, "7", 70, "07", 7.5, " 7", true, "true", "True", false, "release/", "release/2/x", "release", "Release/1", "x/release/1",
		[]any{7}, []string{"release/1"}, map[string]int{"7": 7}, url, url + "x", []string{"x", url}, []string{}, ci.URL, ci.URL + "x",
	}
	for range 400 {
		claims := run()
		name, value := orgtest.Pick(r, []string{"repo", "ref", "protected", "run_id", "iss", "aud", "exp"}), orgtest.Pick(r, values)
		claims[name] = value
		jwt, text := ci.JWT(url, claims), fmt.Sprint(value)
		want := map[string]bool{
			"repo": text == "7", "ref": strings.HasPrefix(text, "release/"), "protected": text == "true", "run_id": true,
			"iss": text == ci.URL, "aud": text == url || text == "[x "+url+"]",
		}[name]
		if r.Chance(25) { // Or a letter of the JWT itself. The last of each part has bits to spare.
			jwt, want = ci.JWT(url, run()), false
			if i := r.IntN(len(jwt) - 1); jwt[i+1] != '.' {
				name, jwt = "a letter", jwt[:i]+map[bool]string{true: "B", false: "A"}[jwt[i] == 'A']+jwt[i+1:]
			} else {
				continue
			}
		}
		if outcomes[want]++; (citest.Exchange(s, deployer, jwt) != "") != want {
			t.Errorf("%s as %#v: should be admitted: %t", name, value, want)
		}
	}
	if outcomes[true] < 30 || outcomes[false] < 30 {
		t.Errorf("too few to tell: %v", outcomes)
	}
}

func TestAWiderIdentityWaitsAndAChangeEndsTokensOnEveryReplica(t *testing.T) {
	for name, location := range map[string]func(*testing.T) string{
		"SQLite": func(*testing.T) string { return "" }, "PostgreSQL": func(t *testing.T) string { return pgtest.Start(t).NewDatabase() },
	} {
		t.Run(name, func(t *testing.T) {
			s, ci := pipeline(t, location(t))
			other, main := s.Another(), run()
			main["ref"] = "main"
			s.PutFor("W-1+", "~federated_identity/ci as=service_user/ci claims=repo:7")
			if citest.Exchange(other, deployer, ci.JWT(s.Admin.URL, main)) != "" || citest.Exchange(other, deployer, ci.JWT(s.Admin.URL, run())) == "" {
				t.Error("a pending apply changed who is admitted")
			}
			if s.End("W-1+"); citest.Exchange(other, deployer, ci.JWT(s.Admin.URL, main)) == "" {
				t.Error("the wider identity is not in force")
			}
			for _, change := range [][]string{{"~" + identity}, {"-federated_identity/ci", identity}, {"-" + deployer, deployer}} {
				token := citest.Exchange(s, deployer, ci.JWT(s.Admin.URL, run()))
				other.As(token).Allows(deployer, "view", access.Root) // It has not polled since.
				s.PutFor("W-2+", change...)
				other.As(token).Do(http.StatusUnauthorized, "GET /v1/organization", "")
				s.As(token).Do(http.StatusUnauthorized, evaluate, servertest.Question(deployer, "view", access.Root))
				s.End("W-2+")
			}
		})
	}
}

func TestJWTsOfAnOpenIDProviderAcrossARotationAndAnOutage(t *testing.T) {
	const callback = "http://127.0.0.1/callback"
	idp := idptest.Start(t, callback)
	var fetches atomic.Int32
	s := citest.Trusting(t, "", auth.DiscoveredIssuer(idp.URL, &http.Client{Transport: counting{&fetches}}))
	s.Put(deployer, "federated_identity/ci as=service_user/ci claims=sub:job@x iss="+idp.URL)
	dialect := idptest.Dialect{Token: func(c idptest.Claims) { c["aud"] = s.Admin.URL }}
	idp.Speak(dialect)
	old := idp.IDToken("job@x", callback)
	token := citest.Exchange(s, deployer, old)
	if token == "" || citest.Exchange(s, deployer, idp.IDToken("other@x", callback)) != "" {
		t.Fatalf("the wrong job is admitted: %s", s.Log())
	}

	s.Advance(time.Minute)
	before := fetches.Load()
	for range 50 {
		citest.Exchange(s, deployer, citest.New(t, idp.URL).JWT(s.Admin.URL, nil))
	}
	if got := fetches.Load() - before; got == 0 || got > 10 {
		t.Errorf("50 unknown keys made %d requests", got)
	}

	next := citest.New(t, idp.URL).Key
	dialect.Keys, dialect.Key = []jose.JSONWebKey{next.Public()}, &jose.SigningKey{Algorithm: jose.ES256, Key: next.Key}
	idp.Speak(dialect)
	rotated := idp.IDToken("job@x", callback)
	if s.Advance(time.Minute); citest.Exchange(s, deployer, rotated) == "" || citest.Exchange(s, deployer, old) != "" {
		t.Errorf("the rotation was not followed: %s", s.Log())
	}

	idp.Speak(idptest.Dialect{Down: true})
	sites, _ := auth.NewSites(s.Admin.URL, nil)
	s.Replica.Configure(server.Options{Sites: sites, Issuers: auth.Issuers{auth.DiscoveredIssuer(idp.URL, http.DefaultClient)}}) // As SIGHUP does.
	if s.Advance(15 * time.Minute); citest.Exchange(s, deployer, rotated) == "" || !s.SignsIn(string(token)) {
		t.Errorf("an outage ends what worked: %s", s.Log())
	}
	s.As("").Do(http.StatusServiceUnavailable, exchanges, citest.Form(deployer, old).Encode())
}

type counting struct{ requests *atomic.Int32 }

func (c counting) RoundTrip(r *http.Request) (*http.Response, error) {
	c.requests.Add(1)
	return http.DefaultTransport.RoundTrip(r)
}

// BenchmarkToken takes decisions with a secret and with an exchanged token in turns, with no network.
func BenchmarkToken(b *testing.B) {
	s, ci := pipeline(b, "")
	go s.Replica.Watch(b.Context())
	tokens := []store.Secret{s.Put("~" + deployer + " rotate"), citest.Exchange(s, deployer, ci.JWT(s.Admin.URL, run()))}
	question := servertest.Question(deployer, "view_access", access.Root)
	var ratios []float64
	for b.Loop() {
		var took [2]float64
		for i, token := range tokens {
			began := time.Now()
			for range 200 {
				if got := new(sink).serve(b.Context(), s.Replica, token, evaluate, question); got.Code != http.StatusOK {
					b.Fatal(got.Code)
				}
			}
			took[i] = time.Since(began).Seconds()
		}
		ratios = append(ratios, took[1]/took[0])
	}
	b.ReportMetric(servertest.Median(ratios), "token/secret")
	b.ReportMetric(0, "ns/op")
}
