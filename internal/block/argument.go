package block

import (
	"maps"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Args are the attributes of one block, by name. One that is absent is null.
type Args map[string]Value

// Value is a string, a bool, or a set or a map of strings. The zero value is null.
type Value struct {
	// Present is false for null, and for a value that is wholly unknown.
	Present bool
	// Unknown says that the value, or part of a set, is not known until apply.
	Unknown bool
	Text    string
	Bool    bool
	// Set and Map hold the elements that are known.
	Set []string
	Map map[string]string
}

// Text returns a string, which is null if it is empty.
func Text[S ~string](s S) Value { return Value{Present: s != "", Text: string(s)} }

// Bool returns a bool.
func Bool(b bool) Value { return Value{Present: true, Bool: b} }

// Set returns a set, which is null if items is nil.
func Set[S ~string](items []S) Value {
	return Value{Present: items != nil, Set: access.Convert[string](items)}
}

// Form says what an argument holds, and so which spellings mean the same.
type Form int

// The forms.
const (
	Prose Form = iota // free text that has no bearing on access
	Name
	Flag
	Reference
	References
	// Roster is a set of references for which empty says more than null does.
	Roster
	PermissionSet
	Moment
	Length
	// Literal is text, and Table a map of it, in which every letter counts.
	Literal
	Table
)

// Argument is one argument that the store keeps.
type Argument struct {
	Name string
	Form Form
	// Names says that the object's reference may be made from it.
	Names bool
}

func (a Argument) affectsAccess() bool { return a.Form != Prose }

var anyKind = slices.Concat(access.PrincipalKinds, access.ScopeKinds, []access.Kind{access.KindEligibility})

// Canonical returns the spelling that values are compared in. Text that doesn't
// parse is left as it is, so that it equals only itself.
func (a Argument) Canonical(text string) string {
	switch a.Form {
	case Name:
		return access.Fold(text)
	case Reference, References, Roster:
		if ref, err := access.ParseRef(text, anyKind...); err == nil {
			return string(ref)
		}
	case PermissionSet:
		if one, err := access.ParsePermissions([]string{text}); err == nil {
			return one.String()
		}
	case Moment:
		if instant, err := access.ParseInstant(text); err == nil {
			return instant.String()
		}
	case Length:
		if d := new(access.Duration); d.UnmarshalText([]byte(text)) == nil {
			return d.Words()
		}
	case Prose, Flag, Literal, Table:
	}
	return text
}

func (a Argument) canonicalSet(v Value) []string {
	set := make([]string, len(v.Set))
	for i, text := range v.Set {
		set[i] = a.Canonical(text)
	}
	return access.SortedSet(set)
}

// Same reports whether two known values differ in spelling at most.
func (a Argument) Same(x, y Value) bool {
	return !x.Unknown && !y.Unknown && (a.Form != Roster || x.Present == y.Present) && x.Bool == y.Bool && maps.Equal(x.Map, y.Map) &&
		a.Canonical(x.Text) == a.Canonical(y.Text) && slices.Equal(a.canonicalSet(x), a.canonicalSet(y))
}

// Respell returns the stored value in the spelling that the user wrote, as far
// as they still mean the same.
func (a Argument) Respell(stored, written Value) Value {
	if a.Same(stored, written) && (written.Present || !stored.Present) {
		return written
	}
	spellings := map[string]string{}
	for _, text := range written.Set {
		spellings[a.Canonical(text)] = text
	}
	stored.Set = slices.Clone(stored.Set)
	for i, text := range stored.Set {
		if spelling, ok := spellings[text]; ok {
			stored.Set[i] = spelling
		}
	}
	return stored
}
