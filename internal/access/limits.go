package access

import (
	"slices"
	"unicode/utf8"
)

// The limits on what a write may add.
const (
	// MaxDescription is in characters.
	MaxDescription = 10_000
	// MaxText is in characters, for a display name, and for a name or a key with the
	// spaces around it.
	MaxText = 1024
	// MaxList is the most references in one list.
	MaxList = 50_000
)

// maxProblems is how many problems are worth finding in the lists of one object.
const maxProblems = 100

// CheckSize refuses a normalized write that goes over a limit. An object that is stored
// over one can still be updated, as long as that part of it doesn't grow. Directory sync
// has limits of its own, which never stand in the way of a deactivation.
func (o *Organization) CheckSize(w Write) error {
	if w.Object == nil || w.FromDirectory {
		return nil
	}
	var stored []size
	if old := o.Get(w.Ref); old != nil && w.Op == OpUpdate {
		stored = sizes(old, o.Members(w.Ref))
	}
	for _, s := range sizes(w.Object, w.Members) {
		if s.n > s.limit && !slices.ContainsFunc(stored, func(was size) bool { return was.field == s.field && was.n >= s.n }) {
			return Errorf(ErrInvalid, "%s has %s, and the limit is %d. Shorten it.", s.field, Count(s.n, s.unit), s.limit).On(s.field)
		}
	}
	return nil
}

type size struct {
	field, unit string
	n, limit    int
}

func textSize(field, text string, limit int) size {
	return size{field, "character", utf8.RuneCountInString(text), limit}
}

func listSize(field string, refs []Ref) size { return size{field, "reference", len(refs), MaxList} }

func sizes(object Object, members []Ref) []size {
	key, name := keyAndName(object)
	all := []size{textSize("key", key, MaxText), textSize(nameField(object.Ref().Kind()), name, MaxText)}
	description := func(text string) size { return textSize("description", text, MaxDescription) }
	switch o := object.(type) {
	case *Title:
		return append(all, description(o.Description))
	case *Instance:
		return append(all, listSize("titles", o.Titles))
	case *User:
		return append(all, textSize("display_name", o.DisplayName, MaxText))
	case *ServiceUser:
		return append(all, description(o.Description))
	case *Team:
		return append(all, description(o.Description), listSize("members", members))
	case *Rule:
		return append(all, description(o.Description), listSize("except", o.Except))
	case *FederatedIdentity:
		return append(all, description(o.Description))
	case *Eligibility:
		return append(all, description(o.Description), listSize("approvers", o.Approvers))
	case *Guardrail:
		return append(all, description(o.Description), listSize("only", o.Only), listSize("never", o.Never), listSize("always", o.Always), listSize("unless_requested", o.UnlessRequested))
	}
	return all
}
