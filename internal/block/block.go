// Package block maps the arguments of Terraform's resource blocks to and from
// the objects of the model. The provider, the plan-file reader and export all go
// through it, so they can't disagree on what a block means.
package block

import (
	"errors"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// Type is one type of resource.
type Type struct {
	Name string
	// Kinds are those of the objects that it manages.
	Kinds []access.Kind
	// Arguments are in the order that people write them.
	Arguments []Argument

	decode func(*reader) access.Write
	encode func(*access.Organization, access.Object) Args
}

// Lookup returns the type with a name such as "heroic_team", or nil.
func Lookup(name string) *Type {
	return find(func(t *Type) bool { return t.Name == name })
}

// Of returns the type that manages objects of a kind, or nil.
func Of(kind access.Kind) *Type {
	return find(func(t *Type) bool { return slices.Contains(t.Kinds, kind) })
}

func find(match func(*Type) bool) *Type {
	if i := slices.IndexFunc(Types, match); i >= 0 {
		return Types[i]
	}
	return nil
}

// IsRule reports whether the type's ids are random, and unknown until apply.
func (t *Type) IsRule() bool { return t.Kinds[0].IsRule() }

// Encode returns the arguments of a stored object. Those that the store doesn't
// keep are absent.
func (t *Type) Encode(org *access.Organization, object access.Object) Args {
	args := t.encode(org, object)
	args[key.Name], args[expiresAt.Name] = Text(access.KeyOf(object)), Text(access.ExpiryOf(object).String())
	return args
}

// Decode returns the normalized write that creates a block's object, and what is
// wrong with the arguments that are known. The write has no object if the
// arguments that name it are unknown or wrong.
func (t *Type) Decode(args Args) (access.Write, access.Problems) {
	r := &reader{args: args}
	r.refuseEmpty("key")
	w := t.decode(r)
	w.Op = access.OpCreate
	w, more := w.Normalize()
	for _, problem := range more {
		// What is unknown, or has already failed to parse, is read as empty.
		failed := slices.ContainsFunc(r.problems, func(p *access.Error) bool { return p.Field == problem.Field })
		if !failed && (!args[problem.Field].Unknown || !errors.Is(problem, access.ErrRequired)) {
			r.problems = append(r.problems, problem)
		}
	}
	if w.Ref == "" || args["key"].Unknown {
		w = access.Write{}
	}
	return w, r.problems
}

// Step describes a planned resource for review. prior is its id and was its arguments, if it
// exists, and planned is nil if it is to be deleted.
func (t *Type) Step(action review.Action, prior access.Ref, was, planned Args) (review.Step, access.Problems) {
	step := review.Step{Type: t.Name, Kind: t.Kinds[0], Action: action, Prior: prior}
	if action == review.Delete {
		return step, nil
	}
	var problems access.Problems
	step.Write, problems = t.Decode(planned)
	if action == review.Update {
		step.Write.Op, step.Write.Rotate = access.OpUpdate, planned["secret_version"].Unknown
		if old, wrong := t.Decode(was); len(wrong) == 0 && old.Ref == step.Write.Ref {
			step.Write.Was, step.Write.WasMembers = old.Object, old.Members
		}
	}
	for _, a := range t.Arguments {
		if a.affectsAccess() && planned[a.Name].Unknown {
			step.Unknown = append(step.Unknown, a.Name)
		}
	}
	return step, problems
}

// reader reads arguments, and collects what is wrong with them.
type reader struct {
	args     Args
	problems access.Problems
}

func (r *reader) text(name string) string { return r.args[name].Text }

func (r *reader) ref(name string) access.Ref { return access.Ref(r.text(name)) }

// refs is nil only for a null set.
func (r *reader) refs(name string) []access.Ref {
	if v := r.args[name]; !v.Present && !v.Unknown {
		return nil
	}
	return append([]access.Ref{}, access.Convert[access.Ref](r.args[name].Set)...)
}

func (r *reader) permissions() access.Permissions {
	var set access.Permissions
	for _, name := range r.args["permissions"].Set {
		one, err := access.ParsePermissions([]string{name})
		r.problems.Add("permissions", err)
		set |= one
	}
	return set
}

func (r *reader) duration(name string) (d access.Duration) {
	if text := r.text(name); text != "" {
		r.problems.Add(name, d.UnmarshalText([]byte(text)))
	}
	return d
}

// expiry refuses an empty string like any other that is no date, since it would mean never.
func (r *reader) expiry() access.Instant {
	v := r.args[expiresAt.Name]
	if !v.Present {
		return 0
	}
	instant, err := access.ParseInstant(v.Text)
	r.problems.Add(expiresAt.Name, err)
	return instant
}

// refuseEmpty refuses an empty string, which is more often a variable that nobody set than
// a wish for a rule to reach everything, for an instance to escape every rule, or for no key.
func (r *reader) refuseEmpty(name string) {
	if v := r.args[name]; v.Present && v.Text == "" {
		r.problems.Add(name, access.Errorf(access.ErrInvalid, "The %s is empty. Give one or, for none, leave it out or set it to null.", name))
	}
}

func (r *reader) selector() access.Selector {
	r.refuseEmpty("instance_type")
	r.refuseEmpty("environment")
	return r.args.Selector()
}

// Selector reads the arguments scope, instance_type and environment, as written.
func (args Args) Selector() access.Selector {
	return access.Selector{
		Scope:        access.Ref(args["scope"].Text),
		InstanceType: access.Kind(args["instance_type"].Text),
		Environment:  args["environment"].Text,
	}
}

// TypeNames returns review.Plan.Types.
func TypeNames() map[access.Kind]string {
	names := map[access.Kind]string{}
	for _, t := range Types {
		for _, kind := range t.Kinds {
			names[kind] = t.Name
		}
	}
	return names
}
