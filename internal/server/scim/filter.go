package scim

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	filter "github.com/scim2/filter-parser/v2"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// condition is a compiled filter.
type condition struct {
	holds func(document) bool
	// equalities are values that every match has, by dotted path. They let a
	// look-up use an index, and tell PATCH what a new value should hold.
	equalities map[string]string
	// reads lists the attributes that it looks at.
	reads []string
}

func (s *source) compile(parent attribute, expression filter.Expression) (*condition, error) {
	switch e := expression.(type) {
	case *filter.AttributeExpression:
		return s.comparison(parent, e)
	case *filter.ValuePath:
		return s.anyValue(parent, e)
	case *filter.NotExpression:
		inner, err := s.compile(parent, e.Expression)
		if err != nil {
			return nil, err
		}
		return &condition{holds: func(d document) bool { return !inner.holds(d) }, reads: inner.reads}, nil
	case *filter.LogicalExpression:
		left, err := s.compile(parent, e.Left)
		right, err2 := s.compile(parent, e.Right)
		if err = cmp.Or(err, err2); err != nil {
			return nil, err
		}
		c := &condition{holds: func(d document) bool { return left.holds(d) || right.holds(d) }, reads: slices.Concat(left.reads, right.reads)}
		if e.Operator == filter.AND {
			c.holds = func(d document) bool { return left.holds(d) && right.holds(d) }
			c.require("", left, right)
		}
		return c, nil
	}
	return nil, s.malformed()
}

func (c *condition) require(prefix string, parts ...*condition) {
	c.equalities = map[string]string{}
	for _, part := range parts {
		for path, value := range part.equalities {
			c.equalities[prefix+path] = value
		}
	}
}

func (s *source) anyValue(parent attribute, e *filter.ValuePath) (*condition, error) {
	trail, err := s.resolve(parent, e.AttributePath)
	if err != nil {
		return nil, err
	}
	inner, err := s.compileBracketed(trail[len(trail)-1], e.ValueFilter)
	if err != nil {
		return nil, err
	}
	c := &condition{
		holds: func(d document) bool { return slices.ContainsFunc(documents(follow(d, trail)), inner.holds) },
		reads: []string{trail[0].Name},
	}
	c.require(dotted(trail)+".", inner)
	return c, nil
}

// orders says whether each operator holds, given how a value compares with the filter's.
var orders = map[filter.CompareOperator][]int{
	filter.EQ: {0}, filter.NE: {-1, 1}, filter.GT: {1}, filter.GE: {0, 1}, filter.LT: {-1}, filter.LE: {-1, 0},
}

var substrings = map[filter.CompareOperator]func(s, part string) bool{
	filter.CO: strings.Contains, filter.SW: strings.HasPrefix, filter.EW: strings.HasSuffix,
}

func (s *source) comparison(parent attribute, e *filter.AttributeExpression) (*condition, error) {
	trail, err := s.resolve(parent, e.AttributePath)
	if err != nil {
		return nil, err
	}
	op, last := filter.CompareOperator(strings.ToLower(string(e.Operator))), trail[len(trail)-1]
	if value, has := last.sub("value"); has && last.Type == typeComplex && op != filter.PR {
		trail, last = append(trail, value), value
	}
	c := &condition{reads: []string{trail[0].Name}}
	if op == filter.PR || e.CompareValue == nil {
		c.holds = func(d document) bool {
			return slices.ContainsFunc(follow(d, trail), func(v any) bool { return v != "" }) == (op != filter.EQ)
		}
		return c, nil
	}
	written := fmt.Sprint(e.CompareValue)
	if number, isString := e.CompareValue.(string); isString {
		i, err := strconv.Atoi(number)
		if err != nil || i < 0 || i >= len(s.literals) {
			return nil, s.malformed()
		}
		written = s.literals[i]
	}
	if last.Type == typeComplex || last.Type == typeBoolean && op != filter.EQ && op != filter.NE {
		return nil, bad(s.scimType, "%s can't be compared with %s.", last.Name, op)
	}
	wanted := last.comparable(written)
	matches := func(v any) bool {
		have := last.comparable(fmt.Sprint(v))
		if contains, ok := substrings[op]; ok {
			return contains(have, wanted)
		}
		return slices.Contains(orders[op], strings.Compare(have, wanted))
	}
	// Any one value may match, and having none at all differs from every value.
	c.holds = func(d document) bool {
		values := follow(d, trail)
		return slices.ContainsFunc(values, matches) || op == filter.NE && len(values) == 0
	}
	if op == filter.EQ {
		c.equalities = map[string]string{dotted(trail): written}
	}
	return c, nil
}

// comparable returns text in the form that the attribute's values are compared in.
func (a attribute) comparable(text string) string {
	if a.Name == "created" || a.Name == "lastModified" {
		if at, err := time.Parse(time.RFC3339, text); err == nil {
			return at.UTC().Format("2006-01-02T15:04:05.000000000")
		}
	}
	if a.CaseExact {
		return text
	}
	return access.Exact(text)
}

// follow returns all values at the end of a trail.
func follow(d document, trail []attribute) []any {
	values := []any{d}
	for _, a := range trail {
		var next []any
		for _, parent := range documents(values) {
			_, value := get(parent, a.Name)
			next = append(next, each(value)...)
		}
		values = next
	}
	return values
}

func dotted(trail []attribute) string {
	names := make([]string, len(trail))
	for i, a := range trail {
		names[i] = a.Name
	}
	return strings.Join(names, ".")
}
