package access

import (
	"cmp"
	"slices"
)

// Check returns why the organization refuses a normalized write, or nil.
func (o *Organization) Check(w Write) error {
	if err := o.CheckOwnership(w); err != nil {
		return err
	}
	old := o.Get(w.Ref)
	switch {
	case w.Op == OpDelete:
		return nil
	case w.Op == OpUpdate && old == nil:
		return o.NotFound(w.Ref)
	case w.Op == OpCreate && old != nil:
		return Errorf(ErrTaken, "%s already exists.", w.Ref).On(nameField(w.Ref.Kind()))
	}
	if err := cmp.Or(o.CheckSize(w), o.CheckName(w)); err != nil {
		return err
	}
	for _, m := range w.Mentions() {
		if !o.Has(m.Ref) && !o.Keeps(w.Ref, m) {
			return Errorf(ErrMissingReference, "%s", o.NotFound(m.Ref)).On(m.Field)
		}
	}
	return nil
}

// Keeps reports whether the object under ref already makes a mention. An update
// may keep a reference that has gone dormant, but not add one.
func (o *Organization) Keeps(ref Ref, m Mention) bool {
	old := o.Get(ref)
	return old != nil && (slices.Contains(old.Mentions(), m) || o.Has(MembershipRef(ref, m.Ref)))
}

// CheckOwnership refuses a write to a team, or to a membership of one, that the
// directory owns, unless the directory makes it.
func (o *Organization) CheckOwnership(w Write) error {
	ref, field := w.Ref, "name"
	if ref.Kind() == KindMembership {
		ref, field = ref.Owner(), "team"
	}
	if o.IsGroup(ref) && !w.FromDirectory {
		return Errorf(ErrDirectoryOwned, `%s is a group that the directory owns. Change it and its members in the identity provider, and refer to it with data "heroic_team".`, ref).On(field)
	}
	return nil
}

// IsGroup reports whether ref is a team that the directory owns.
func (o *Organization) IsGroup(ref Ref) bool {
	team := Find[*Team](o, ref)
	return team != nil && team.Directory.IsOwned()
}
