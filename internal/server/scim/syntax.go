package scim

import (
	"encoding/json"
	"errors"
	"regexp"
	"strconv"
	"strings"

	filter "github.com/scim2/filter-parser/v2"
)

var (
	literal  = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
	brackets = regexp.MustCompile(`\[[^\[\]]*\]`)
	// Entra ID writes emails[type eq "work"].value eq "x", which the RFC's grammar lacks.
	subAfterBrackets = regexp.MustCompile(`\[([^\[\]]*)\]\.([\w$-]+ (?i:pr\b|[a-z]{2} [^ ()]+))`)
)

// source is a filter or a path, made fit for the parser. That doesn't unescape
// strings and refuses some characters in them, so each is replaced by its number.
// It takes only two terms in brackets, so they are replaced too, and parsed on their own.
type source struct {
	text                string
	literals, bracketed []string
	scimType            string
}

func readSource(text, scimType string) (*source, error) {
	if len(text) > maxFilterLength {
		return nil, bad(scimType, "A filter or a path may have at most %d bytes.", maxFilterLength)
	}
	s := &source{scimType: scimType}
	sound := true
	text = literal.ReplaceAllStringFunc(text, func(quoted string) string {
		var value string
		sound = json.Unmarshal([]byte(quoted), &value) == nil && sound
		s.literals = append(s.literals, value)
		return strconv.Quote(strconv.Itoa(len(s.literals) - 1))
	})
	depth := 0
	for _, r := range text {
		switch r {
		case '(', '[':
			depth++
		case ')', ']':
			depth--
		}
		if depth > maxFilterDepth {
			return nil, bad(scimType, "A filter may nest at most %d deep.", maxFilterDepth)
		}
	}
	if s.text = strings.Join(strings.Fields(text), " "); !sound {
		return nil, s.malformed()
	}
	if scimType == invalidFilter {
		s.text = subAfterBrackets.ReplaceAllString(s.text, "[($1) and $2]")
	}
	s.text = brackets.ReplaceAllStringFunc(s.text, func(terms string) string {
		s.bracketed = append(s.bracketed, strings.TrimSpace(terms[1:len(terms)-1]))
		return "[n" + strconv.Itoa(len(s.bracketed)-1) + " pr]"
	})
	return s, nil
}

// compileBracketed compiles the terms that an expression in brackets stands for.
func (s *source) compileBracketed(parent attribute, standIn filter.Expression) (*condition, error) {
	if e, ok := standIn.(*filter.AttributeExpression); ok {
		if i, err := strconv.Atoi(strings.TrimPrefix(e.AttributePath.AttributeName, "n")); err == nil && i >= 0 && i < len(s.bracketed) {
			return s.parse(parent, s.bracketed[i])
		}
	}
	return nil, s.malformed()
}

func (s *source) parse(parent attribute, text string) (*condition, error) {
	expression, err := filter.ParseFilter([]byte(text))
	if err != nil {
		return nil, s.malformed()
	}
	return s.compile(parent, expression)
}

func (s *source) malformed() error {
	return bad(s.scimType, `The filter or path is malformed. Write it like userName eq "a@example.com", or emails[type eq "work"].value.`)
}

func parseFilter(root attribute, text string) (*condition, error) {
	s, err := readSource(text, invalidFilter)
	if err != nil {
		return nil, err
	}
	return s.parse(root, s.text)
}

// target is what a PATCH path points at.
type target struct {
	// trail leads from the resource to the attribute.
	trail []attribute
	// where, if set, picks some of the attribute's values, and sub a part of each.
	where *condition
	sub   *attribute
}

// whole returns the trail to the sub-attribute, if there is one.
func (t target) whole() []attribute {
	if t.sub == nil {
		return t.trail
	}
	return append(t.trail, *t.sub)
}

// head returns the attribute that a path with no URN starts with.
func head(path string) string {
	if i := strings.IndexAny(path, ".["); i >= 0 {
		path = path[:i]
	}
	return strings.TrimSpace(path)
}

// errUnknown is for a path that is well formed, and leads to an attribute that no schema has.
var errUnknown = errors.New("unknown attribute")

func parsePath(root attribute, text string) (target, error) {
	s, err := readSource(text, invalidPath)
	if err != nil {
		return target{}, err
	}
	path, err := filter.ParsePath([]byte(s.text))
	if err != nil {
		return target{}, s.malformed()
	}
	var t target
	if t.trail, err = s.resolve(root, path.AttributePath); err != nil {
		return target{}, errUnknown
	}
	last := t.trail[len(t.trail)-1]
	if n := len(t.trail); n > 1 && t.trail[n-2].MultiValued { // emails.value is that of every email.
		t.trail, t.sub = t.trail[:n-1], &last
	}
	if path.ValueExpression == nil {
		return t, nil
	}
	if !last.MultiValued && last.Type != typeOpen {
		return target{}, bad(invalidPath, "%s has one value, so it takes no filter.", last.Name)
	}
	if t.where, err = s.compileBracketed(last, path.ValueExpression); err != nil {
		return target{}, err
	}
	if path.SubAttribute == nil {
		return t, nil
	}
	sub, known := last.sub(*path.SubAttribute)
	if !known {
		return target{}, errUnknown
	}
	t.sub = &sub
	return t, nil
}

// resolve returns the attributes that a path goes through.
func (s *source) resolve(root attribute, path filter.AttributePath) ([]attribute, error) {
	names := []string{path.AttributeName}
	switch uri := path.URI(); {
	case strings.EqualFold(uri+":"+path.AttributeName, enterpriseSchema):
		names = []string{enterpriseSchema}
	case uri != "" && !strings.EqualFold(uri, root.Name):
		names = []string{uri, path.AttributeName}
	case uri == "" && root.Name == userSchema:
		// Entra ID names the manager without its extension.
		if _, known := nested("", enterpriseAttributes).sub(path.AttributeName); known {
			names = []string{enterpriseSchema, path.AttributeName}
		}
	}
	if path.SubAttribute != nil {
		names = append(names, *path.SubAttribute)
	}
	trail := make([]attribute, len(names))
	for i, name := range names {
		var known bool
		if root, known = root.sub(name); !known {
			return nil, bad(s.scimType, "There is no attribute %s. The Schemas endpoint lists them.", path)
		}
		trail[i] = root
	}
	return trail, nil
}
