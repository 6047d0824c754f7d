// Package idptest runs a real OpenID provider on loopback, whose answers a test can bend.
package idptest

import (
	"encoding/json"
	"encoding/pem"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/example/server/exampleop"
	"github.com/zitadel/oidc/v3/example/server/storage"
	"golang.org/x/oauth2"

	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
)

// The one client, and everybody's password.
const (
	ClientID     = "heroic"
	ClientSecret = "the-client-secret"
	Password     = "password"
)

// Claims are those of an ID token or of userinfo.
type Claims map[string]any

// Dialect bends the answers. The provider's own ID token is thin, and its userinfo has a verified email.
type Dialect struct {
	Token, UserInfo, Discovery func(Claims)
	// Keys, if set, are published in place of the provider's.
	Keys []jose.JSONWebKey
	// Key, if set, signs the ID token in place of the provider's.
	Key *jose.SigningKey
	// Down makes every request fail.
	Down bool
}

// Provider signs in anyone. The name that they give is their subject and, up to any "#", their address.
type Provider struct {
	URL string
	// CAFile has the authority of a provider with TLS.
	CAFile string

	t       testing.TB
	storage *storage.Storage
	handler http.Handler
	dialect atomic.Pointer[Dialect]
}

// Start serves a provider until the test ends. Its client may return to the given callbacks.
func Start(t testing.TB, callbacks ...string) *Provider { return start(t, "http", callbacks) }

// StartTLS is Start with a certificate of a private authority.
func StartTLS(t testing.TB, callbacks ...string) *Provider { return start(t, "https", callbacks) }

func start(t testing.TB, scheme string, callbacks []string) *Provider {
	p := &Provider{t: t}
	p.Speak(Dialect{})
	server := httptest.NewUnstartedServer(p)
	p.URL = scheme + "://" + server.Listener.Addr().String()
	p.storage = storage.NewStorageWithClients(anyone{}, map[string]*storage.Client{ClientID: storage.WebClient(ClientID, ClientSecret, callbacks...)})
	p.handler = exampleop.SetupServer(p.URL, p.storage, slog.New(slog.DiscardHandler), false)
	if scheme == "http" {
		server.Start()
	} else {
		server.StartTLS()
		p.CAFile = filepath.Join(t.TempDir(), "ca.pem")
		p.check(os.WriteFile(p.CAFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600))
	}
	t.Cleanup(server.Close)
	return p
}

// Speak sets the dialect.
func (p *Provider) Speak(d Dialect) { p.dialect.Store(&d) }

// SSO returns a server's client of the provider.
func (p *Provider) SSO(emailClaim string) *auth.SSO {
	sso, err := auth.NewSSO(auth.SSOSettings{Issuer: p.URL, ClientID: ClientID, ClientSecret: ClientSecret, EmailClaim: emailClaim, CAFile: p.CAFile}, time.Now)
	p.check(err)
	return sso
}

// IDToken signs somebody in, with no browser, and returns their ID token.
func (p *Provider) IDToken(name, callback string) string {
	verifier := oauth2.GenerateVerifier()
	config := oauth2.Config{
		ClientID: ClientID, ClientSecret: ClientSecret, RedirectURL: callback, Scopes: []string{"openid"},
		Endpoint: oauth2.Endpoint{AuthURL: p.URL + "/auth", TokenURL: p.URL + "/oauth/token"},
	}
	next := func(method, target string, form url.Values) *url.URL {
		r, w := httptest.NewRequest(method, target, strings.NewReader(form.Encode())), httptest.NewRecorder()
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		p.ServeHTTP(w, r)
		location, err := url.Parse(w.Header().Get("Location"))
		p.check(err)
		return location
	}
	login := next(http.MethodGet, config.AuthCodeURL("state", oauth2.S256ChallengeOption(verifier)), nil)
	back := next(http.MethodPost, p.URL+login.Path, url.Values{"id": {login.Query().Get("authRequestID")}, "username": {name}, "password": {Password}})
	token, err := config.Exchange(p.t.Context(), next(http.MethodGet, back.String(), nil).Query().Get("code"), oauth2.VerifierOption(verifier))
	if err != nil {
		p.t.Fatal(err)
	}
	id, _ := token.Extra("id_token").(string)
	return id
}

func (p *Provider) check(err error) {
	if err != nil {
		p.t.Errorf("the identity provider: %v", err)
	}
}

func (p *Provider) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	d := p.dialect.Load()
	var bend func(Claims)
	switch {
	case d.Down:
		http.Error(w, "down", http.StatusBadGateway)
		return
	case r.URL.Path == "/oauth/token":
		if r.PostFormValue("code_verifier") == "" {
			p.t.Error("the client uses no PKCE")
		}
		bend = func(reply Claims) {
			if token, ok := reply["id_token"].(string); ok {
				reply["id_token"] = p.resign(r, token, d)
			}
		}
	case r.URL.Path == "/userinfo":
		bend = d.UserInfo
	case r.URL.Path == "/.well-known/openid-configuration":
		bend = d.Discovery
	case r.URL.Path == "/keys" && d.Keys != nil:
		bend = func(reply Claims) { reply["keys"] = d.Keys }
	}
	if bend == nil {
		p.handler.ServeHTTP(w, r)
		return
	}
	recorded, reply := httptest.NewRecorder(), Claims{}
	p.handler.ServeHTTP(recorded, r)
	p.check(json.Unmarshal(recorded.Body.Bytes(), &reply))
	bend(reply)
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(recorded.Code)
	p.check(json.NewEncoder(w).Encode(reply))
}

func (p *Provider) resign(r *http.Request, token string, d *Dialect) string {
	signed, err := jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{jose.RS256})
	p.check(err)
	claims := Claims{}
	p.check(json.Unmarshal(signed.UnsafePayloadWithoutVerification(), &claims))
	if d.Token != nil {
		d.Token(claims)
	}
	own, err := p.storage.SigningKey(r.Context())
	p.check(err)
	key := jose.SigningKey{Algorithm: own.SignatureAlgorithm(), Key: own.Key()}
	if d.Key != nil {
		key = *d.Key
	}
	id := own.ID()
	if d.Keys != nil {
		id = d.Keys[0].KeyID
	}
	signer, err := jose.NewSigner(key, new(jose.SignerOptions).WithHeader("kid", id))
	p.check(err)
	payload, err := json.Marshal(claims)
	p.check(err)
	signed, err = signer.Sign(payload)
	p.check(err)
	token, err = signed.CompactSerialize()
	p.check(err)
	return token
}

type anyone struct{}

func (anyone) ExampleClientID() string { return ClientID }

func (a anyone) GetUserByUsername(name string) *storage.User { return a.GetUserByID(name) }

func (anyone) GetUserByID(id string) *storage.User {
	address, _, _ := strings.Cut(id, "#")
	return &storage.User{ID: id, Username: address, Password: Password, Email: address, EmailVerified: true}
}
