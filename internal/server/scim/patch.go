package scim

import (
	"encoding/json"
	"slices"
)

// apply changes a document in place. It may leave empty values, which conform drops.
func (o operation) apply(d document) error {
	for _, a := range o.trail[:len(o.trail)-1] {
		name, value := get(d, a.Name)
		inner, ok := value.(document)
		if !ok {
			inner = document{}
			d[name] = inner
		}
		d = inner
	}
	a := o.trail[len(o.trail)-1]
	name, old := get(d, a.Name)
	var err error
	switch {
	case o.where != nil && len(documents(old)) < len(each(old)):
		d[name], err = o.onSimple(a, each(old))
	case o.where != nil || o.sub != nil:
		d[name], err = o.onSome(a, documents(old))
	case a.MultiValued:
		d[name], err = o.onAll(a, documents(old))
	default:
		d[name], err = o.onOne(a, old)
	}
	return err
}

// onOne merges into a complex value, and sets any other.
func (o operation) onOne(a attribute, old any) (any, error) {
	// No schema says that an attribute of an extension is a list, so its value has to.
	if list, isList := old.([]any); isList && o.op != opReplace && o.value != nil {
		value, err := a.conform(o.value)
		return o.onList(list, each(value)), err
	}
	if o.op == opRemove {
		return nil, nil
	}
	value := o.value
	if many, ok := value.([]any); ok && len(many) == 1 && a.Type != typeOpen {
		value = many[0] // Entra ID wraps a manager in a list.
	}
	given, isDocument := value.(document)
	into, merges := old.(document)
	if !isDocument || !merges {
		return a.conformOne(value)
	}
	for name, part := range given {
		sub, known := a.sub(name)
		if !known || o.op == opAdd && part == nil {
			continue
		}
		name, was := get(into, sub.Name)
		if into[name] = part; o.op == opAdd {
			var err error
			if into[name], err = changeTo(opAdd, part).onOne(sub, was); err != nil {
				return nil, err
			}
		}
	}
	if err := checkShape(into, 0); err != nil {
		return nil, err
	}
	return a.conformOne(into)
}

func changeTo(op string, value any) operation {
	return operation{instruction: instruction{op: op, value: value}}
}

func (o operation) onAll(a attribute, items []document) ([]any, error) {
	if o.op == opRemove && o.value == nil {
		return nil, nil
	}
	value, err := a.conform(o.value)
	if err == nil && o.op != opRemove {
		err = a.checkPrimary(value)
	}
	if err != nil || o.op == opReplace {
		return each(value), err
	}
	had := len(items)
	items = documents(o.onList(asValues(items), each(value)))
	for i := had; i < len(items); i++ {
		keepOnePrimary(items, i)
	}
	return asValues(items), nil
}

// onList adds the given values that a list lacks, or removes those that it has.
// Entra ID lists the values to remove, where the RFC would remove all.
func (o operation) onList(list, given []any) []any {
	identity := func(item any) string {
		if d, ok := item.(document); ok && o.op == opRemove && d["value"] != nil {
			item = d["value"]
		}
		data, _ := json.Marshal(item) //nolint:errchkjson // What came from JSON always encodes.
		return string(data)
	}
	seen := map[string]bool{}
	if o.op == opRemove {
		for _, item := range given {
			seen[identity(item)] = true
		}
		return slices.DeleteFunc(list, func(item any) bool { return seen[identity(item)] })
	}
	for _, item := range list {
		seen[identity(item)] = true
	}
	for _, item := range given {
		if id := identity(item); !seen[id] {
			list, seen[id] = append(list, item), true
		}
	}
	return list
}

// onSimple applies a filter to a list of strings or numbers, each of which it knows as "value".
func (o operation) onSimple(a attribute, list []any) ([]any, error) {
	if o.op != opRemove || o.sub != nil {
		return nil, bad(invalidPath, "%s is a list of simple values, so a filter can only remove some.", a.Name)
	}
	return slices.DeleteFunc(list, func(item any) bool { return o.where.holds(document{"value": item}) }), nil
}

func (o operation) onSome(a attribute, items []document) ([]any, error) {
	var picked []int
	for i, item := range items {
		if o.where == nil || o.where.holds(item) {
			picked = append(picked, i)
		}
	}
	if picked == nil && o.op != opRemove {
		// Entra ID sets emails[type eq "work"].value whether or not there is such an email.
		item, err := o.newItem(a)
		if err != nil {
			return nil, err
		}
		items, picked = append(items, item), []int{len(items)}
	}
	if o.op != opRemove && len(picked)*size(o.value) > maxStored {
		return nil, errTooBig
	}
	for _, i := range picked {
		change := o
		if o.sub != nil {
			change = changeTo(o.op, document{o.sub.Name: o.value})
			if o.op == opRemove {
				change = changeTo(opReplace, document{o.sub.Name: nil})
			}
		}
		value, err := change.onOne(a, items[i])
		if err != nil {
			return nil, err
		}
		items[i], _ = value.(document)
		keepOnePrimary(items, i)
	}
	return asValues(items), nil
}

// newItem returns the least value that the operation's filter matches.
func (o operation) newItem(a attribute) (document, error) {
	item := document{}
	if o.where == nil {
		return item, nil
	}
	for name, value := range o.where.equalities {
		item[name] = value
	}
	if o.sub == nil && o.op == opReplace || !o.where.holds(item) {
		return nil, bad(noTarget, "No value of %s matches the path's filter.", a.Name)
	}
	return item, nil
}

func keepOnePrimary(items []document, newest int) {
	if items[newest]["primary"] != true {
		return
	}
	for i, item := range items {
		if i != newest && item["primary"] == true {
			item["primary"] = false
		}
	}
}

func asValues(items []document) []any {
	values := []any{}
	for _, item := range items {
		if item != nil {
			values = append(values, item)
		}
	}
	return values
}
