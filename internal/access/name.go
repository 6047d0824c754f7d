package access

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	maxName  = 128
	maxEmail = 254
)

// Fold returns the form in which names are compared: trimmed, NFC-normalised
// and in lower case.
func Fold(name string) string {
	// Lower-casing can uncover a composition, so normalise on both sides of it.
	return norm.NFC.String(strings.ToLower(norm.NFC.String(strings.TrimSpace(name))))
}

func foldName(what, name string, limit int) (string, error) {
	folded := Fold(name)
	switch length := utf8.RuneCountInString(folded); {
	case length == 0:
		return "", Errorf(ErrRequired, "The %s is empty. Give 1 to %d characters.", what, limit)
	case length > limit:
		return "", Errorf(ErrInvalid, "The %s has %d characters. Shorten it to %d.", what, length, limit)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return "", Errorf(ErrInvalid, "The %s %q has a control character or is not UTF-8. Use printable text.", what, name)
	}
	return folded, nil
}

func checkEmail(email string) error {
	folded, err := foldName("email", email, maxEmail)
	if err != nil {
		return err
	}
	at := strings.LastIndexByte(folded, '@')
	if at < 1 || at == len(folded)-1 || strings.ContainsFunc(folded, unicode.IsSpace) {
		return Errorf(ErrInvalid, "%q is not an email address. Write it as name@example.com.", email)
	}
	return nil
}

// foldEnvironment accepts no label at all, but not a blank one.
func foldEnvironment(label string) (string, error) {
	if label == "" {
		return "", nil
	}
	return foldName("environment", label, maxName)
}
