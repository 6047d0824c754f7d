// Package scim lets an identity provider keep users and teams in step, by SCIM 2.0
// (RFC 7643 and 7644) as Okta and Entra ID speak it.
//
// A group is a team that the directory owns. The directory sees all users, and no
// service user, rule or team of Terraform's.
//
// A request is made whole or refused, except that what takes access away is always
// made (withdrawal.go). One person is one user (identity.go).
package scim

import (
	"bytes"
	"encoding/json"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// Root is the path that all routes are under.
const Root = "/scim/v2"

const messages = "urn:ietf:params:scim:api:messages:2.0:"

// Call is a request whose caller may sync the directory.
type Call struct {
	Writer  http.ResponseWriter
	Request *http.Request
	Body    []byte
	// BaseURL is where clients reach the server.
	BaseURL      string
	Store        *store.Store
	Organization *access.Organization
	Actor        string
	Log          *slog.Logger
	// Admit checks the caller again, against the store as it is under the lock.
	Admit func(*store.Snapshot) error
}

// Route is one method on one path.
type Route struct {
	Method, Path string
	Handle       func(*Call) error
}

// Routes lists them all.
func Routes() []Route {
	routes := []Route{
		{http.MethodGet, Root + "/ServiceProviderConfig", serviceProviderConfig},
		{http.MethodGet, Root + "/ResourceTypes", discover(resourceTypeDocuments)},
		{http.MethodGet, Root + "/ResourceTypes/{id}", discover(resourceTypeDocuments)},
		{http.MethodGet, Root + "/Schemas", discover(schemaDocuments)},
		{http.MethodGet, Root + "/Schemas/{id}", discover(schemaDocuments)},
	}
	for _, t := range resourceTypes {
		all, one := Root+t.endpoint, Root+t.endpoint+"/{id}"
		routes = append(routes,
			Route{http.MethodGet, all, t.list}, Route{http.MethodPost, all, t.create}, Route{http.MethodPost, all + "/.search", t.search},
			Route{http.MethodGet, one, t.read}, Route{http.MethodPut, one, t.replace},
			Route{http.MethodPatch, one, t.patch}, Route{http.MethodDelete, one, t.delete},
		)
	}
	return routes
}

// The kinds of bad request. One travels as the Field of an access.Error.
const (
	invalidFilter = "invalidFilter"
	invalidPath   = "invalidPath"
	invalidSyntax = "invalidSyntax"
	invalidValue  = "invalidValue"
	mutability    = "mutability"
	noTarget      = "noTarget"
)

func bad(scimType, format string, args ...any) error {
	return access.Errorf(access.ErrInvalid, format, args...).On(scimType)
}

// Fail writes a refusal as a SCIM error.
func Fail(w http.ResponseWriter, status int, refusal *access.Error) {
	body := document{"schemas": []string{messages + "Error"}, "status": strconv.Itoa(status), "detail": refusal.Message}
	switch {
	case status == http.StatusConflict:
		body["scimType"] = "uniqueness"
	case status != http.StatusBadRequest:
	case refusal.Field == invalidFilter, refusal.Field == invalidPath, refusal.Field == invalidSyntax, refusal.Field == mutability, refusal.Field == noTarget:
		body["scimType"] = refusal.Field
	default:
		body["scimType"] = invalidValue
	}
	_ = reply(w, status, body) // Strings always encode.
}

func reply(w http.ResponseWriter, status int, body document) error {
	data, err := json.Marshal(body)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/scim+json")
	w.WriteHeader(status)
	_, _ = w.Write(append(data, '\n')) // The client has gone, and there is no one to tell.
	return nil
}

// decode keeps numbers as they were written. Its error doesn't quote the body, which may hold a password.
func decode[Body any](data []byte) (Body, error) {
	var body Body
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if !json.Valid(data) || !bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) || decoder.Decode(&body) != nil {
		return body, bad(invalidSyntax, "The body is not a JSON object of the shape that SCIM gives this request.")
	}
	return body, nil
}

// write makes, in one transaction, the writes that plan returns for the
// organization as it is under the store's lock.
func (c *Call) write(plan func(org *access.Organization, now time.Time) ([]access.Write, error)) error {
	_, err := c.Store.Write(c.Request.Context(), store.Request{Actor: c.Actor, Writes: func(view *store.Snapshot) ([]access.Write, error) {
		if err := c.Admit(view); err != nil {
			return nil, err
		}
		writes, err := plan(view.Organization(), c.Store.Now().UTC().Truncate(time.Second))
		for i := range writes {
			writes[i].FromDirectory = true
		}
		return writes, err
	}})
	c.Organization = c.Store.Latest().Organization()
	return err
}
