package auth

import (
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// State returns the state of the sign-in that has a given secret.
func State(verifier string) string { return Derive("state", verifier) }

// Start returns where to send a browser, and the secret that it must come back with. That
// is the PKCE verifier, from which the state and the nonce follow, so the server keeps nothing.
func (s *SSO) Start(ctx context.Context, callback string) (location, verifier string, err error) {
	_, config, err := s.discover(ctx, callback)
	if err != nil {
		return "", "", err
	}
	verifier = oauth2.GenerateVerifier()
	return config.AuthCodeURL(State(verifier), oauth2.S256ChallengeOption(verifier), oidc.Nonce(Derive("nonce", verifier))), verifier, nil
}

// Matches reports whether a value was derived, for a use, from a secret that isn't empty.
func Matches(value, use, secret string) bool {
	return secret != "" && subtle.ConstantTimeCompare([]byte(value), []byte(Derive(use, secret))) == 1
}

func refused(cause error, format string, args ...any) error {
	return &SSOError{access.Errorf(access.ErrUnauthenticated, format, args...), cause}
}

const startAgain = "Start again. If it goes on, whoever runs this server finds the cause in its log."

// Finish returns who has signed in, given the query that the browser came back with.
func (s *SSO) Finish(ctx context.Context, callback, verifier string, query url.Values) (store.Identity, error) {
	if !Matches(query.Get("state"), "state", verifier) {
		return store.Identity{}, refused(errors.New("the state is not this browser's"), "This sign-in was not started in this browser, has been used, or took too long. Start again.")
	}
	provider, config, err := s.discover(ctx, callback)
	if err == nil {
		err = s.checkAnswer(provider, query)
	}
	if err != nil {
		return store.Identity{}, err
	}
	ctx = oidc.ClientContext(ctx, s.client)
	token, err := config.Exchange(ctx, query.Get("code"), oauth2.VerifierOption(verifier))
	if reply, ok := errors.AsType[*oauth2.RetrieveError](err); ok { // Its text may quote the code.
		return store.Identity{}, refused(fmt.Errorf("the token endpoint answered %d, %.64q", reply.Response.StatusCode, reply.ErrorCode),
			"The identity provider did not accept this sign-in, which may have been used or have expired. %s", startAgain)
	} else if err != nil {
		return store.Identity{}, unreachable(err)
	}
	id, said, err := s.verify(ctx, provider, token, verifier)
	if err != nil { // The provider may have changed its algorithm, or moved its keys.
		s.provider.CompareAndSwap(provider, nil)
		if provider, _, err = s.discover(ctx, callback); err != nil {
			return store.Identity{}, err
		}
		id, said, err = s.verify(ctx, provider, token, verifier)
	}
	if err != nil {
		return store.Identity{}, refused(err, "The identity provider's answer is forged, has expired, or is meant for another application. %s", startAgain)
	}
	address, unverified := said.text(s.settings.EmailClaim), said.deniesAddress()
	var unasked error
	if (address == "" || said["email_verified"] == nil) && provider.UserInfoEndpoint() != "" {
		var more claims
		if more, unasked = userInfo(ctx, provider, token); unasked == nil && more.text("sub") != id.Subject {
			return store.Identity{}, refused(errors.New("userinfo has another sub than the ID token"), "The identity provider's answers are about two accounts. %s", startAgain)
		}
		if unverified = unverified || more.deniesAddress(); address == "" {
			address = more.text(s.settings.EmailClaim)
		}
	}
	if unverified {
		return store.Identity{}, refused(errors.New("email_verified is false"), "The identity provider says that your address is not verified. Verify it there, and start again.")
	}
	return store.Identity{Issuer: s.settings.Issuer, Subject: id.Subject, Address: func() (string, error) {
		switch {
		case unasked != nil:
			return "", unreachable(unasked)
		case address == "":
			return "", refused(errors.New("no address"), "The identity provider sent no %q claim. Whoever runs this server can have it send one, or set --oidc-email-claim to the claim that has your address.", s.settings.EmailClaim)
		}
		return address, nil
	}}, nil
}

// checkAnswer refuses a callback that is another issuer's, by RFC 9207, or that says no.
func (s *SSO) checkAnswer(provider *oidc.Provider, query url.Values) error {
	var promises struct {
		Issuer bool `json:"authorization_response_iss_parameter_supported"`
	}
	_ = provider.Claims(&promises) // One of another type promises nothing.
	if (promises.Issuer || query.Has("iss")) && !slices.Equal(query["iss"], []string{s.settings.Issuer}) {
		return refused(fmt.Errorf("the callback's iss is %.256q", query.Get("iss")), "This answer is not from this server's identity provider. %s", startAgain)
	}
	cause := fmt.Errorf("%.64q: %.256q", query.Get("error"), query.Get("error_description"))
	switch {
	case query.Get("error") == "access_denied":
		return refused(cause, "The sign-in was cancelled. If you didn't cancel it, ask the identity provider's administrator to assign this application to you.")
	case query.Has("error"):
		return refused(cause, "The identity provider could not sign you in. %s", startAgain)
	}
	return nil
}

func (s *SSO) verify(ctx context.Context, provider *oidc.Provider, token *oauth2.Token, verifier string) (*oidc.IDToken, claims, error) {
	raw, _ := token.Extra("id_token").(string)
	id, err := provider.Verifier(&oidc.Config{ClientID: s.settings.ClientID, Now: s.now}).Verify(ctx, raw)
	if err != nil {
		return nil, nil, err
	}
	var said claims
	switch err := id.Claims(&said); {
	case err != nil:
		return nil, nil, err
	case id.Subject == "":
		return nil, nil, errors.New("the ID token has no sub")
	case !Matches(id.Nonce, "nonce", verifier):
		return nil, nil, errors.New("the ID token has another nonce")
	case (len(id.Audience) > 1 || said["azp"] != nil) && said.text("azp") != s.settings.ClientID:
		return nil, nil, errors.New("the ID token was issued to another client")
	}
	return id, said, nil
}

func userInfo(ctx context.Context, provider *oidc.Provider, token *oauth2.Token) (said claims, err error) {
	info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(token))
	if err != nil {
		return nil, errors.New("userinfo gave no answer that can be read") // The reply may quote the token.
	}
	err = info.Claims(&said)
	return said, err
}

// claims are what a provider says of a person.
type claims map[string]json.RawMessage

func (c claims) text(name string) (text string) {
	_ = json.Unmarshal(c[name], &text) // One of another type is as good as none.
	return text
}

// deniesAddress is false where email_verified is absent, since some providers never send it.
func (c claims) deniesAddress() bool {
	switch strings.ToLower(strings.Trim(string(c["email_verified"]), `"`)) {
	case "", "null", "true":
		return false
	}
	return true
}
