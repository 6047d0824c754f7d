package scim_test

import (
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// patchRandomly sends batches of random operations, a percentage ending in a bad one, and
// compares the resource with a plain map that each operation also edits.
func patchRandomly(t *testing.T, d directory, path string, bad int, model map[string]string, operation func(orgtest.Rand, map[string]string) string, read func(string) map[string]string) {
	r := orgtest.NewRand(1)
	for range 300 {
		next, status := maps.Clone(model), http.StatusOK
		var batch []string
		for range 1 + r.IntN(4) {
			batch = append(batch, operation(r, next))
		}
		if r.Chance(bad) {
			batch, next, status = append(batch, `{"op": "replace", "path": "externalId", "value": {"a": 1}}`), model, http.StatusBadRequest
		}
		d.do(status, "PATCH "+path+"?excludedAttributes=meta", ops(batch...))
		if got := read(d.do(http.StatusOK, "GET "+path, "")); !reflect.DeepEqual(got, next) {
			t.Fatalf("from %v\nby %s\ngot %v\nwant %v", model, strings.Join(batch, "\n   "), got, next)
		}
		model = next
	}
}

func TestPatchUsers(t *testing.T) {
	d := start(t)
	operation := func(r orgtest.Rand, model map[string]string) string {
		path := orgtest.Pick(r, []string{
			"title", "name.givenName", "name.familyName", enterprise + ":department", `emails[type eq "work"].value`, `emails[type eq "home"].value`,
		})
		op, value := orgtest.Pick(r, []string{"add", "Add", "replace", "Replace"}), fmt.Sprint("v", r.IntN(5))
		switch roll := r.IntN(10); {
		case roll < 3:
			delete(model, path)
			return fmt.Sprintf(`{"op": "Remove", "path": %q}`, strings.TrimSuffix(path, ".value"))
		case roll < 4:
			maps.DeleteFunc(model, func(key, _ string) bool { return strings.HasPrefix(key, "emails") })
			model[`emails[type eq "home"].value`] = value
			return fmt.Sprintf(`{"op": "replace", "path": "emails", "value": [{"type": "home", "value": %q}]}`, value)
		case roll < 5:
			model["name.givenName"] = value
			return fmt.Sprintf(`{"op": %q, "value": {"NAME": {"givenname": %q}}}`, op, value)
		case roll < 7:
			model[path] = value
			return fmt.Sprintf(`{"op": %q, "value": {%q: %q}}`, op, path, value)
		}
		model[path] = value
		return fmt.Sprintf(`{"op": %q, "path": %q, "value": %q}`, op, path, value)
	}
	patchRandomly(t, d, "Users/"+d.user("a@x"), 20, map[string]string{}, operation, func(body string) map[string]string {
		u := servertest.Decode[struct {
			Title      string
			Name       struct{ GivenName, FamilyName string }
			Emails     []struct{ Type, Value string }
			Enterprise struct{ Department string } `json:"urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"`
		}](t, body)
		got := map[string]string{"title": u.Title, "name.givenName": u.Name.GivenName, "name.familyName": u.Name.FamilyName, enterprise + ":department": u.Enterprise.Department}
		for _, email := range u.Emails {
			got[fmt.Sprintf("emails[type eq %q].value", email.Type)] += email.Value
		}
		maps.DeleteFunc(got, func(_, value string) bool { return value == "" })
		return got
	})
}

func TestPatchMembers(t *testing.T) {
	d := start(t)
	var ids []string
	for i := range 6 {
		ids = append(ids, d.user(fmt.Sprint(i, "@x")))
	}
	operation := func(r orgtest.Rand, model map[string]string) string {
		some := slices.DeleteFunc(slices.Clone(ids), func(string) bool { return r.Chance(65) })
		op := orgtest.Pick(r, []string{"add", "Add", "Add", "Remove", "replace", "filter", "all"})
		switch op {
		case "filter":
			id := orgtest.Pick(r, ids)
			delete(model, id)
			return fmt.Sprintf(`{"op": "remove", "path": "members[value eq \"%s\"]"}`, id)
		case "all":
			clear(model)
			return `{"op": "remove", "path": "members"}`
		case "replace":
			clear(model)
		}
		values := []map[string]string{}
		for _, id := range some {
			values = append(values, map[string]string{"value": id})
			if model[id] = "in"; op == "Remove" {
				delete(model, id)
			}
		}
		return fmt.Sprintf(`{"op": %q, "path": "members", "value": %s}`, op, servertest.JSON(values))
	}
	patchRandomly(t, d, "Groups/"+d.create("Groups", `{"displayName": "g"}`), 0, map[string]string{}, operation, func(body string) map[string]string {
		got := map[string]string{}
		for _, member := range servertest.Decode[struct{ Members []struct{ Value string } }](t, body).Members {
			got[member.Value] += "in"
		}
		return got
	})
}
