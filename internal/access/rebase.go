package access

import (
	"reflect"
	"slices"
	"strings"
)

// separable are the fields that don't alter what the others mean for access. An email does: it says who signs in.
var separable = []string{"name", "key", "display_name", "description", "lists_members"}

// derived are those that no writer but the store and the directory sets.
var derived = []string{"id", "inactive", "directory", "secret_version", "residual", "apart"}

func (w *Write) normalizeWas(p *Problems) {
	if w.Was == nil {
		if w.WasMembers != nil {
			p.Add("was", Errorf(ErrRequired, "was_members needs was."))
		}
		return
	}
	var problems Problems
	w.Was, w.WasMembers = w.Was.normalize(&problems), parseRefs(&problems, "was_members", w.WasMembers, MemberKinds...)
	if p.Add("was", problems.Err()); len(*p) == 0 && (w.Op == OpCreate || w.Was.Ref() != w.Ref) {
		p.Add("was", Errorf(ErrInvalid, "was is the object that an update or a delete starts from, with the same reference."))
	}
}

// Rebase returns a normalized write as it applies to what is stored now: an update keeps
// whatever others have changed since its writer looked. It is ErrStale where the two
// changes would together give access that neither writer has seen, and where a rule or
// a guardrail that is to be deleted has come to say something else.
func (o *Organization) Rebase(w Write) (Write, error) {
	was, wasMembers, stored := w.Was, w.WasMembers, o.Get(w.Ref)
	if w.Was, w.WasMembers = nil, nil; was == nil || stored == nil {
		return w, nil
	}
	theirs := slices.DeleteFunc(changedFields(was, stored), isSeparable)
	if w.Op == OpDelete {
		if kind := w.Ref.Kind(); len(theirs) > 0 && (kind.IsRule() || kind == KindGuardrail) {
			return w, stale(w.Ref, theirs[0].name)
		}
		return w, nil
	}

	ours := changedFields(was, w.Object)
	// Where the others' change is a part of this one, the result is what was planned.
	for _, f := range theirs {
		if !f.same(stored, w.Object) && slices.ContainsFunc(ours, func(f field) bool { return !isSeparable(f) }) {
			return w, stale(w.Ref, f.name)
		}
	}
	written, merged := w.Object, reflect.New(reflect.TypeOf(stored).Elem())
	merged.Elem().Set(reflect.ValueOf(stored).Elem())
	w.Object, _ = merged.Interface().(Object)
	for _, f := range ours {
		f.of(w.Object).Set(f.of(written))
	}
	// Setting or unsetting the list is a change to the whole of it.
	if team, ok := w.Object.(*Team); ok && !slices.ContainsFunc(ours, func(f field) bool { return f.name == "lists_members" }) {
		added, removed := Without(w.Members, wasMembers), Without(wasMembers, w.Members)
		if w.Members = nil; team.ListsMembers {
			w.untouched = Without(Without(o.Members(w.Ref), removed), added)
			w.Members = SortedSet(slices.Concat(w.untouched, added))
		} else if len(added)+len(removed) > 0 {
			return w, stale(w.Ref, "members")
		}
	}
	return w, nil
}

func stale(ref Ref, field string) error {
	return Errorf(ErrStale, "Somebody has changed the %s of %s since the plan, so this write would not do what the plan showed. Plan again, with a refresh.", field, ref)
}

// field is one of an object's, under its name in JSON.
type field struct {
	name  string
	index []int
}

func isSeparable(f field) bool { return slices.Contains(separable, f.name) }

func (f field) of(object Object) reflect.Value {
	return reflect.ValueOf(object).Elem().FieldByIndex(f.index)
}

// same takes an empty list for none, except that an empty `only` admits nobody.
func (f field) same(a, b Object) bool {
	x, y := f.of(a), f.of(b)
	return x.Kind() == reflect.Slice && f.name != "only" && x.Len()+y.Len() == 0 || reflect.DeepEqual(x.Interface(), y.Interface())
}

// changedFields goes by reflection, so that it covers any field that is added later.
func changedFields(from, to Object) (changed []field) {
	for _, described := range reflect.VisibleFields(reflect.TypeOf(from).Elem()) {
		name, _, _ := strings.Cut(described.Tag.Get("json"), ",")
		if f := (field{name, described.Index}); !described.Anonymous && !slices.Contains(derived, name) && !f.same(from, to) {
			changed = append(changed, f)
		}
	}
	return changed
}
