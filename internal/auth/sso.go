package auth

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
)

// SecretVariable is the environment variable that SSOSettings.ClientSecret comes from.
const SecretVariable = "HEROIC_OIDC_CLIENT_SECRET" //nolint:gosec // Its name.

// SSOSettings are those of the one OpenID provider that people sign in through.
type SSOSettings struct {
	Issuer, ClientID, ClientSecret, EmailClaim string
	// CAFile has the authorities to trust in place of the system's.
	CAFile string
}

// SSO signs people in by OpenID Connect. It is safe for concurrent use.
type SSO struct {
	settings SSOSettings
	client   *http.Client
	now      func() time.Time
	// provider is discovered on first use, so that the server starts while it is down.
	provider atomic.Pointer[oidc.Provider]
}

// sharedTenants stand in an issuer of Entra ID for anyone's tenant, or for personal accounts.
var sharedTenants = []string{"common", "organizations", "consumers", "{tenantid}", "9188040d-6c67-4c5b-b112-36a304b66dad"}

// NewSSO checks the settings, and connects to nothing.
func NewSSO(settings SSOSettings, now func() time.Time) (*SSO, error) {
	issuer, err := access.ParseIssuer(settings.Issuer)
	if err != nil {
		return nil, errors.New("--oidc-issuer must be an https URL with no query, such as https://example.okta.com")
	}
	switch tenant, _, _ := strings.Cut(strings.ToLower(strings.TrimLeft(issuer.Path, "/")), "/"); {
	case slices.Contains(sharedTenants, tenant):
		return nil, fmt.Errorf("--oidc-issuer is one for many tenants, any of which could claim an address of yours; put your own tenant's id in place of %q", tenant)
	case settings.ClientID == "":
		return nil, errors.New("--oidc-issuer needs --oidc-client-id")
	case settings.ClientSecret == "":
		return nil, fmt.Errorf("--oidc-issuer needs the client's secret in %s or in --oidc-client-secret-file", SecretVariable)
	case settings.EmailClaim == "":
		return nil, errors.New("--oidc-email-claim is empty; leave it out for the claim \"email\"")
	}
	client, err := api.Outbound(settings.CAFile)
	if err != nil {
		return nil, fmt.Errorf("--oidc-ca-file %w", err)
	}
	return &SSO{settings: settings, client: client, now: now}, nil
}

// SSOError is a sign-in that failed. Its cause is for the server's log, and holds no secret.
type SSOError struct {
	Refusal *access.Error
	Cause   error
}

func (e *SSOError) Error() string { return fmt.Sprintf("%v (%v)", e.Refusal, e.Cause) }
func (e *SSOError) Unwrap() error { return e.Refusal }

func unreachable(cause error) error {
	return &SSOError{access.Errorf(api.ErrUnavailable,
		"The identity provider can't be reached, or its answer is not for the configured issuer. Try again soon. Whoever runs this server finds the cause in its log, and can give you a link with `login`."), cause}
}

// discover returns the provider and the client's settings for it.
func (s *SSO) discover(ctx context.Context, callback string) (*oidc.Provider, *oauth2.Config, error) {
	provider := s.provider.Load()
	if provider == nil {
		var err error
		if provider, err = oidc.NewProvider(oidc.ClientContext(ctx, s.client), s.settings.Issuer); err != nil {
			if errors.As(err, new(x509.UnknownAuthorityError)) {
				err = fmt.Errorf("%w; for a private authority, set --oidc-ca-file", err)
			}
			return nil, nil, unreachable(err)
		}
		s.provider.Store(provider)
	}
	return provider, &oauth2.Config{
		ClientID: s.settings.ClientID, ClientSecret: s.settings.ClientSecret, Endpoint: provider.Endpoint(),
		RedirectURL: callback, Scopes: []string{oidc.ScopeOpenID, "email", "profile"},
	}, nil
}
