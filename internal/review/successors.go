package review

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// findSuccessors pairs objects that go with those that take their place: by a resource
// that is replaced under a new reference or, since a taint or a new for_each key hides
// that, by being the only two alike. The writes of the applies that it finishes count as the plan's.
func (o *outcome) findSuccessors() {
	stored := o.before.Organization()
	before, after := stored, o.after.Organization()
	if len(o.taken) > 0 {
		before, after = o.before.Settled().Organization(), o.after.Settled().Organization()
	}
	only := func(in, notIn *access.Organization, ref access.Ref) bool {
		return access.Find[access.Named](in, ref) != nil && !notIn.Has(ref)
	}
	o.successors = map[access.Ref]access.Ref{}
	paired := map[access.Ref]bool{}
	for old, next := range o.replacements() {
		if (only(before, after, old) || only(stored, after, old)) && (only(after, before, next) || only(after, stored, next)) {
			o.successors[old], paired[next] = next, true
		}
	}
	gone, come := map[access.Ref]Step{}, map[access.Ref]Step{}
	note := func(step Step) {
		if only(before, after, step.Prior) && o.successors[step.Prior] == "" {
			gone[step.Prior] = step
		} else if only(after, before, step.Write.Ref) && !paired[step.Write.Ref] {
			come[step.Write.Ref] = step
		}
	}
	if len(o.taken) > 0 {
		for _, change := range o.settling {
			note(Step{Action: Delete, Prior: change.Ref})
			note(Step{Action: Create, Write: access.Write{Ref: change.Ref}})
		}
	}
	for _, step := range o.Steps {
		note(step)
	}
	o.pairAlike(before, after, gone, come)
}

// replacements returns the reference that each replaced resource ends with, however
// many it has had on the way.
func (o *outcome) replacements() map[access.Ref]access.Ref {
	direct := o.before.Replacements(o.taken)
	for _, step := range o.Steps {
		if step.Prior != "" && step.Write.Ref != "" && step.Prior != step.Write.Ref {
			direct[step.Prior] = step.Write.Ref
		}
	}
	last := map[access.Ref]access.Ref{}
	for old, next := range direct {
		for hops := 0; hops < len(direct) && direct[next] != "" && !o.after.Organization().Has(next); hops++ {
			next = direct[next]
		}
		last[old] = next
	}
	return last
}

// pairAlike takes the objects that go and come, and have no pair yet, with their steps.
func (o *outcome) pairAlike(before, after *access.Organization, gone, come map[access.Ref]Step) {
	for _, likeness := range []func(*access.Organization, access.Ref, Step) string{o.namedBy, o.shape, taintedType} {
		if len(gone) == 0 || len(come) == 0 {
			return
		}
		byMark := func(org *access.Organization, steps map[access.Ref]Step) map[string][]access.Ref {
			alike := map[string][]access.Ref{}
			for ref, step := range steps {
				if mark := likeness(org, ref, step); mark != "" {
					mark = family(ref.Kind()) + mark
					alike[mark] = append(alike[mark], ref)
				}
			}
			return alike
		}
		olds, nexts := byMark(before, gone), byMark(after, come)
		for mark, old := range olds {
			if next := nexts[mark]; len(old) == 1 && len(next) == 1 {
				o.successors[old[0]] = next[0]
				delete(gone, old[0])
				delete(come, next[0])
			}
		}
	}
}

// namedBy marks an object by the rules, guardrails and instances that the plan moves to or from it.
// People come and go from the same rules, so it says nothing of them.
func (o *outcome) namedBy(org *access.Organization, ref access.Ref, _ Step) string {
	moved := slices.DeleteFunc(slices.Clone(org.MentionedBy(ref)), func(by access.Ref) bool { return o.changed[by].Before == nil || o.changed[by].After == nil })
	if len(moved) == 0 || ref.Kind() == access.KindUser {
		return ""
	}
	return fmt.Sprint(moved, o.shape(org, ref, Step{}))
}

