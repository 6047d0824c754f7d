package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/hashicorp/go-retryablehttp"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

const (
	defaultRetries = 10
	longestWait    = time.Minute
	largestReply   = 1 << 30
)

func openRemote(c Config) (*remote, error) {
	// The endpoint is not quoted until it is known to hold no password.
	u, err := url.Parse(strings.TrimSpace(c.Endpoint))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil || u.RawQuery+u.Fragment != "" {
		return nil, invalid("endpoint", "The endpoint must be a URL such as https://access.example.com, with no user, password or query.")
	}
	if u.Scheme == "http" && !access.IsLoopback(u.Hostname()) && (c.AllowHTTP == nil || !*c.AllowHTTP) {
		return nil, invalid("endpoint", "%s would get the token unencrypted. Use https or, on a network that you trust, set allow_http or %s=true.", u, AllowHTTPVariable)
	}
	token := access.Bare(string(c.Token))
	if err := c.checkIdentity(); err != nil {
		return nil, err
	} else if token == "" && c.ServiceUser == "" || strings.ContainsFunc(token, unicode.IsControl) {
		return nil, invalid("token", "%s needs a service user's secret, on one line. Set %s, or the provider's token. In a pipeline, set %s instead.", u, TokenVariable, ServiceUserVariable)
	}

	client := retrying(cmp.Or(c.Retries, defaultRetries))
	if transport, ok := client.HTTPClient.Transport.(*http.Transport); ok {
		transport.MaxIdleConnsPerHost = 32 // Above Terraform's parallelism.
		if transport.TLSClientConfig, err = api.Trust(c.CAFile); err != nil {
			return nil, invalid("ca_file", "The CA file %v. Give the path of the authority's certificate, in PEM form.", err)
		}
	}
	r := &remote{endpoint: strings.TrimRight(u.String(), "/"), token: store.Secret(token), http: client, listed: map[access.Ref]bool{}}
	if c.ServiceUser != "" {
		r.federation = &federation{user: c.ServiceUser, sources: c.JWT}
	}
	client.CheckRetry = func(ctx context.Context, resp *http.Response, err error) (bool, error) {
		again, err := retryablehttp.DefaultRetryPolicy(ctx, resp, err)
		return again && (resp != nil || !r.down.Load()), err
	}
	return r, nil
}

func retrying(retries int) *retryablehttp.Client {
	client := retryablehttp.NewClient()
	client.Logger = nil
	client.RetryMax, client.RetryWaitMin, client.RetryWaitMax = retries, 100*time.Millisecond, 4*time.Second
	client.Backoff = func(least, most time.Duration, try int, resp *http.Response) time.Duration {
		return min(retryablehttp.DefaultBackoff(least, most, try, resp), longestWait) // It heeds Retry-After.
	}
	client.ErrorHandler = retryablehttp.PassthroughErrorHandler
	client.HTTPClient.Timeout = 2 * time.Minute
	// A redirect could take the token to another host, or to plain HTTP.
	client.HTTPClient.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return client
}

func invalid(field, format string, args ...any) error {
	return access.Errorf(access.ErrInvalid, format, args...).On(field)
}

type reply struct {
	status int
	header http.Header
	body   []byte
}

// send makes a request as the caller. Where a token has ended, it exchanges another and asks again.
func (r *remote) send(ctx context.Context, method, path string, header http.Header, body []byte) (got reply, err error) {
	var token store.Secret
	for range 3 {
		if token, err = r.bearer(ctx, token); err != nil {
			return reply{}, err
		}
		header.Set("Authorization", "Bearer "+string(token))
		if got, err = r.attempt(ctx, method, path, header, body); got.status != http.StatusUnauthorized || r.federation == nil {
			break
		}
	}
	return got, err
}

// attempt makes a request, repeating it as needed, and returns the API's own reply.
func (r *remote) attempt(ctx context.Context, method, path string, header http.Header, body []byte) (reply, error) {
	req, err := retryablehttp.NewRequestWithContext(ctx, method, r.endpoint+path, body)
	if err != nil {
		return reply{}, err
	}
	req.Header = header

	// Reading here, within the retries, means that a reply cut short is asked for again.
	var got reply
	read := func(resp *http.Response) (err error) {
		got = reply{status: resp.StatusCode, header: resp.Header}
		got.body, err = io.ReadAll(io.LimitReader(resp.Body, largestReply))
		return err
	}
	req.SetResponseHandler(read)
	resp, err := r.http.Do(req)
	r.down.Store(resp == nil && ctx.Err() == nil)
	if resp != nil {
		defer resp.Body.Close() //nolint:errcheck // It has been read.
		if err == nil && got.status != resp.StatusCode {
			err = read(resp) // The retries ran out on a reply that the handler never saw.
		}
	}
	if err != nil {
		return reply{}, r.unreached(err)
	}
	if got.header.Get(api.VersionHeader) != api.Version {
		return reply{}, fmt.Errorf("%s answered %d %s, but not as a heroic server does; check the endpoint, whether it is http or https, and any proxy in between",
			r, got.status, http.StatusText(got.status))
	}
	return got, nil
}

func (r *remote) unreached(err error) error {
	switch {
	case errors.As(err, new(x509.HostnameError)):
		return fmt.Errorf("the certificate of %s is for another name; use a name that it has in the endpoint (%w)", r, err)
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return fmt.Errorf("the certificate of %s is not trusted; for a private authority set ca_file or %s (%w)", r, CAFileVariable, err)
	case errors.Is(err, http.ErrSchemeMismatch):
		return fmt.Errorf("the server at %s speaks plain HTTP; write http in the endpoint, or give the server --tls-cert", r)
	}
	return fmt.Errorf("the server at %s did not answer; check the endpoint, and that the server is running (%w)", r, err)
}

func decode[Body any](r *remote, got reply) (Body, error) {
	var body Body
	if got.status != http.StatusOK {
		var failure api.Failure
		if json.Unmarshal(got.body, &failure) != nil || failure.Error == nil {
			return body, fmt.Errorf("%s answered %d %s", r, got.status, http.StatusText(got.status))
		}
		return body, failure.Error
	}
	if json.Unmarshal(got.body, &body) != nil {
		// The parser's error may quote the reply, which may hold a secret.
		return body, fmt.Errorf("the reply from %s can't be read; upgrade this provider if the server is newer", r)
	}
	return body, nil
}
