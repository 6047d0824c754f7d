// Package planfile reads the output of `terraform show -json tfplan` as changes
// to an organization.
package planfile

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// File is what a plan says of access.
type File struct {
	// Prior is the organization as far as the plan's own prior state has it.
	Prior *access.Organization
	Plan  review.Plan
	// TakesOver says that the plan finishes an earlier apply, of which it knows nothing more.
	TakesOver bool

	// sensitive are the names that the configuration marks so.
	sensitive []string
}

type resource struct {
	Address      string `json:"address"`
	Mode         string `json:"mode"`
	Type         string `json:"type"`
	ProviderName string `json:"provider_name"`
}

// ours goes by the provider's type alone, so that it may come from a private registry.
func (r resource) ours() bool { return strings.HasSuffix(r.ProviderName, "/heroic") }

type resourceChange struct {
	resource
	Change struct {
		Actions         []verb          `json:"actions"`
		Before          json.RawMessage `json:"before"`
		After           json.RawMessage `json:"after"`
		AfterUnknown    json.RawMessage `json:"after_unknown"`
		BeforeSensitive json.RawMessage `json:"before_sensitive"`
		AfterSensitive  json.RawMessage `json:"after_sensitive"`
	} `json:"change"`
}

type verb string

// actions leaves out "forget", after which the object stays as it is.
var actions = map[string]review.Action{
	"no-op": review.Keep, "create": review.Create, "update": review.Update, "delete": review.Delete,
	"delete,create": review.Replace, "create,delete": review.Replace,
	"create,forget": review.Create, "forget,create": review.Create,
}

// Read reads a plan. Input that is not one gets a Problem.
func Read(r io.Reader) (*File, error) {
	doc, err := readDocument(r)
	if err != nil {
		return nil, err
	}
	f := &File{Plan: review.Plan{Errored: doc.Errored, Types: block.TypeNames()}}
	for _, p := range doc.Configuration.Providers {
		if p.safe() {
			f.Plan.Safe = &resolve.Workspace{Grace: p.grace()}
		}
	}
	var prior state
	if err := f.addModule(doc.PriorState.Values.RootModule, &prior); err != nil {
		return nil, err
	}
	for _, rc := range doc.ResourceChanges {
		if rc.ours() && rc.Mode == "data" {
			f.Plan.Deferred = append(f.Plan.Deferred, rc.Address)
		}
		// Neither changes an object. OpenTofu 1.11 lists ephemeral resources.
		if !rc.ours() || rc.Mode == "data" || rc.Mode == "ephemeral" {
			continue
		}
		if err := f.addChange(rc, &prior); err != nil {
			return nil, fmt.Errorf("%s: %w", rc.Address, err)
		}
	}
	f.Prior = prior.organization()
	return f, nil
}

func (f *File) addChange(rc resourceChange, prior *state) error {
	t, verbs := block.Lookup(rc.Type), strings.Join(access.Convert[string](rc.Change.Actions), ",")
	action, known := actions[verbs]
	if t == nil || rc.Mode != "managed" || !known && verbs != "forget" {
		return ErrNewer
	}
	before, err := arguments(rc.Change.Before, nil)
	if err != nil {
		return err
	}
	after, err := arguments(rc.Change.After, rc.Change.AfterUnknown)
	if err != nil {
		return err
	}
	f.TakesOver = f.TakesOver || after["pending_apply"].Unknown || action == review.Update && after["pending_apply"].Text != before["pending_apply"].Text
	f.noteSensitive(t, before, rc.Change.BeforeSensitive)
	f.noteSensitive(t, after, rc.Change.AfterSensitive)

	// An object that the plan imports is only here.
	var from access.Ref
	if len(before) > 0 {
		if from, err = prior.addManaged(t, before); err != nil {
			return err
		}
	}
	switch {
	case !known:
		return nil
	case action == review.Create:
		from = ""
	case from == "":
		return errValues
	}
	step, problems := t.Step(action, from, before, after)
	if len(problems) > 0 {
		return errValues
	}
	step.Address = rc.Address
	f.Plan.Steps = append(f.Plan.Steps, step)
	return nil
}
