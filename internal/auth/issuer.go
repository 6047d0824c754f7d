package auth

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// Issuer verifies the JWTs of one CI system. It is safe for concurrent use.
type Issuer struct {
	URL string

	// client is nil where the keys came from a file.
	client   *http.Client
	keys     atomic.Pointer[keySet]
	fetching sync.Mutex
	tried    time.Time // under fetching, as is failure
	failure  error
}

type keySet struct {
	jose.JSONWebKeySet
	fetched time.Time
}

const (
	// Keys are fetched again once they are older than keysFresh, or a JWT names another, but never
	// within keysPause of the last try. While the issuer is down they serve for keysLast.
	keysPause, keysFresh, keysLast = 10 * time.Second, 10 * time.Minute, 24 * time.Hour

	largestKeySet = 1 << 20
	// clockSkew is how far ahead an issuer's clock may be. An expiry has no such allowance.
	clockSkew = time.Minute
)

// signatures are those made with a private key.
var signatures = []jose.SignatureAlgorithm{jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA}

// DiscoveredIssuer returns one whose keys come from its discovery document, on first use.
func DiscoveredIssuer(url string, client *http.Client) *Issuer {
	return &Issuer{URL: url, client: client}
}

// FixedIssuer returns one whose keys are a given JWK set.
func FixedIssuer(url string, jwks []byte) (*Issuer, error) {
	keys, err := parseKeys(jwks)
	issuer := &Issuer{URL: url}
	issuer.keys.Store(keys)
	return issuer, err
}

// parseKeys passes over a key of a sort that is unknown, as RFC 7517 asks.
func parseKeys(data []byte) (*keySet, error) {
	var raw struct{ Keys []json.RawMessage }
	_ = json.Unmarshal(data, &raw) // What can't be read has no keys, and the parser's error could quote a private one.
	set := new(keySet)
	for _, text := range raw.Keys {
		var key jose.JSONWebKey
		if key.UnmarshalJSON(text) == nil && key.IsPublic() && key.Use != "enc" {
			set.Keys = append(set.Keys, key)
		}
	}
	if len(set.Keys) == 0 {
		return nil, errors.New(`holds no public signing key; it must be a JWK set, as in {"keys": […]}`)
	}
	return set, nil
}

func (s *keySet) named(id string) []jose.JSONWebKey {
	if s == nil {
		return nil
	} else if id == "" {
		return s.Keys
	}
	return s.Key(id)
}

// ErrIssuerDown is wrapped by the failure to get an issuer's keys.
var ErrIssuerDown = errors.New("the issuer's keys can't be fetched")

// keysFor returns those that may have signed a JWT with a key id. With again, those at hand have failed.
func (i *Issuer) keysFor(ctx context.Context, id string, now time.Time, again bool) ([]jose.JSONWebKey, error) {
	set := i.keys.Load()
	usable := func() bool { return len(set.named(id)) > 0 && now.Sub(set.fetched) < keysLast }
	switch {
	case i.client == nil, usable() && !again && now.Sub(set.fetched) < keysFresh:
		return set.named(id), nil
	case again || !usable():
		i.fetching.Lock()
	case !i.fetching.TryLock():
		return set.named(id), nil
	}
	defer i.fetching.Unlock()
	if now.Sub(i.tried).Abs() >= keysPause {
		i.tried = now
		// Others wait for this outcome, so it doesn't end with the caller's request.
		if set, i.failure = i.fetch(context.WithoutCancel(ctx)); i.failure == nil {
			set.fetched = now
			i.keys.Store(set)
		}
	}
	if set = i.keys.Load(); !usable() && i.failure != nil {
		return nil, fmt.Errorf("%w: %w", ErrIssuerDown, i.failure)
	}
	return set.named(id), nil
}

func (i *Issuer) fetch(ctx context.Context) (*keySet, error) {
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, i.client), i.URL)
	if err != nil {
		return nil, fmt.Errorf("%.500s", err.Error())
	}
	var document struct {
		Keys string `json:"jwks_uri"`
	}
	_ = provider.Claims(&document) // It has been read once.
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, document.Keys, nil)
	if err != nil || request.URL.Scheme != "https" && (strings.HasPrefix(i.URL, "https:") || !access.IsLoopback(request.URL.Hostname())) {
		return nil, errors.New("the jwks_uri of its discovery document is not an https URL")
	}
	reply, err := i.client.Do(request)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(reply.Body, largestKeySet))
	if err = errors.Join(err, reply.Body.Close()); err != nil {
		return nil, err
	}
	set, err := parseKeys(data)
	if err != nil {
		return nil, fmt.Errorf("%s, which answered %d, %w", document.Keys, reply.StatusCode, err)
	}
	return set, nil
}

// Issuers are those that a server trusts.
type Issuers []*Issuer

// Inherit keeps the keys that earlier settings have fetched, so that a reload while an issuer is down stops no job.
func (all Issuers) Inherit(earlier Issuers) {
	for _, issuer := range all {
		for _, old := range earlier {
			if old.URL == issuer.URL && old.client != nil && issuer.client != nil {
				issuer.keys.CompareAndSwap(nil, old.keys.Load())
			}
		}
	}
}

// URLs is never nil.
func (all Issuers) URLs() []string {
	urls := []string{}
	for _, issuer := range all {
		urls = append(urls, issuer.URL)
	}
	return urls
}

// Verify returns the run that a JWT is of. A refusal is an *access.Error that the caller may be told.
func (all Issuers) Verify(ctx context.Context, raw store.Secret, audience string, now time.Time) (access.Run, error) {
	refuse := func(format string, args ...any) (access.Run, error) {
		return access.Run{}, access.Errorf(access.ErrUnauthenticated, format, args...)
	}
	token, err := jwt.ParseSigned(string(raw), signatures)
	var standard jwt.Claims
	if err != nil || token.UnsafeClaimsWithoutVerification(&standard) != nil {
		return refuse("The subject_token is not a JWT that is signed with a private key. Send the one that the job was given, as it is.")
	}
	at := slices.IndexFunc(all, func(i *Issuer) bool { return i.URL == standard.Issuer })
	if at < 0 {
		return refuse("This server does not trust the JWT's issuer. Whoever runs it can add an issuer block to its settings.")
	}
	signed := false
	for _, again := range []bool{false, true} { // An issuer may put a new key under an old id, or use none.
		keys, err := all[at].keysFor(ctx, token.Headers[0].KeyID, now, again)
		if err != nil {
			return access.Run{}, err
		}
		if signed = slices.ContainsFunc(keys, func(key jose.JSONWebKey) bool { return token.Claims(key) == nil }); signed {
			break
		}
	}
	switch {
	case !signed && all[at].client == nil:
		return refuse("The JWT is not signed by a key in its issuer's jwks_file. If the issuer has changed its keys, update that file and send the server SIGHUP.")
	case !signed:
		return refuse("The JWT is not signed by a key of its issuer. If the issuer has just changed its keys, try again in ten seconds.")
	case standard.Expiry == nil:
		return refuse("The JWT has no exp. Use one that expires.")
	case !now.Before(standard.Expiry.Time()):
		return refuse("The JWT has expired, by its exp. Get a new one.")
	case standard.ValidateWithLeeway(jwt.Expected{Time: now}, clockSkew) != nil:
		return refuse("The JWT is not valid yet, by its nbf or its iat. Check the clocks.")
	case !standard.Audience.Contains(audience) && !standard.Audience.Contains(audience+"/"):
		return refuse("The JWT's aud is not this server's public URL. Ask the issuer for one with that audience, and use that URL as the endpoint.")
	}
	return api.RunOf(raw), nil
}
