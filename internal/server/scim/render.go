package scim

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

func (t *resourceType) location(c *Call, ref access.Ref) string {
	return c.BaseURL + Root + t.endpoint + "/" + idOf(c.Organization, ref)
}

// render returns a resource that the directory sees, with its memberships if linked.
func (t *resourceType) render(c *Call, ref access.Ref, linked bool) document {
	d, directory := t.own(c.Organization.Get(ref))
	schemas := []any{t.root.Name}
	for _, name := range slices.Sorted(maps.Keys(d)) {
		if isURN(name) {
			schemas = append(schemas, name)
		}
	}
	meta := document{"resourceType": t.name, "location": t.location(c, ref)}
	if directory != nil {
		meta["created"], meta["lastModified"] = directory.Created.Format(time.RFC3339), directory.Modified.Format(time.RFC3339)
	}
	d["schemas"], d["id"], d["meta"] = schemas, idOf(c.Organization, ref), meta
	if linked {
		d[t.linked] = append([]any{}, t.links(c.Organization, ref)...)
	}
	return d
}

func (t *resourceType) send(c *Call, status int, ref access.Ref, view selection) error {
	if !sees(c.Organization.Get(ref)) {
		return access.Errorf(access.ErrNotFound, "The %s has just been deleted.", t.name)
	}
	c.Writer.Header().Set("Location", t.location(c, ref))
	return reply(c.Writer, status, view.apply(t.render(c, ref, view.shows(t.linked))))
}

// selection is the attributes that a request asks for, or else asks to go without.
type selection struct {
	trails [][]attribute
	only   bool
}

func (t *resourceType) selection(q query) (selection, error) {
	if len(q.Attributes) > 0 && len(q.ExcludedAttributes) > 0 {
		return selection{}, bad(invalidValue, "Give attributes or excludedAttributes, not both.")
	}
	if len(q.Attributes)+len(q.ExcludedAttributes) > maxSelected {
		return selection{}, bad(invalidValue, "attributes and excludedAttributes may have at most %d names.", maxSelected)
	}
	s := selection{only: len(q.Attributes) > 0}
	for _, name := range slices.Concat(q.Attributes, q.ExcludedAttributes) {
		// An attribute that no resource has is simply not there to be shown.
		if path, err := parsePath(t.root, name); err == nil {
			s.trails = append(s.trails, path.whole())
		}
	}
	return s, nil
}

func (s selection) shows(name string) bool {
	return s.only == slices.ContainsFunc(s.trails, func(trail []attribute) bool { return trail[0].Name == name && (s.only || len(trail) == 1) })
}

func (s selection) apply(d document) document {
	id, schemas := d["id"], d["schemas"]
	s.trim(d, s.trails)
	d["id"], d["schemas"] = id, schemas
	return d
}

func (s selection) trim(d document, trails [][]attribute) {
	for name, value := range d {
		named, deeper := false, [][]attribute(nil)
		for _, trail := range trails {
			if !strings.EqualFold(trail[0].Name, name) {
				continue
			}
			if named = named || len(trail) == 1; len(trail) > 1 {
				deeper = append(deeper, trail[1:])
			}
		}
		switch {
		case !named && deeper != nil:
			for _, inner := range documents(value) {
				s.trim(inner, deeper)
			}
		case named != s.only:
			delete(d, name)
		}
	}
}
