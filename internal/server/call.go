package server

import (
	"net/http"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/scim"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// call is one request and its reply.
type call struct {
	http.ResponseWriter
	request *http.Request
	status  int

	// These are set once the caller is signed in.
	view   *store.Snapshot
	caller auth.Caller

	// cleanups run when it ends.
	cleanups []func()
}

func (c *call) WriteHeader(status int) {
	c.status = status
	c.ResponseWriter.WriteHeader(status)
}

// Unwrap lets http.ResponseController reach the connection.
func (c *call) Unwrap() http.ResponseWriter { return c.ResponseWriter }

func (c *call) end() {
	for _, cleanup := range c.cleanups {
		cleanup()
	}
}

// mayWrite refuses a caller who could make no write at all.
func (c *call) mayWrite() error { return c.caller.MayWriteAnything(c.view.Index) }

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
