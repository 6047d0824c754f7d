package server

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// largestExchange is several times the largest JWT that a CI system issues.
const largestExchange = 32 << 10

func invalidExchange(format string, args ...any) *api.OAuthError {
	return &api.OAuthError{Code: "invalid_request", Description: fmt.Sprintf(format, args...)}
}

// exchange trades a pipeline's JWT for a token of a service user.
func (s *Server) exchange(c *call) error {
	user, token, err := s.issueToken(c)
	if err == nil {
		c.caller.Ref = user
		return api.Send(c, api.Token{Token: token, IssuedType: api.AccessTokenType, Type: "Bearer", ExpiresIn: int(store.TokenLife.Seconds())})
	}
	s.log.WarnContext(c.request.Context(), "exchange refused", "service_user", user, "reason", err.Error())
	status, refusal := http.StatusBadRequest, invalidExchange("%v", err)
	switch {
	case errors.Is(err, store.ErrUnmatched):
		refusal = invalidExchange("No federated identity of that service user admits this JWT. The server's log names the claim that differs.")
	case !errors.As(err, &refusal) && !errors.As(err, new(*access.Error)):
		c.Header().Set("Retry-After", "1")
		status, refusal = http.StatusServiceUnavailable, &api.OAuthError{Code: "temporarily_unavailable", Description: "The server can't reach the JWT's issuer, or its own store. Try again. Its log has the details."}
	}
	c.Header().Set("Content-Type", "application/json")
	c.WriteHeader(status)
	return api.Send(c, refusal)
}

func (s *Server) issueToken(c *call) (access.Ref, store.Secret, error) {
	now := s.setup.Load()
	form, err := exchangeForm(c)
	if err != nil {
		return "", "", err
	}
	// The parser's error would quote the text, which by mistake may be the JWT.
	user, err := access.ParseRef(form.Get("client_id"), access.KindServiceUser)
	if err != nil {
		return "", "", invalidExchange("client_id must be the reference of a service user, such as service_user/deployer.")
	}
	if len(now.Issuers) == 0 {
		return user, "", invalidExchange("This server trusts no issuer. Whoever runs it can add an issuer block to its settings.")
	}
	public := now.Sites.Public().String() // Never the request's host, which the caller chooses.
	if slices.ContainsFunc(slices.Concat(form["audience"], form["resource"]), func(target string) bool { return target != "" && strings.TrimSuffix(target, "/") != public }) {
		return user, "", &api.OAuthError{Code: "invalid_target", Description: "A token is for this server alone. Leave out audience and resource."}
	}
	run, err := now.Issuers.Verify(c.request.Context(), store.Secret(strings.TrimSpace(form.Get("subject_token"))), public, s.store.Now())
	if err != nil {
		return user, "", err
	}
	token, err := s.store.Exchange(c.request.Context(), user, run)
	return user, token.Secret, err
}

// exchangeForm reads the body alone, since a proxy may log a query.
func exchangeForm(c *call) (url.Values, error) {
	body, err := io.ReadAll(http.MaxBytesReader(c.ResponseWriter, c.request.Body, largestExchange))
	if err != nil {
		return nil, invalidExchange("The body is cut short, or over the limit of %d KiB. Send only the job's JWT.", largestExchange>>10)
	}
	form, err := url.ParseQuery(string(body))
	for name, values := range form {
		if len(values) > 1 && name != "audience" && name != "resource" {
			return nil, invalidExchange("A parameter is repeated. Send each once.")
		}
	}
	switch {
	case err != nil || form.Get("grant_type") == "":
		return nil, invalidExchange("The body must be a form with grant_type, subject_token, subject_token_type and client_id.")
	case form.Get("grant_type") != api.ExchangeGrant:
		return nil, &api.OAuthError{Code: "unsupported_grant_type", Description: "grant_type must be " + api.ExchangeGrant + "."}
	case !slices.Contains([]string{api.JWTType, api.IDTokenType}, form.Get("subject_token_type")):
		return nil, invalidExchange("subject_token_type must be %s.", api.JWTType)
	case form.Get("actor_token") != "", cmp.Or(form.Get("requested_token_type"), api.AccessTokenType) != api.AccessTokenType:
		return nil, invalidExchange("The server issues access tokens alone, and for no actor. Leave out requested_token_type and actor_token.")
	case form.Get("scope") != "":
		return nil, &api.OAuthError{Code: "invalid_scope", Description: "A token holds all that its service user does. Leave out scope."}
	}
	return form, nil
}
