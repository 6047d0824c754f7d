package scim

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// record returns the directory's record of the edited resource under its current name.
// It is the old record, with its time of change, if nothing in it differs.
func (e *edit) record(name string) (*access.Directory, error) {
	attributes, err := json.Marshal(e.attributes)
	if err != nil {
		return nil, err
	}
	if e.directory != nil && string(e.directory.Attributes) == string(attributes) {
		return new(*e.directory), nil
	}
	d := &access.Directory{Name: name, Owned: e.old == nil || e.directory.IsOwned(), Attributes: attributes, Created: e.now, Modified: e.now}
	if e.directory != nil {
		d.ID, d.Created = e.directory.ID, e.directory.Created
	} else if e.old == nil {
		d.ID = access.NewDirectoryID()
	}
	for _, path := range e.indexed {
		for _, value := range valuesAt(e.attributes, path) {
			d.Aliases = append(d.Aliases, access.Alias(path, value))
		}
	}
	d.Aliases = access.SortedSet(d.Aliases)
	return d, nil
}

func valuesAt(attributes document, path string) (values []string) {
	for _, value := range follow(attributes, texts(strings.Split(path, ".")...)) {
		values = append(values, fmt.Sprint(value))
	}
	return values
}

func stored(d *access.Directory) document {
	attributes, err := decode[document](d.Attributes)
	if err != nil {
		return document{}
	}
	return attributes
}

// freeName returns name or, if an object under it would come into what an earlier
// one left, name with the first suffix that comes into nothing.
func freeName(org *access.Organization, refOf func(access.Kind, string) (access.Ref, error), kind access.Kind, name string) (string, access.Ref, error) {
	ref, err := refOf(kind, name)
	free := name
	for n := 2; err == nil && org.IsSpokenFor(ref); n++ {
		free = fmt.Sprintf("%s~%d", strings.TrimSpace(name), n)
		ref, err = refOf(kind, free)
	}
	return free, ref, err
}

// write returns the write of the edited resource itself.
func (e *edit) write(object access.Object) access.Write {
	e.result = object
	if e.old == nil {
		return access.Write{Op: access.OpCreate, Ref: object.Ref(), Object: object}
	}
	return access.Write{Op: access.OpUpdate, Ref: object.Ref(), Object: object}
}
