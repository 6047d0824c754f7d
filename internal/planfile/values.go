package planfile

import (
	"bytes"
	"encoding/json"
	"maps"

	"github.com/heroic-access/terraform-provider-heroic/internal/block"
)

const errValues Problem = "its values are not ones that this provider plans; run `terraform show -json tfplan` again, and upgrade terraform-provider-heroic if Terraform uses a newer one"

// arguments reads a resource's values, with the marks that say which are unknown.
func arguments(values, unknown json.RawMessage) (block.Args, error) {
	var raw map[string]json.RawMessage
	if len(values) > 0 && json.Unmarshal(values, &raw) != nil {
		return nil, errValues
	}
	delete(raw, "secret")
	args := block.Args{}
	for name := range marked(unknown) {
		args[name] = block.Value{Unknown: true}
	}
	for name, text := range raw {
		v := args[name]
		var err error
		switch v.Present = text[0] != 'n'; text[0] {
		case '"':
			err = json.Unmarshal(text, &v.Text)
		case 't':
			v.Bool = true
		case '[':
			v.Set, err = elements(text)
		case '{': // Unknown entries are absent or null.
			if err = json.Unmarshal(text, &v.Map); v.Unknown {
				maps.DeleteFunc(v.Map, func(_, value string) bool { return value == "" })
			}
		}
		if err != nil {
			return nil, errValues
		}
		args[name] = v
	}
	return args, nil
}

// elements leaves out the nulls that stand for unknown ones.
func elements(text json.RawMessage) ([]string, error) {
	var all []*string
	err := json.Unmarshal(text, &all)
	var known []string
	for _, element := range all {
		if element != nil {
			known = append(known, *element)
		}
	}
	return known, err
}

// marked returns the attributes that have a mark anywhere in them. Marks have the
// shape of the values, with true for each part that is unknown, or sensitive.
func marked(marks json.RawMessage) map[string]bool {
	var raw map[string]json.RawMessage
	_ = json.Unmarshal(marks, &raw) // Where there are no values, it is a bare false.
	names := map[string]bool{}
	for name, mark := range raw {
		if bytes.Contains(mark, []byte("true")) {
			names[name] = true
		}
	}
	return names
}