// shape marks an object by all that it is but its name.
func (o *outcome) shape(org *access.Organization, ref access.Ref, _ Step) string {
	switch object := access.Renamed(org.Get(ref), o.successor).(type) {
	case *access.Instance:
		return fmt.Sprintf("%s %q %q", object.Type, object.Environment, object.Titles)
	case *access.Team:
		if members := org.Members(ref); len(members) > 0 {
			return fmt.Sprintf("%q", members)
		}
	case *access.User:
		return object.DisplayName
	}
	return ""
}

// taintedType marks the old object of a tainted resource, and every new one.
func taintedType(_ *access.Organization, _ access.Ref, step Step) string {
	if step.Action == Delete && !step.inferred {
		return ""
	}
	return "tainted"
}

func (o *outcome) successor(ref access.Ref) access.Ref { return cmp.Or(o.successors[ref], ref) }

// renames has the successors that are the same thing under another name. A user or a
// service user is never that: the new one is somebody else, who gains all that it holds.
func (o *outcome) renames() map[access.Ref]access.Ref {
	renames := maps.Clone(o.successors)
	maps.DeleteFunc(renames, func(old, next access.Ref) bool {
		return slices.Contains(access.MemberKinds, old.Kind()) || old.Kind() != next.Kind() ||
			environmentOf(o.before.Organization().Get(old)) != environmentOf(o.after.Organization().Get(next))
	})
	return renames
}

// acrossRenames returns the outcome as it would be had the renamed objects had their new
// names all along, so that its diff has only what really changes. It is nil where there
// is no such outcome: with no rename, or with an apply pending.
func (o *outcome) acrossRenames() *outcome {
	renames := o.renames()
	if len(renames) == 0 || len(o.before.Applies()) > 0 {
		return nil
	}
	// What was dormant under a new name goes to the old one, and so stays dormant.
	swaps, org := maps.Clone(renames), o.before.Organization()
	for old, next := range renames {
		swaps[next] = old
	}
	var refs []access.Ref
	for ref := range swaps {
		refs = append(append(refs, ref), org.MentionedBy(ref)...)
		for _, member := range org.Members(ref) {
			refs = append(refs, access.MembershipRef(ref, member))
		}
	}
	var removed, added []access.Change
	for _, ref := range access.SortedSet(refs) {
		if object := org.Get(ref); object != nil {
			next := access.Renamed(object, func(ref access.Ref) access.Ref { return cmp.Or(swaps[ref], ref) })
			removed, added = append(removed, access.Change{Ref: ref}), append(added, access.Change{Ref: next.Ref(), After: next})
			refs = append(refs, next.Ref())
		}
	}
	touched := access.SortedSet(slices.AppendSeq(refs, maps.Keys(o.changed)))
	renamed := org.Apply(append(removed, added...))
	across := newOutcome(o.before.Apply(access.Compare(org, renamed, touched)), o.Plan)
	across.addresses, across.changes = o.addresses, access.Compare(renamed, o.after.Organization(), touched)
	across.finish(nil, touched)
	return across
}

// leaverReturns refuses a new reference for a user whom the directory has deactivated,
// also where an apply has deleted the user on the way to replacing them.
func leaverReturns(stored *access.Organization, old, next access.Ref) []Finding {
	if user := stored.UserOrFormer(old); old.Kind() != access.KindUser || user == nil || !user.Inactive || next == old || next == "" {
		return nil
	}
	return []Finding{finding(InactiveUser, Error, fmt.Sprintf("%s is deactivated, and would come back active as %s", old, next),
		"Another reference is another user, whom the deactivation doesn't reach. To change the address, add `key = %s`. "+
			"If this is another person, remove the one in this apply and add the other in the next.", literal(old.Name())).about(next).among("deactivated users would come back active")}
}

func (o *outcome) leavers() (findings []Finding) {
	for old, next := range o.successors {
		if user := access.Find[*access.User](o.after.Organization(), next); user != nil && !user.Inactive {
			findings = append(findings, leaverReturns(o.before.Organization(), old, next)...)
		}
	}
	return findings
}
