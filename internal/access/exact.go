package access

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Exact returns the form in which a name is looked up. It is Fold, but keeps each
// character that Fold would turn into another letter, such as U+0130 into "i" or the
// Kelvin sign into "k": an address with one of those can be somebody else's.
// References are made with Fold, so that those which are stored stay as they are.
func Exact(name string) string {
	if !strings.ContainsFunc(name, func(r rune) bool { return r > unicode.MaxASCII }) {
		return Fold(name)
	}
	var out strings.Builder
	for rest := strings.TrimSpace(name); ; {
		i := strings.IndexFunc(rest, normalizesToAnother)
		if i < 0 {
			return out.String() + lowerReversibly(rest)
		}
		_, size := utf8.DecodeRuneInString(rest[i:])
		out.WriteString(lowerReversibly(rest[:i]))
		out.WriteString(rest[i : i+size])
		rest = rest[i+size:]
	}
}

// normalizesToAnother is true of a byte that is not UTF-8 too, which Fold would replace.
func normalizesToAnother(r rune) bool {
	if r <= unicode.MaxASCII {
		return false
	}
	normal := norm.NFC.String(string(r))
	return r == utf8.RuneError || normal != string(r) && utf8.RuneCountInString(normal) == 1
}

func lowerReversibly(text string) string {
	return norm.NFC.String(strings.Map(func(r rune) rune {
		if lower := unicode.ToLower(r); unicode.ToUpper(lower) == r || unicode.ToTitle(lower) == r {
			return lower
		}
		return r
	}, norm.NFC.String(text)))
}

// IsExact reports whether Fold changes no more of a name than its case and its form.
func IsExact(name string) bool { return Exact(name) == Fold(name) }

// FindRef returns the object of a kind whose reference has the given name, or "". A name
// that is not exact finds only an object whose reference was made from that very name.
func (o *Organization) FindRef(kind Kind, name string) Ref {
	ref := Ref(string(kind) + "/" + Fold(name))
	object := o.Get(ref)
	if object == nil || ref.Kind() != kind {
		return ""
	}
	if exact := Exact(name); exact != ref.Name() && exact != Exact(cmp.Or(KeyOf(object), NameOf(object))) {
		return ""
	}
	return ref
}

// CheckExact refuses the text of a reference that ParseRef would take for another's.
func (o *Organization) CheckExact(text string) error {
	prefix, name, _ := strings.Cut(text, "/")
	if IsExact(name) || o.FindRef(Kind(underscored(prefix)), name) != "" {
		return nil
	}
	return Errorf(ErrNotFound, "%+q does not exist. It has a character that only looks like another; check where the name came from.", text)
}
