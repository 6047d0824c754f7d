package server

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strings"

	strictjson "github.com/go-json-experiment/json"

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

func (c *call) mayAskAbout(subject access.Ref) error {
	return c.caller.MayAskAbout(c.view.Index, subject)
}

func (c *call) WriteHeader(status int) {
	c.status = status
	c.ResponseWriter.WriteHeader(status)
}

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
	// Keys match exactly and can't repeat, so that no proxy reads the body otherwise.
	if err = strictjson.Unmarshal(raw, &value); err != nil && !errors.As(err, new(*access.Error)) {
		err = access.Errorf(access.ErrInvalid, "The body is not the JSON that this route takes: %v.", err)
	}
	return value, raw, err
}

func send[Body any](c *call, value Body) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	c.Header().Set("Content-Type", "application/json")
	_, _ = c.Write(append(body, '\n')) // The client has gone, and there is no one to tell.
	return nil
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
	_ = send(c, api.Failure{Error: refusal})
}
