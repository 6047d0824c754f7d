package access

import (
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
