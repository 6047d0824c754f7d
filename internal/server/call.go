package server

import (
	"errors"
	"io"
	"net/http"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/scim"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// MaxBody is the most bytes that a request's body may have.
const MaxBody = 4 << 20

// call is one request and its reply.
type call struct {
	http.ResponseWriter
	request *http.Request
	status  int

	// These are set once the caller is signed in.
	view   *store.Snapshot
	caller auth.Caller
}

func (c *call) WriteHeader(status int) {
	c.status = status
	c.ResponseWriter.WriteHeader(status)
}

// Unwrap lets http.ResponseController reach the connection.
func (c *call) Unwrap() http.ResponseWriter { return c.ResponseWriter }

var errTooLarge = access.Errorf(api.ErrTooLarge, "The body is over the limit of %d MiB. Send less at a time.", MaxBody>>20)

func (c *call) body() ([]byte, error) {
	if c.request.ContentLength > MaxBody {
		return nil, errTooLarge
	}
	body, err := io.ReadAll(http.MaxBytesReader(c.ResponseWriter, c.request.Body, MaxBody))
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, errTooLarge
	}
	if err != nil {
		return nil, access.Errorf(access.ErrInvalid, "The body could not be read to its end. Send it again.")
	}
	return body, nil
}

func receive[Body any](c *call) (value Body, raw []byte, err error) {
	if raw, err = c.body(); err != nil {
		return value, nil, err
	}
	value, err = api.Decode[Body](raw)
	return value, raw, err
}

func (c *call) fail(err error) {
	status, refusal := api.Refusal(err)
	switch status {
	case http.StatusUnauthorized:
		c.Header().Set("WWW-Authenticate", `Bearer realm="heroic"`)
	case http.StatusServiceUnavailable:
		c.Header().Set("Retry-After", "1")
	}
	if strings.HasPrefix(c.request.URL.Path, scim.Root) {
		scim.Fail(c, status, refusal)
		return
	}
	c.Header().Set("Content-Type", "application/json")
	c.WriteHeader(status)
	_ = api.Send(c, api.Failure{Error: refusal})
}
