package scim

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// query is the parameters of a request, from its URL or the body of a search.
type query struct {
	Filter                         string
	StartIndex, Count              json.Number
	Attributes, ExcludedAttributes []string
}

func queryOf(r *http.Request) query {
	values := r.URL.Query()
	list := func(name string) []string {
		return strings.FieldsFunc(values.Get(name), func(r rune) bool { return r == ',' || r == ' ' })
	}
	return query{values.Get("filter"), json.Number(values.Get("startIndex")), json.Number(values.Get("count")), list("attributes"), list("excludedAttributes")}
}

func (t *resourceType) read(c *Call) error {
	view, err := t.selection(queryOf(c.Request))
	object, err2 := t.find(c.Organization, c.Request.PathValue("id"))
	if err = cmp.Or(err, err2); err != nil {
		return err
	}
	return t.send(c, http.StatusOK, object.Ref(), view)
}

func (t *resourceType) list(c *Call) error {
	// A filter that the URL parser would drop must not turn into "everyone".
	if _, err := url.ParseQuery(c.Request.URL.RawQuery); err != nil {
		return bad(invalidFilter, "The query is not properly percent-encoded.")
	}
	return t.answer(c, queryOf(c.Request))
}

func (t *resourceType) search(c *Call) error {
	if c.oversize() {
		return errOversize
	}
	q, err := decode[query](c.Body)
	if err != nil {
		return err
	}
	return t.answer(c, q)
}

func (t *resourceType) answer(c *Call, q query) error {
	start, err := cmp.Or(q.StartIndex, "1").Int64()
	count, err2 := cmp.Or(q.Count, json.Number(strconv.Itoa(maxResults))).Int64()
	if err != nil || err2 != nil {
		return bad(invalidValue, "startIndex and count are whole numbers.")
	}
	view, err := t.selection(q)
	if err != nil {
		return err
	}
	refs, err := t.matching(c, q.Filter)
	if err != nil {
		return err
	}
	start = max(start, 1)
	page := refs[min(start-1, int64(len(refs))):]
	page = page[:min(max(count, 0), maxResults, int64(len(page)))]
	resources := make([]json.RawMessage, 0, len(page))
	for bytes := 0; len(resources) < len(page) && bytes < maxPage; {
		data, err := json.Marshal(view.apply(t.render(c, page[len(resources)], view.shows(t.linked))))
		if err != nil {
			return err
		}
		resources, bytes = append(resources, data), bytes+len(data)
	}
	return sendList(c, resources, len(refs), start)
}

func sendList[Resource document | json.RawMessage](c *Call, resources []Resource, total int, start int64) error {
	return reply(c.Writer, http.StatusOK, document{
		"schemas": []string{messages + "ListResponse"}, "totalResults": total,
		"startIndex": start, "itemsPerPage": len(resources), "Resources": resources,
	})
}

// matching lists the resources that a filter matches, in the order of their references.
func (t *resourceType) matching(c *Call, text string) ([]access.Ref, error) {
	org := c.Organization
	if text == "" {
		return slices.DeleteFunc(org.Refs(t.kind), func(ref access.Ref) bool { return !sees(org.Get(ref)) }), nil
	}
	where, err := parseFilter(t.root, text)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(t.candidates(org, where), func(ref access.Ref) bool {
		return !sees(org.Get(ref)) || !where.holds(t.render(c, ref, slices.Contains(where.reads, t.linked)))
	}), nil
}

// candidates uses an index where the filter allows it.
func (t *resourceType) candidates(org *access.Organization, where *condition) []access.Ref {
	if id, ok := where.equalities["id"]; ok {
		return slices.Clone(org.FindAlias(t.kind, id))
	}
	for _, path := range t.indexed {
		if value, ok := where.equalities[path]; ok {
			// A user whom the directory has not written to has a name, and no aliases.
			return access.SortedSet(slices.Concat(org.FindAlias(t.kind, access.Alias(path, value)), []access.Ref{org.FindName(t.kind, value)}))
		}
	}
	return org.Refs(t.kind)
}

// sees reports whether an object, which may be nil, is one of the directory's resources.
func sees(object access.Object) bool {
	switch object := object.(type) {
	case *access.User:
		return !object.Directory.IsDeleted()
	case *access.Team:
		return object.Directory.IsOwned()
	}
	return false
}
