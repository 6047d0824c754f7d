// Package api is what the remote client and the server say to each other.
package api

import (
	"cmp"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// The routes.
const (
	OrganizationPath = "/v1/organization"
	WritesPath       = "/v1/writes"
	RevealPath       = "/v1/reveals"
	// A safe apply has routes of its own, which a replica that would not hold its gains back refuses.
	SafeWritesPath = "/v1/applies/writes"
	FinishPath     = "/v1/applies/finishes"
	AuditPath      = "/v1/audit"
	HistoryPath    = "/v1/history"
	ExplainPath    = "/access/v1/explanation"
	GatePath       = "/gate"

	// DashboardPath has the pages under it. LinkPath takes a sign-in link, and
	// HandoffPath sends a visitor back to CallbackPath on a host behind the gate.
	DashboardPath = "/ui/"
	LinkPath      = "/ui/login"
	WhyPath       = "/ui/why"
	RequestsPath  = "/ui/requests"
	AskPath       = "/ui/do/ask"
	AnswerPath    = "/ui/do/answer"
	HandoffPath   = "/ui/gate"
	CallbackPath  = "/.heroic/callback"
)

// ShortPages is the parameter of AuditPath that says that the client goes by a page's More.
// One of version 0.1 takes any page that is not full for the last.
const ShortPages = "short_pages"

// AllKinds is the parameter of OrganizationPath that says that the client reads access.LaterKinds.
const AllKinds = "all_kinds"

// KeyHeader makes a write safe to repeat.
const KeyHeader = "Idempotency-Key"

// Feature is something that an older server lacks. It is named after its argument.
type Feature string

// The features.
const (
	SafeApply         Feature = "safe_apply"
	Key               Feature = "key"
	Release           Feature = "release"
	Expiry            Feature = "expires_at"
	LossGrace         Feature = "loss_grace"
	Was               Feature = "was"
	History           Feature = "history"
	FederatedIdentity Feature = "federated_identity"
	Eligibility       Feature = "eligibility"
)

// Features lists those of this version.
var Features = []Feature{SafeApply, Key, Release, Expiry, LossGrace, Was, History, FederatedIdentity, Eligibility}

// VersionHeader is on every reply, with Version as its value. It tells the API's
// own replies from those of a proxy in between.
const (
	VersionHeader = "Heroic-Api-Version"
	Version       = "1"
)

// Organization is the reply at OrganizationPath.
type Organization struct {
	Revision int64 `json:"revision"`
	// Caller is the service user who asked.
	Caller  access.Ref           `json:"caller"`
	Objects *access.Organization `json:"objects"`
	// StoreID is absent until the store has format 2.
	StoreID string `json:"store_id,omitempty"`
	// Changed is the last audit entry that changed something.
	Changed  store.Chain `json:"changed"`
	Features []Feature   `json:"features"`
	// Issuers are those whose JWTs this replica trusts.
	Issuers []string        `json:"issuers"`
	Pending resolve.Pending `json:"pending,omitzero"`
}

// SafeWrite is the request at SafeWritesPath.
type SafeWrite struct {
	// Key is a secret that the client makes up for each apply.
	Key    store.Secret `json:"key"`
	Origin string       `json:"origin,omitempty"`
	// LossGrace counts in the write that starts the apply.
	LossGrace access.Duration `json:"loss_grace,omitempty"`
	// Shown is as in resolve.Workspace.
	Shown resolve.Standings `json:"shown,omitzero"`
	Write access.Write      `json:"write"`
}

// Finish is the request at FinishPath. It has the key of the caller's own apply, or
// else the reference of any.
type Finish struct {
	Key   store.Secret `json:"key,omitempty"`
	Apply access.Ref   `json:"apply,omitempty"`
}

// Ref returns the apply to finish.
func (f Finish) Ref() access.Ref {
	if f.Key != "" {
		return access.ApplyRef(string(f.Key))
	}
	return f.Apply
}

// Reveal is the request at RevealPath.
type Reveal struct {
	ServiceUser access.Ref `json:"service_user"`
	Version     int64      `json:"version"`
}

// Revealed is the reply at RevealPath.
type Revealed struct {
	Secret store.Secret `json:"secret"`
}

// Question is the request at ExplainPath.
type Question struct {
	Principal access.Ref `json:"principal"`
	access.Selector
}

// Normalize returns q in canonical spelling and records what is wrong with it.
func (q Question) Normalize(p *access.Problems) Question {
	principal, err := access.ParseRef(string(q.Principal), access.PrincipalKinds...)
	p.Add("principal", err)
	return Question{principal, q.Selector.Normalize(p)}
}

// CheckExact refuses a question, as it was written, in which a name only looks like an object's.
func (q Question) CheckExact(org *access.Organization) error {
	return cmp.Or(org.CheckExact(string(q.Principal)), org.CheckExact(string(q.Scope)))
}

// Explain answers a question as it was written.
func (q Question) Explain(index *resolve.Index) (*resolve.Explanation, error) {
	var problems access.Problems
	normal := q.Normalize(&problems)
	if err := cmp.Or(problems.Err(), q.CheckExact(index.Organization())); err != nil {
		return nil, err
	}
	return index.Explain(normal.Principal, normal.Selector)
}

// Failure is the body of every reply but a success.
type Failure struct {
	Error *access.Error `json:"error"`
}

// The codes of failures that only HTTP has.
const (
	ErrMethod         access.Code = "method_not_allowed"
	ErrTooLarge       access.Code = "too_large"
	ErrNotImplemented access.Code = "not_implemented"
	ErrUnavailable    access.Code = "unavailable"
)
