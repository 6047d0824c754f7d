package scim

import (
	"maps"
	"slices"
	"strings"
)

const (
	opAdd     = "add"
	opReplace = "replace"
	opRemove  = "remove"
)

// instruction is what a request says of one attribute, before any of it is checked.
type instruction struct {
	op string
	// path is without the URN of the resource's own schema.
	path  string
	value any
	// keyed says that the path was a key of an object.
	keyed bool
	// flaw is why the request is malformed here, if it is.
	flaw error
}

// readPatch spells out a PATCH, with one instruction for each key of an operation that has no path.
// A malformed operation doesn't end the reading, since a later one may take access away.
func readPatch(root attribute, body document) []instruction {
	_, operations := get(body, "Operations")
	if len(each(operations)) == 0 {
		return []instruction{{flaw: bad(invalidSyntax, "A PATCH needs at least one of Operations.")}}
	}
	var all []instruction
	for _, operation := range each(operations) {
		d, _ := operation.(document)
		// Past the limit the PATCH is refused, and only what may take access away matters.
		all = append(all, slices.DeleteFunc(readOperation(root, d), func(in instruction) bool { return len(all) > maxOperations && !telling.MatchString(in.path) })...)
	}
	return all
}

var (
	errOp       = bad(invalidSyntax, "An operation is an object whose op is add, replace or remove, and whose path is a string.")
	errNoValue  = bad(invalidValue, "An add or a replace needs a value.")
	errNoPath   = bad(noTarget, "A remove needs a path.")
	errNoObject = bad(invalidValue, "With no path, the value is an object of attributes.")
)

func readOperation(root attribute, d document) []instruction {
	_, rawOp := get(d, "op")
	_, rawPath := get(d, "path")
	valueKey, value := get(d, "value")
	_, hasValue := d[valueKey]
	op, _ := rawOp.(string)
	path, isText := rawPath.(string)
	op, path = strings.ToLower(strings.TrimSpace(op)), root.unqualified(path)
	switch whole, isDocument := value.(document); {
	case op != opAdd && op != opReplace && op != opRemove, rawPath != nil && !isText:
		return []instruction{{flaw: errOp}}
	case op != opRemove && !hasValue:
		return []instruction{{flaw: errNoValue}}
	case path != "":
		return []instruction{{op: op, path: path, value: value}}
	case op == opRemove:
		return append([]instruction{{flaw: errNoPath}}, readObject(root, op, whole)...)
	case !isDocument:
		return []instruction{{flaw: errNoObject}}
	default:
		return readObject(root, op, whole)
	}
}

// readObject gives an instruction for each attribute of a resource, in whichever spelling.
// A deactivation comes last, so that no other spelling of active undoes it.
func readObject(root attribute, op string, d document) []instruction {
	var first, qualified, last []instruction
	for _, key := range slices.Sorted(maps.Keys(d)) {
		in := instruction{op: op, path: root.unqualified(key), value: d[key], keyed: true}
		inner, _ := in.value.(document)
		switch {
		case in.path == "" && key != "": // The attributes are under the schema's URN.
			for _, name := range slices.Sorted(maps.Keys(inner)) {
				qualified = append(qualified, instruction{op: op, path: root.unqualified(name), value: inner[name], keyed: true})
			}
		case in.path != key:
			qualified = append(qualified, in)
		default:
			first = append(first, in)
		}
	}
	rest := slices.DeleteFunc(append(first, qualified...), func(in instruction) bool {
		active, said := in.saysActive()
		if said && !active {
			last = append(last, in)
		}
		return said && !active
	})
	return append(rest, last...)
}

// unqualified takes the URN of a resource's own schema off a path. The URN alone leaves nothing.
func (a attribute) unqualified(path string) string {
	if path = strings.TrimSpace(path); strings.EqualFold(path, a.Name) {
		return ""
	}
	// The RFC has a colon. With a dot, a deactivation would pass for an extension's attribute.
	if rest, ok := cutPrefixFold(path, a.Name); ok && (rest[0] == ':' || rest[0] == '.') {
		return rest[1:]
	}
	return path
}

// assemble returns the resource that the instructions of a POST or a PUT describe.
func assemble(root attribute, asked []instruction) document {
	d, enterprise := document{}, document{}
	for _, in := range asked {
		if name, ok := cutPrefixFold(in.path, enterpriseSchema+":"); ok {
			enterprise[name] = in.value
		} else if a, known := root.sub(in.path); known {
			d[a.Name] = in.value
		} else {
			d[in.path] = in.value
		}
	}
	if len(enterprise) > 0 {
		whole, _ := d[enterpriseSchema].(document)
		maps.Copy(enterprise, whole)
		d[enterpriseSchema] = enterprise
	}
	return d
}
