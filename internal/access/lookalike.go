package access

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/runenames"
)

// CheckLookalike refuses a normalized write whose new name or key has a character that
// would make its object look like another, as text pasted from a spreadsheet often has.
// A name that the object already has stays good, and so does any that the directory changes.
func (o *Organization) CheckLookalike(w Write) error {
	old := o.Get(w.Ref)
	if old != nil && w.FromDirectory {
		return nil
	}
	kind := w.Ref.Kind()
	if old == nil {
		if err := checkCharacters("key", KeyOf(w.Object)); err != nil {
			return err
		}
	}
	if name := NameOf(w.Object); Fold(name) != Fold(NameOf(old)) {
		return checkCharacters(nameField(kind), name)
	}
	return nil
}

func checkCharacters(field, text string) error {
	text = strings.TrimSpace(text)
	var previous rune
	for i, r := range text {
		// Some scripts, and emoji, need these between their letters.
		shaping := previous > unicode.MaxASCII && (r == '\u200c' || r == '\u200d' || r == '\u3000' || unicode.Is(unicode.Variation_Selector, r))
		hidden := unicode.In(r, unicode.Cf, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector, unicode.Z) && r != ' ' && !shaping
		stray := field == "email" && (strings.ContainsRune(`,;:<>()[]"\`, r) || r == '@' && i != strings.IndexByte(text, '@') || r == '.' && i == len(text)-1)
		switch {
		case hidden:
			return Errorf(ErrInvalid, "The %s %+q has the character %U (%s), which doesn't show, so it would look like another. Remove it; a spreadsheet or a CSV file may have put it there.",
				field, text, r, strings.ToLower(runenames.Name(r))).On(field)
		case stray:
			return Errorf(ErrInvalid, "The email %q has a stray %q. Give one address, as name@example.com, with nothing around it.", text, string(r)).On(field)
		}
		previous = r
	}
	return nil
}

// SingleSpaced returns a name as a page shows it.
func SingleSpaced(name string) string { return strings.Join(strings.Fields(name), " ") }

func spacingLinks(object Object) []link {
	if named, ok := object.(Named); ok && strings.Contains(named.CurrentName(), "  ") {
		return []link{{lookup(bySpacedName, object.Ref().Kind(), SingleSpaced(named.CurrentName())), object.Ref()}}
	}
	return nil
}

// Namesakes lists the objects of a kind that go by a name, with any number of spaces between its words.
func (o *Organization) Namesakes(kind Kind, name string) []Ref {
	name = SingleSpaced(name)
	return append(o.linked(lookup(byName, kind, name)), o.linked(lookup(bySpacedName, kind, name))...)
}

// CheckSpacing refuses a normalized write whose new name differs from another object's in doubled spaces alone.
func (o *Organization) CheckSpacing(w Write) error {
	name := NameOf(w.Object)
	if _, named := w.Object.(Named); !named || w.FromDirectory || Fold(name) == Fold(NameOf(o.Get(w.Ref))) {
		return nil
	}
	for _, other := range o.Namesakes(w.Ref.Kind(), name) {
		if other != w.Ref && Exact(Find[Named](o, other).CurrentName()) != Exact(name) {
			return Errorf(ErrTaken, "The name %q differs from that of %s only by a doubled space, so the two would look alike. Use that one, or choose another name.", name, other).On("name")
		}
	}
	return nil
}

// Presentable returns the nearest name to some text that a team can have, with room for a suffix.
func Presentable(text string) string {
	if _, err := NewRef(KindTeam, text); err == nil && checkCharacters("name", text) == nil {
		return text
	}
	shown := strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Z, r) || r == ':':
			return ' '
		case unicode.In(r, unicode.Cf, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector):
			return -1
		}
		return r
	}, text)
	return cmp.Or(Shortened(SingleSpaced(shown)), "group")
}

// Shortened cuts a name so that a suffix fits after it.
func Shortened(name string) string { return strings.TrimSpace(fmt.Sprintf("%.*s", maxName-8, name)) }
