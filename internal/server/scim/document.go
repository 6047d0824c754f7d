package scim

import (
	"maps"
	"slices"
	"strings"
)

// document is a JSON object. SCIM resources are open to extension and are handed
// back as they came, so they can't be structs.
type document = map[string]any

// get finds a member whatever its case, and returns its name as the document has it.
func get(d document, name string) (string, any) {
	if value, ok := d[name]; ok {
		return name, value
	}
	for key, value := range d {
		if strings.EqualFold(key, name) {
			return key, value
		}
	}
	return name, nil
}

func text(d document, name string) string {
	s, _ := d[name].(string)
	return s
}

// each returns the values of an attribute: none, one or many.
func each(value any) []any {
	if many, ok := value.([]any); ok || value == nil {
		return many
	}
	return []any{value}
}

// clone returns a copy that shares nothing.
func clone(value any) any {
	switch v := value.(type) {
	case document:
		copied := make(document, len(v))
		for name, part := range v {
			copied[name] = clone(part)
		}
		return copied
	case []any:
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = clone(item)
		}
		return list
	}
	return value
}

func documents(value any) []document {
	var out []document
	for _, item := range each(value) {
		if d, ok := item.(document); ok {
			out = append(out, d)
		}
	}
	return out
}

// conform checks a value against its attribute, and returns it as it is kept:
// with the schema's names, and without what is unknown, empty, read-only or a
// password. Nothing left is nil.
func (a attribute) conform(value any) (any, error) {
	if value == nil || a.Mutability != readWrite {
		return nil, nil
	}
	if _, many := value.([]any); !a.MultiValued && (!many || a.Type != typeOpen) {
		return a.conformOne(value)
	}
	var kept []any
	for _, item := range each(value) {
		item, err := a.conformOne(item)
		if err != nil {
			return nil, err
		}
		if item != nil {
			kept = append(kept, item)
		}
	}
	if kept == nil {
		return nil, nil
	}
	return kept, nil
}

func (a attribute) conformOne(value any) (any, error) {
	switch v := value.(type) {
	case nil:
		return nil, nil
	case document:
		if a.Type == typeComplex || a.Type == typeOpen {
			return a.conformMembers(v)
		}
	case bool:
		if a.Type == typeBoolean {
			return v, nil
		}
	case string:
		// Entra ID sends "False" for false, and a manager as a bare id.
		switch lower := strings.ToLower(strings.TrimSpace(v)); {
		case a.Type == typeString:
			return v, nil
		case a.Type == typeBoolean && (lower == "true" || lower == "false"):
			return lower == "true", nil
		case a.Name == "manager" && a.Type == typeComplex:
			return document{"value": v}, nil
		}
	}
	if a.Type == typeOpen {
		return value, nil
	}
	return nil, bad(invalidValue, "%s must be of type %s.", a.Name, a.Type)
}

func (a attribute) conformMembers(d document) (any, error) {
	kept := document{}
	for _, name := range slices.Sorted(maps.Keys(d)) {
		sub, known := a.sub(name)
		if !known || isURN(name) && strings.HasSuffix(strings.ToLower(name), ":password") {
			continue
		}
		value, err := sub.conform(d[name])
		if err != nil {
			return nil, err
		}
		if value != nil {
			kept[sub.Name] = value
		}
	}
	if len(kept) == 0 {
		return nil, nil
	}
	return kept, nil
}

// conformResource is conform for a whole resource, which must have what is required.
func (a attribute) conformResource(d document) (document, error) {
	value, err := a.conformMembers(d)
	if err != nil {
		return nil, err
	}
	kept, _ := value.(document)
	for _, sub := range a.SubAttributes {
		if sub.Required && strings.TrimSpace(text(kept, sub.Name)) == "" {
			return nil, bad(invalidValue, "%s is required.", sub.Name)
		}
	}
	return kept, nil
}

// checkPrimary refuses a list, as it is kept, that has more than one primary value.
func (a attribute) checkPrimary(value any) error {
	primaries := slices.DeleteFunc(documents(value), func(item document) bool { return item["primary"] != true })
	if len(primaries) > 1 {
		return bad(invalidValue, "Only one value of %s can be primary.", a.Name)
	}
	return nil
}
