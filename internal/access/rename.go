package access

import "slices"

// Renamed returns a copy of an object in which each reference, its own too, has been
// passed through a function.
func Renamed(object Object, to func(Ref) Ref) Object {
	all := func(refs []Ref) []Ref {
		refs = slices.Clone(refs)
		for i, ref := range refs {
			refs[i] = to(ref)
		}
		return SortedSet(refs)
	}
	switch old := object.(type) {
	case *Title:
		next := *old
		next.ID = to(old.ID)
		return &next
	case *Instance:
		next := *old
		next.ID, next.Titles = to(old.ID), all(old.Titles)
		return &next
	case *Team:
		next := *old
		next.ID = to(old.ID)
		return &next
	case *Membership:
		next := *old
		next.Team, next.Member = to(old.Team), to(old.Member)
		return &next
	case *Rule:
		next := *old
		next.Principal, next.Scope, next.Except = to(old.Principal), to(old.Scope), all(old.Except)
		return &next
	case *Eligibility:
		next := *old
		next.Principal, next.Team, next.Approvers = to(old.Principal), to(old.Team), all(old.Approvers)
		return &next
	case *Guardrail:
		next := *old
		next.Scope, next.Only, next.Never, next.Always = to(old.Scope), all(old.Only), all(old.Never), all(old.Always)
		return &next
	}
	return object
}
