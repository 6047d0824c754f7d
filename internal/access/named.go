package access

import (
	"cmp"
	"fmt"
)

// Named is an object whose name can change while its reference stays: a title, an
// instance, a team, a user or a service user. Terraform renames one that has a key,
// and the directory one that it knows. Either way the current name is unique within
// its kind, and is what look-ups go by.
type Named interface {
	Object
	CurrentName() string
}

// keyedRef makes a reference from the key if there is one, and else from the name.
func keyedRef(p *Problems, kind Kind, key, name string) Ref {
	ref := nameRef(p, nameField(kind), kind, name)
	if key == "" {
		return ref
	}
	ref, err := KeyRef(kind, key)
	p.Add("key", err)
	return ref
}

func nameLink(object Named) link {
	return link{lookup(byName, object.Ref().Kind(), object.CurrentName()), object.Ref()}
}

// KeyOf returns the key of an object, or "" if its reference is made from its name.
func KeyOf(object Object) string {
	key, _ := keyAndName(object)
	return key
}

// NameOf returns the name that an object was given when it was last written whole.
// The directory may have renamed it since.
func NameOf(object Object) string {
	_, name := keyAndName(object)
	return name
}

func keyAndName(object Object) (key, name string) {
	switch o := object.(type) {
	case *Title:
		return o.Key, o.Name
	case *Instance:
		return o.Key, o.Name
	case *Team:
		return o.Key, o.Name
	case *User:
		return o.Key, o.Email
	case *ServiceUser:
		return o.Key, o.Name
	case *FederatedIdentity:
		return "", o.Name
	case *Eligibility:
		return "", o.Name
	case *Guardrail:
		return "", o.Name
	}
	return "", ""
}

// NameHolder returns another object that goes by the name that a normalized write would
// give its own, or "". Keeping a name is never refused, so that nothing stands in the
// way of a deactivation.
func (o *Organization) NameHolder(w Write) Ref {
	next, ok := w.Object.(Named)
	if !ok {
		return ""
	}
	if user, ok := next.(*User); ok {
		if user = o.completeUser(*user, w.FromDirectory); user.Directory.IsDeleted() {
			return ""
		}
		next = user
	}
	name, kind := next.CurrentName(), w.Ref.Kind()
	if old := Find[Named](o, w.Ref); name == "" || old != nil && Exact(old.CurrentName()) == Exact(name) {
		return ""
	}
	holder := o.FindName(kind, name)
	if kind == KindUser && !w.FromDirectory {
		holder = cmp.Or(holder, o.samePerson(w.Ref, name))
	}
	if holder == w.Ref {
		return ""
	}
	return holder
}

// samePerson returns another user whom the directory knows by an address. A second user
// under it would be out of the reach of that person's deactivation, so it is held as
// a primary email too, and even once Terraform has deleted the first.
func (o *Organization) samePerson(user Ref, address string) Ref {
	// A replacement puts back what was there, which makes no new pair.
	self := Find[*FormerUser](o, formerRef(user))
	returns := self != nil && Exact(self.User().CurrentName()) == Exact(address)
	if !returns || self.Superseded && !self.Inactive {
		for _, other := range o.AddressHolders(address) {
			if other.ID != user {
				return other.ID
			}
		}
	}
	for _, former := range o.FormerHolders(address) {
		named := Exact(former.User().CurrentName()) == Exact(address)
		if former != self && former.remembers() && (!returns || named && !self.remembers()) {
			return former.User().ID
		}
	}
	return ""
}

// CheckName refuses a normalized write that gives its object the name of another. It is
// ErrDirectoryOwned where the directory has a say in that other, and else ErrTaken.
func (o *Organization) CheckName(w Write) error {
	kind, holder := w.Ref.Kind(), o.NameHolder(w)
	var user *User
	if kind == KindUser {
		user = o.UserOrFormer(holder)
	}
	var fix string
	switch {
	case holder == "":
		return nil
	case w.FromDirectory:
		return Errorf(ErrTaken, "%s already has that name.", holder).On(nameField(kind))
	case o.IsGroup(holder), user != nil && user.Directory.IsOwned():
		fix = fmt.Sprintf(`Refer to it with data "heroic_%s".`, kind)
	case user != nil && user.Former().remembers():
		fix = fmt.Sprintf("A reference outlives a rename, so keep its email as %q, or set `key = %q` beside the new one.", user.Email, holder.Name())
	default:
		return Errorf(ErrTaken, "%s already goes by that name. Choose another, or rename that one first.", holder).On(nameField(kind))
	}
	return Errorf(ErrDirectoryOwned, "In the directory, %s goes by that name. %s", holder, fix).On(nameField(kind))
}

func nameField(kind Kind) string {
	switch {
	case kind == KindUser:
		return "email"
	case kind == KindMembership:
		return "member"
	case kind.IsRule():
		return "id"
	}
	return "name"
}
