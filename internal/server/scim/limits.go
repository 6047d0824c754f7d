package scim

import (
	"encoding/json"
	"maps"
	"slices"
)

// The limits on what a caller can make large.
const (
	// Of a filter, and of a PATCH path.
	maxFilterLength = 2048
	maxFilterDepth  = 8

	// maxOperations is for a PATCH. Of them, maxEdits may be on attributes other than
	// members, and maxScans may have a filter that is tried on every member.
	maxOperations = 10_000
	maxEdits      = 500
	maxScans      = 100
	// maxPaths is the bytes of all the paths of a PATCH, which are slow to parse.
	maxPaths = 512 << 10

	// maxStored is the bytes of JSON in a resource, without its members.
	maxStored = 256 << 10
	// maxDepth keeps what is stored far from the depth at which JSON can't be read back.
	maxDepth = 8
	// maxValues is for the values of a list, and the attributes of an object.
	maxValues = 1000
	// maxAliases is for the values of an attribute that is indexed, and maxAliasLength for each.
	maxAliases     = 100
	maxAliasLength = 1024

	// maxResults is the most resources in a page, and how many there are by default.
	maxResults = 1000
	// maxPage is the bytes after which a page takes no further resource.
	maxPage = 16 << 20
	// maxSelected is for the names in attributes or excludedAttributes.
	maxSelected = 200
)

var errTooBig = bad(invalidValue, "A resource may have at most %d KiB of attributes.", maxStored>>10)

func size(value any) int {
	data, _ := json.Marshal(value) //nolint:errchkjson // What came from JSON always encodes.
	return len(data)
}

// checkShape refuses a value that nests too deep, or has too many parts in one place.
func checkShape(value any, depth int) error {
	parts, isList := value.([]any)
	if d, ok := value.(document); ok {
		parts = slices.Collect(maps.Values(d))
	} else if !isList {
		return nil
	}
	if depth == maxDepth {
		return bad(invalidValue, "Attributes may nest at most %d deep.", maxDepth)
	}
	if len(parts) > maxValues {
		return bad(invalidValue, "A list or an object may have at most %d values.", maxValues)
	}
	for _, part := range parts {
		if err := checkShape(part, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (t *resourceType) checkLimits(attributes document) error {
	if size(attributes) > maxStored {
		return errTooBig
	}
	for _, path := range t.indexed {
		values := valuesAt(attributes, path)
		if len(values) > maxAliases || slices.ContainsFunc(values, func(v string) bool { return len(v) > maxAliasLength }) {
			return bad(invalidValue, "%s may have at most %d values, of at most %d bytes each.", path, maxAliases, maxAliasLength)
		}
	}
	return checkShape(attributes, 0)
}

// fits refuses attributes that are over a limit. A resource that is stored over one
// can still be changed, as long as it doesn't grow.
func (e *edit) fits() error {
	err := e.checkLimits(e.attributes)
	if err == nil || e.directory == nil {
		return err
	}
	if old := stored(e.directory); e.checkLimits(old) != nil && size(e.attributes) <= size(old) {
		return nil
	}
	return err
}
