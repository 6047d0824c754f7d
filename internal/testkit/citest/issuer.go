// Package citest stands in for a CI system that signs JWTs for its jobs.
package citest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// Claims are those of a JWT. One that is nil is left out.
type Claims map[string]any

// Issuer has one key. Nothing is served at its URL, which may be a real system's.
type Issuer struct {
	URL string
	Key jose.JSONWebKey

	t testing.TB
}

// New returns an issuer with a new key.
func New(t testing.TB, url string) *Issuer {
	private, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	return &Issuer{url, jose.JSONWebKey{Key: private, KeyID: rand.Text(), Algorithm: string(jose.ES256)}, t}
}

// Keys returns its JWK set.
func (i *Issuer) Keys() string {
	return servertest.JSON(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{i.Key.Public()}})
}

// JWT signs claims, over those of a JWT that is good for a day.
func (i *Issuer) JWT(audience string, claims Claims) string {
	all := Claims{"iss": i.URL, "aud": audience, "exp": time.Now().Add(24 * time.Hour).Unix()}
	maps.Copy(all, claims)
	maps.DeleteFunc(all, func(_ string, value any) bool { return value == nil })
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: i.Key}, nil)
	if err != nil {
		i.t.Fatal(err)
	}
	signed, _ := signer.Sign([]byte(servertest.JSON(all)))
	text, _ := signed.CompactSerialize()
	return text
}

// Serve starts a server that trusts the issuer.
func (i *Issuer) Serve(location string) *servertest.Server {
	issuer, _ := auth.FixedIssuer(i.URL, []byte(i.Keys()))
	return Trusting(i.t, location, issuer)
}

// Trusting starts a server that trusts an issuer.
func Trusting(t testing.TB, location string, issuer *auth.Issuer) *servertest.Server {
	return servertest.StartWith(t, location, func(url string) server.Options {
		sites, _ := auth.NewSites(url, nil)
		return server.Options{Sites: sites, Issuers: auth.Issuers{issuer}}
	})
}

// GitHub serves JWTs with some claims as GitHub Actions does, and returns a job's variables.
func (i *Issuer) GitHub(claims Claims) []string {
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer request-token" || r.FormValue("api-version") != "2.0" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		jwt := i.JWT(r.FormValue("audience"), claims)
		_, _ = io.WriteString(w, servertest.JSON(map[string]string{"value": jwt}))
	}))
	i.t.Cleanup(service.Close)
	return []string{"ACTIONS_ID_TOKEN_REQUEST_URL=" + service.URL + "/token?api-version=2.0", "ACTIONS_ID_TOKEN_REQUEST_TOKEN=request-token"}
}

// Form returns the body that exchanges a JWT for a token of a service user.
func Form(user, jwt string) url.Values {
	return url.Values{"grant_type": {api.ExchangeGrant}, "subject_token_type": {api.JWTType}, "subject_token": {jwt}, "client_id": {user}}
}

// Exchange returns the token that a server gives for a JWT, or "".
func Exchange(s *servertest.Server, user, jwt string) store.Secret {
	reply, _ := s.As("").Try("POST "+api.TokenPath, Form(user, jwt).Encode())
	return servertest.Decode[api.Token](s.Admin.T, reply.Body).Token
}
