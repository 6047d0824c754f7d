package access

import (
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Bare returns a secret or a PEM file without what editors and shells put around it: white space,
// and a byte-order mark, which may also say that it is UTF-16.
func Bare(text string) string {
	if decoded, _, err := transform.String(unicode.BOMOverride(transform.Nop), text); err == nil {
		text = decoded
	}
	return strings.TrimSpace(text)
}
