package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/hashicorp/go-retryablehttp"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// The environment variables by which a pipeline signs in with no secret.
const (
	ServiceUserVariable       = "HEROIC_SERVICE_USER"
	IdentityTokenVariable     = "HEROIC_IDENTITY_TOKEN"
	IdentityTokenFileVariable = "HEROIC_IDENTITY_TOKEN_FILE"
)

// JWTSources are the places where a job may have its JWT. The first that is set counts.
type JWTSources struct {
	Given store.Secret
	File  string
	// Terraform is HCP Terraform's.
	Terraform store.Secret
	// GitHubURL and GitHubToken are how a GitHub Actions job asks for one.
	GitHubURL   string
	GitHubToken store.Secret
}

func environmentSources() JWTSources {
	return JWTSources{
		Given: store.Secret(os.Getenv(IdentityTokenVariable)), File: os.Getenv(IdentityTokenFileVariable),
		Terraform: store.Secret(cmp.Or(os.Getenv("TFC_WORKLOAD_IDENTITY_TOKEN_HEROIC"), os.Getenv("TFC_WORKLOAD_IDENTITY_TOKEN"))),
		GitHubURL: os.Getenv("ACTIONS_ID_TOKEN_REQUEST_URL"), GitHubToken: store.Secret(os.Getenv("ACTIONS_ID_TOKEN_REQUEST_TOKEN")),
	}
}

// checkIdentity refuses settings that name two ways to sign in, or half of one.
func (c Config) checkIdentity() error {
	var named []string
	for setting, set := range map[string]bool{"service_user or " + ServiceUserVariable: c.ServiceUser != "", IdentityTokenVariable: c.JWT.Given != "", IdentityTokenFileVariable: c.JWT.File != ""} {
		if set {
			named = append(named, setting)
		}
	}
	switch slices.Sort(named); {
	case named == nil:
		return nil
	case c.Token != "":
		return invalid("token", "Both a secret (token or %s) and an identity (%s) are set. Remove one.", TokenVariable, strings.Join(named, ", "))
	case c.ServiceUser == "":
		return invalid("service_user", "%s is set, and no service user to act as. Set %s, or the provider's service_user.", named[0], ServiceUserVariable)
	case c.JWT.Given != "" && c.JWT.File != "":
		return invalid("service_user", "Both %s and %s are set. Remove one.", IdentityTokenVariable, IdentityTokenFileVariable)
	}
	if _, err := access.ParseRef(c.ServiceUser, access.KindServiceUser); err != nil { // It is not quoted, since it may be the JWT.
		return invalid("service_user", "service_user or %s must be a reference, such as service_user/deployer.", ServiceUserVariable)
	}
	return nil
}

// find returns the job's JWT. It reads or asks again each time, since a JWT may last only minutes.
func (s JWTSources) find(ctx context.Context, audience string) (store.Secret, error) {
	switch {
	case s.Given != "":
		return store.Secret(access.Bare(string(s.Given))), nil
	case s.File != "":
		text, err := api.ReadText(s.File)
		if failed, ok := errors.AsType[*fs.PathError](err); ok { // The path may be the JWT itself.
			return "", invalid("service_user", "%s can't be read (%v). Give it the path of a file that has the job's JWT.", IdentityTokenFileVariable, failed.Err)
		}
		return store.Secret(text), err
	case s.Terraform != "":
		return s.Terraform, nil
	case s.GitHubURL != "" && s.GitHubToken != "":
		return s.askGitHub(ctx, audience)
	}
	return "", invalid("service_user", "There is a service user to act as, and no JWT. On GitHub Actions, give the job the permission `id-token: write`, which a pull request from a fork never has. "+
		"On HCP Terraform, set TFC_WORKLOAD_IDENTITY_AUDIENCE to %s. Elsewhere, set %s or %s.", audience, IdentityTokenVariable, IdentityTokenFileVariable)
}

func (s JWTSources) askGitHub(ctx context.Context, audience string) (store.Secret, error) {
	refused := func(how string) error {
		return invalid("service_user", "GitHub Actions gave the job no JWT: %s. Check that the job has the permission `id-token: write`, and run it again.", how)
	}
	request, err := retryablehttp.NewRequestWithContext(ctx, http.MethodGet, s.GitHubURL, nil)
	if err != nil {
		return "", refused("ACTIONS_ID_TOKEN_REQUEST_URL is not a URL")
	}
	query := request.URL.Query()
	query.Set("audience", audience)
	request.URL.RawQuery = query.Encode()
	request.Header.Set("Authorization", "Bearer "+string(s.GitHubToken))
	reply, err := retrying(3).Do(request)
	if err != nil {
		return "", refused("it did not answer")
	}
	defer reply.Body.Close() //nolint:errcheck // It is only read.
	var body struct{ Value store.Secret }
	if json.NewDecoder(io.LimitReader(reply.Body, 1<<20)).Decode(&body) != nil || body.Value == "" {
		return "", refused("it answered " + strconv.Itoa(reply.StatusCode))
	}
	return body.Value, nil
}

// federation keeps a token that was exchanged for the job's JWT.
type federation struct {
	user    string
	sources JWTSources

	mu    sync.Mutex
	token store.Secret
	run   *access.Run
}

// bearer returns the token to send. ended is one that the server has just refused, or "".
func (r *remote) bearer(ctx context.Context, ended store.Secret) (store.Secret, error) {
	f := r.federation
	if f == nil {
		return r.token, nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.token != "" && f.token != ended {
		return f.token, nil
	}
	jwt, err := f.sources.find(ctx, r.endpoint)
	if err != nil {
		return "", err
	}
	form := url.Values{"grant_type": {api.ExchangeGrant}, "subject_token_type": {api.JWTType}, "subject_token": {string(jwt)}, "client_id": {f.user}}
	got, err := r.attempt(ctx, http.MethodPost, api.TokenPath, http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}, []byte(form.Encode()))
	var refusal api.OAuthError
	switch {
	case err != nil:
		return "", err
	case got.status == http.StatusUnauthorized:
		return "", invalid("service_user", "The server is of an earlier version, which lacks %s. Upgrade all its replicas, or sign in with a secret.", api.FederatedIdentity)
	case json.Unmarshal(got.body, &refusal) == nil && refusal.Code != "":
		return "", access.Errorf(access.ErrUnauthenticated, "%s won't let this job act as %s. %s", r, f.user, refusal.Description).On("service_user")
	}
	issued, err := decode[api.Token](r, got)
	f.token, f.run = issued.Token, new(api.RunOf(jwt))
	return f.token, err
}

// signedInAs returns the run whose JWT was last exchanged, or nil.
func (f *federation) signedInAs() *access.Run {
	if f == nil {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.run
}

// Exchange returns a token for the job's JWT.
func Exchange(ctx context.Context, c Config) (store.Secret, error) {
	if c.ServiceUser == "" || c.Endpoint == "" {
		return "", invalid("service_user", "A token is exchanged at a server, for a service user. Set %s and %s.", EndpointVariable, ServiceUserVariable)
	}
	r, err := openRemote(c)
	if err != nil {
		return "", err
	}
	return r.bearer(ctx, "")
}
