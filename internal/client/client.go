// Package client reaches an organization through one interface, whether it is
// in a store that this process opens or behind a server.
package client

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strconv"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// Client is a connection to one organization. It is safe for concurrent use.
// A refusal is an *access.Error, embedded and remote alike.
type Client interface {
	// View returns the whole organization, with every change acknowledged so far.
	View(ctx context.Context) (*View, error)
	// Write makes a write, as part of a safe apply unless that is nil.
	Write(ctx context.Context, w access.Write, apply *Apply) (store.Result, error)
	Finish(ctx context.Context, apply api.Finish) (store.Finished, error)
	Reveal(ctx context.Context, user access.Ref, version int64) (store.Secret, error)
	// Explain takes references as they were written, and needs no rights where the principal is the caller.
	Explain(ctx context.Context, principal access.Ref, at access.Selector) (*resolve.Explanation, error)
	Audit(ctx context.Context, after int64) (store.Page, error)
	// Has reports whether the history of a view has an audit entry.
	Has(ctx context.Context, view *View, entry store.Chain) (bool, error)
	// String says where the organization is, with no credential.
	String() string
	// Place is String without what may differ between two machines that reach one store.
	Place() string
	Close() error
}

// Apply is a safe apply, as its own writes name it.
type Apply struct {
	Key    store.Secret
	Origin string
	Grace  access.Duration
	Shown  resolve.Standings
}

// Workspace returns how the apply bears on others. It is nil if a is.
func (a *Apply) Workspace() *resolve.Workspace {
	if a == nil {
		return nil
	}
	return &resolve.Workspace{Apply: access.ApplyRef(string(a.Key)), Origin: a.Origin, Grace: a.Grace, Shown: a.Shown}
}

// View is the organization at one moment.
type View struct {
	*resolve.Index
	// Missing is the error for a store that doesn't exist yet. The organization
	// is then empty, which is right only for those who are about to create it.
	Missing error
	// Caller is the service user that signed in to a server.
	Caller access.Ref
	// Position identifies the store, and the history that led to this moment.
	store.Position
	Features []api.Feature
	// Server is nil for a store that this process opens.
	Server *review.Server
}

// Require returns an error if the organization is behind a server that lacks a feature.
func (v *View) Require(feature api.Feature) error {
	if slices.Contains(v.Features, feature) {
		return nil
	}
	return invalid(string(feature), "The server is of an earlier version, which lacks %s. Upgrade all its replicas, or remove %[1]s.", feature)
}

// The environment variables that stand in for Config's fields.
const (
	StoreVariable     = "HEROIC_STORE"
	EndpointVariable  = "HEROIC_ENDPOINT"
	TokenVariable     = "HEROIC_TOKEN"
	CAFileVariable    = "HEROIC_CA_FILE"
	AllowHTTPVariable = "HEROIC_ALLOW_HTTP"
)

// Config says where an organization is. Its errors name fields as the provider's arguments.
type Config struct {
	Store, Endpoint string
	Token           store.Secret
	// ServiceUser and JWT are how a pipeline signs in, in place of Token.
	ServiceUser string
	JWT         JWTSources
	CAFile      string
	// AllowHTTP is nil to leave it to the environment.
	AllowHTTP *bool
	// Retries is how often a request is repeated. Zero means enough to outlast a restart.
	Retries int

	// meantRemote says that a server was meant, should there turn out to be no endpoint.
	meantRemote bool
}

// WithEnvironment fills in what is not set. A store or an endpoint that is given
// outranks either from the environment.
func (c Config) WithEnvironment() Config {
	// A token in the environment may be left over from other work. Beside an endpoint
	// that is set to nothing, it is a pipeline that lacks a variable.
	_, endpointSet := os.LookupEnv(EndpointVariable)
	c.ServiceUser, c.JWT = cmp.Or(c.ServiceUser, os.Getenv(ServiceUserVariable)), environmentSources()
	c.meantRemote = c.Token != "" || c.ServiceUser != "" || endpointSet && os.Getenv(TokenVariable) != ""
	if c.Store == "" && c.Endpoint == "" {
		c.Store, c.Endpoint = os.Getenv(StoreVariable), os.Getenv(EndpointVariable)
	}
	c.Token = cmp.Or(c.Token, store.Secret(os.Getenv(TokenVariable)))
	c.CAFile = cmp.Or(c.CAFile, os.Getenv(CAFileVariable))
	if c.AllowHTTP == nil {
		allow, _ := strconv.ParseBool(os.Getenv(AllowHTTPVariable))
		c.AllowHTTP = &allow
	}
	return c
}

// IsDefault reports whether nothing points to another place than the default store.
func (c Config) IsDefault() bool { return c.Store == "" && c.Endpoint == "" && !c.meantRemote }

// Open returns the client for a configuration, or for the default store if it
// names no place. It connects to nothing and creates nothing.
func Open(c Config) (Client, error) {
	switch {
	case c.Store != "" && c.Endpoint != "":
		return nil, access.Errorf(access.ErrInvalid,
			"Both a store and an endpoint are set, and they may be different organizations. Set one, and check %s and %s.", StoreVariable, EndpointVariable).On("endpoint")
	case c.Endpoint != "":
		return openRemote(c)
	case c.Store == "" && c.meantRemote:
		return nil, invalid("endpoint", "There is a token or a service user to act as, but no endpoint to send it to. Set %s or the provider's endpoint; or, to use a local store, remove the token or the service user.", EndpointVariable)
	}
	s, err := OpenStore(c.Store)
	if err != nil {
		return nil, err
	}
	return embedded{s}, nil
}
