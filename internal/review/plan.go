package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Plan is a set of changes, with the circumstances that bear on its review.
type Plan struct {
	Steps []Step
	// Strict turns warnings into errors.
	Strict bool
	// Caller is the service user whose token makes the changes, if there is one.
	Caller access.Ref
	// Server is nil where the plan is for a store, or for no known place.
	Server *Server
	// Safe is set for the plan of a safe apply, which may take over earlier ones.
	Safe *resolve.Workspace
	// HidesTaints says that the steps are as a provider is told them, where a tainted
	// resource looks new. Refreshed then has the Type and Prior of each resource that was read.
	HidesTaints bool
	Refreshed   []Step
	// Deferred has the addresses of the data sources that are read during the apply, where those are known.
	Deferred []string
	// Types names, for messages, the type of resource that manages each kind.
	Types map[access.Kind]string
	// OnlyNews leaves out the guardrails that were broken already, to find which takes a look at everybody.
	OnlyNews bool
	// Partial says that the organization is only what the plan knows of it.
	Partial bool
	// Errored says that Terraform won't apply the plan.
	Errored bool
}

// Action is what a plan does to one resource.
type Action string

// The actions.
const (
	Keep    Action = "keep"
	Create  Action = "create"
	Update  Action = "update"
	Replace Action = "replace"
	Delete  Action = "delete"
)

// Step is one resource in a plan.
type Step struct {
	// Type is the resource's type, and Address its address where that is known.
	Type    string `json:"type"`
	Address string `json:"address,omitempty"`
	// Kind is that of its objects, or the first such kind, which is known even where the object is not.
	Kind   access.Kind `json:"kind,omitempty"`
	Action Action      `json:"action"`
	// Prior is the object that the resource has now, unless it is to be created.
	Prior access.Ref `json:"prior,omitempty"`
	// Write is what the resource is to be, normalized. It has no object for a
	// delete, or where the object's very name is unknown. A new rule's reference
	// is a placeholder.
	Write access.Write `json:"write,omitzero"`
	// Unknown lists the arguments that affect access and are not known until apply.
	Unknown []string `json:"unknown,omitempty"`

	// inferred marks a deletion that Terraform has not announced.
	inferred bool
}

// Deletion returns the write that destroys a resource.
func Deletion(ref access.Ref) access.Write {
	return access.Write{Op: access.OpDelete, Ref: ref, Release: ref.Kind() == access.KindMembership}
}

// family is the same for the kinds that one type of resource manages.
func family(kind access.Kind) string {
	if kind.IsInstance() {
		return "instance"
	}
	return string(kind)
}

// unrefreshed reports whether a new object may stand for a tainted one that is not seen.
func (p Plan) unrefreshed() bool {
	read := map[access.Ref]bool{}
	for _, step := range p.Refreshed {
		read[step.Prior] = true
	}
	return p.HidesTaints && slices.ContainsFunc(p.Steps, func(step Step) bool { return step.Action != Create && !read[step.Prior] })
}

func (s Step) removes() bool { return s.Action == Delete || s.Action == Replace }

func (s Step) writes() bool { return s.Action != Keep && s.Write.Object != nil }

// Writes lists what the step asks of the store.
func (s Step) Writes() []access.Write {
	var writes []access.Write
	if s.removes() {
		writes = append(writes, Deletion(s.Prior))
	}
	if s.Action == Update { // Its object may be unknown.
		return []access.Write{{Op: access.OpUpdate, Ref: s.Prior, Object: s.Write.Object}}
	}
	if s.writes() {
		writes = append(writes, s.Write)
	}
	return writes
}

// undecided reports whether the step replaces its object only because what names that is unknown.
// It most often turns out the same, so the object is taken to stay.
func (s Step) undecided() bool { return s.Action == Replace && s.Write.Ref == "" }

// undated reports whether the step's expiry, and nothing else, is unknown. It is taken to be never.
func (s Step) undated() bool { return slices.Equal(s.Unknown, []string{"expires_at"}) }

// sketchy reports whether too little is known of the object to put it in place.
// A new team or scope with a known name is put there, since others may name it.
func (s Step) sketchy() bool {
	kind := s.Write.Ref.Kind()
	return len(s.Unknown) > 0 && !s.undated() && (s.Action == Update || kind.IsRule() || kind == access.KindGuardrail || slices.Contains(access.LaterKinds, kind))
}

// label names the step in a message.
func (s Step) label() string {
	rule, isRule := s.Write.Object.(*access.Rule)
	switch {
	case s.Address != "":
		return s.Address
	case isRule && (len(s.Unknown) == 0 || s.undated()):
		return "the " + rule.String()
	case isRule && rule.Principal != "":
		return "a " + s.Type + " to " + string(rule.Principal)
	case isRule && rule.Scope != "":
		return "a " + s.Type + " on " + string(rule.Scope)
	case isRule || s.Write.Ref == "":
		return "a " + s.Type
	}
	return string(s.Write.Ref)
}

// whereabouts says how to find the step's resource. Terraform tells a provider no address.
func (s Step) whereabouts() string {
	rule, _ := s.Write.Object.(*access.Rule)
	switch {
	case s.Address != "" || !strings.HasPrefix(s.Type, "heroic_"):
		return s.Address
	case s.Prior != "":
		return fmt.Sprintf("the %s that `%s` names", s.Type, listCommand(s.Prior))
	case rule != nil && rule.Principal != "":
		return fmt.Sprintf("the new %s in the plan with the principal %s", s.Type, rule.Principal)
	case rule == nil && s.Write.Ref != "":
		return fmt.Sprintf("the new %s in the plan with the id %s", s.Type, s.Write.Ref)
	}
	return ""
}

func listCommand(ref access.Ref) string { return "terraform state list -id=" + shellWord(string(ref)) }
