package authzen

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

const (
	// byEmail is a type of subject whose id is a user's current address. After a
	// rename in the directory, that can be another user than the reference names.
	byEmail = "email"
)

type entity struct {
	Type string `json:"type"`
	ID   string `json:"id"`
}

type action struct {
	Name string `json:"name"`
}

// question leaves out properties and context, which no decision depends on.
type question struct {
	Subject  *entity `json:"subject"`
	Action   *action `json:"action"`
	Resource *entity `json:"resource"`
}

type decision struct {
	Decision bool `json:"decision"`
	// Context says what is wrong with one question of a batch.
	Context struct {
		Error itemError `json:"error"`
	} `json:"context,omitzero"`
}

type itemError struct {
	Status  int    `json:"status"`
	Message string `json:"message"`
}

var (
	errNoSubject  = access.Errorf(access.ErrRequired, `The request needs a subject, such as {"type": "user", "id": "a@example.com"}.`).On("subject")
	errNoAction   = access.Errorf(access.ErrRequired, `The request needs an action, such as {"name": "deploy"}.`).On("action")
	errNoResource = access.Errorf(access.ErrRequired, `The request needs a resource, such as {"type": "nakama", "id": "prod"}.`).On("resource")
)

// complete refuses a question that lacks a part, other than one that is searched for.
func (q question) complete(sought string) error {
	lacks := func(part string, e *entity) bool { return e == nil || e.Type == "" || e.ID == "" && sought != part }
	switch {
	case lacks("subject", q.Subject):
		return errNoSubject
	case sought != "action" && (q.Action == nil || q.Action.Name == ""):
		return errNoAction
	case lacks("resource", q.Resource) && (q.Resource == nil || q.Resource.Type != string(access.Root)):
		return errNoResource
	}
	return nil
}

// inquiry is a question in the organization's terms. A part that is unknown is empty, and is denied.
type inquiry struct {
	principal  access.Ref
	permission access.Permissions
	scope      access.Ref
}

// lookUp returns t with the parts that the question has.
func (q question) lookUp(index *resolve.Index, t inquiry) inquiry {
	switch {
	case q.Subject == nil:
	case q.Subject.Type == byEmail:
		t.principal = index.FindAddress(q.Subject.ID)
	default:
		t.principal = q.Subject.find(index, access.JudgedKinds)
	}
	if q.Action != nil {
		t.permission = access.FindPermission(q.Action.Name)
	}
	switch {
	case q.Resource == nil:
	case q.Resource.Type == string(access.Root):
		t.scope = access.Root
	default:
		t.scope = q.Resource.find(index, access.ScopeKinds)
	}
	return t
}

// find goes by the name in a reference, and else by a current name.
func (e *entity) find(index *resolve.Index, kinds []access.Kind) access.Ref {
	kind := access.Kind(e.Type)
	if !slices.Contains(kinds, kind) {
		return ""
	}
	if ref := index.Ruling().Organization().FindRef(kind, e.ID); ref != "" {
		return ref
	}
	if kind == access.KindUser {
		return index.FindAddress(e.ID)
	}
	return index.FindName(kind, e.ID)
}

func decide(c *Call, t inquiry) (decision, error) {
	if err := c.Caller.MayAskAbout(c.View.Index, t.principal); err != nil {
		return decision{}, err
	}
	allowed := c.View.Check(t.principal, t.permission, t.scope)
	c.Count(allowed)
	return decision{Decision: allowed}, nil
}

func evaluation(c *Call) error {
	q, err := api.Decode[question](c.Body)
	if err != nil {
		return err
	}
	return evaluate(c, q)
}

func evaluate(c *Call, q question) error {
	if err := q.complete(""); err != nil {
		return err
	}
	d, err := decide(c, q.lookUp(c.View.Index, inquiry{}))
	if err != nil {
		return err
	}
	return api.Send(c.Writer, d)
}
