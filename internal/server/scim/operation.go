package scim

import (
	"errors"
	"strings"
)

// operation is one change to one attribute.
type operation struct {
	instruction
	target
}

func (o operation) onMembers() bool { return o.trail[0].Name == "members" }

// parsePatch checks the instructions of a PATCH. Like a POST, it passes over attributes that no schema has.
func parsePatch(root attribute, asked []instruction) (operations []operation, skipped []string, err error) {
	if len(asked) > maxOperations {
		return nil, nil, bad(invalidValue, "A PATCH may have at most %d operations.", maxOperations)
	}
	edits := 0
	for _, in := range asked {
		o := operation{instruction: in}
		if o.target, err = in.aim(root); errors.Is(err, errUnknown) {
			skipped = append(skipped, unknownAttribute(in.path))
			continue
		}
		if err != nil {
			return nil, nil, err
		}
		switch first := o.trail[0]; {
		case first.Mutability == readOnly && !in.keyed: // Okta repeats the id in a value, which is harmless. Aiming at it is not.
			return nil, nil, bad(mutability, "%s can't be changed.", first.Name)
		case o.onMembers() && in.op != opRemove && in.value == nil:
			return nil, nil, bad(invalidValue, "Give the members as the value. To remove them all, send an empty list.")
		case first.Mutability != readWrite, in.op == opAdd && in.value == nil:
			continue
		case !o.onMembers():
			if edits++; edits > maxEdits {
				return nil, nil, bad(invalidValue, "A PATCH may have at most %d operations on attributes other than members.", maxEdits)
			}
			if err := checkShape(in.value, 0); err != nil {
				return nil, nil, err
			}
		}
		operations, skipped = append(operations, o), append(skipped, o.trail[len(o.trail)-1].unknownIn(in.value)...)
	}
	return operations, skipped, nil
}

// aim returns what an instruction points at.
func (in instruction) aim(root attribute) (target, error) {
	if in.flaw != nil {
		return target{}, in.flaw
	}
	// The grammar can't tell a whole extension from an attribute of a shorter URN.
	_, isObject := in.value.(document)
	lower := strings.ToLower(in.path)
	if extension, known := root.sub(in.path); known && isURN(in.path) && (isObject || in.op == opRemove) &&
		(strings.HasSuffix(lower, ":user") || strings.HasSuffix(lower, ":group")) {
		return target{trail: []attribute{extension}}, nil
	}
	t, err := parsePath(root, in.path)
	if _, known := root.sub(head(in.path)); err != nil && in.keyed && !known {
		return target{}, errUnknown
	}
	return t, err
}
