package scim_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

const (
	coreUser  = "urn:ietf:params:scim:schemas:core:2.0:User"
	coreGroup = "urn:ietf:params:scim:schemas:core:2.0:Group"
)

func members(ids ...string) string {
	values := make([]string, len(ids))
	for i, id := range ids {
		values[i] = `{"value": "` + id + `"}`
	}
	return "[" + strings.Join(values, ",") + "]"
}

func onMembers(op string, ids ...string) string {
	return `{"op": "` + op + `", "path": "members", "value": ` + members(ids...) + "}"
}

func removeAt(path string) string { return fmt.Sprintf(`{"op": "remove", "path": %q}`, path) }

// crew is a group of a and b that may view. c is outside it, and gone is a deleted user.
type crew struct {
	directory
	path, a, b, c, gone string
}

func startCrew(t *testing.T) crew {
	d := start(t)
	g := crew{directory: d, a: d.user("a@x"), b: d.user("b@x"), c: d.user("c@x"), gone: d.user("gone@x")}
	g.path = "Groups/" + d.create("Groups", `{"displayName": "g", "members": `+members(g.a, g.b, g.gone)+"}")
	d.do(http.StatusNoContent, "DELETE Users/"+g.gone, "")
	d.Put("grant/g to=team/g can=view on=organization", "team/taken")
	return g
}

func (g crew) reset() {
	g.t.Helper()
	g.do(http.StatusOK, "PUT "+g.path, `{"displayName": "g", "members": `+members(g.a, g.b)+"}")
}

func (g crew) viewers() (names string) {
	for _, name := range []string{"a", "b", "c"} {
		if g.Held(access.Ref("user/"+name+"@x"), access.Root) != "" {
			names += name
		}
	}
	return names
}

func TestRemovingByFilter(t *testing.T) {
	g := startCrew(t)
	for filter, want := range map[string]string{
		`value eq "ID" and type eq "User"`: "b", `TYPE eq "user" AND Value eq "ID"`: "b", `value eq "ID" and display eq "Their Name" and type eq "User"`: "b",
		`value eq "ID" and $ref eq "https://idp/Users/ID"`: "b", `$ref eq "https://idp/Users/ID"`: "b", `value eq "x" or value eq "y" or value eq "ID"`: "b",
		`value eq "ID" and shoeSize eq "9"`: "b", `display eq "a@x"`: "b", `type eq "User"`: "", `not (value eq "ID")`: "a", `value eq "ID" and type eq "Group"`: "ab",
	} {
		g.reset()
		if g.do(http.StatusNoContent, "PATCH "+g.path, ops(removeAt("members["+strings.ReplaceAll(filter, "ID", g.a)+"]"))); g.viewers() != want {
			t.Errorf("%s leaves %q", filter, g.viewers())
		}
	}
}

func TestWhatCantBeHeldBlocksNoRemoval(t *testing.T) {
	g := startCrew(t)
	whole := func(name string, ids ...string) string {
		return `{"displayName": "` + name + `", "members": ` + members(ids...) + "}"
	}
	for _, c := range []struct {
		status             int
		method, body, left string
	}{
		{200, "PUT", whole("g", g.b, g.gone), "b"}, {200, "PUT", whole("g", g.a, g.b, g.gone), "ab"}, {200, "PUT", whole("taken", g.b), "b"},
		{204, "PATCH", ops(onMembers("replace", "nested-group", g.b)), "b"}, {204, "PATCH", ops(onMembers("add", g.gone), onMembers("remove", g.a)), "b"},
		// A gain is refused with whatever is wrong, and the removal beside it is made.
		{400, "PUT", whole("g", g.b, g.c, g.gone), "b"}, {409, "PUT", whole("taken", g.b, g.c), "b"},
		{400, "PUT", whole("g", g.a, g.b, g.c, g.gone), "ab"}, {400, "PUT", whole("g", g.a, g.b, "nobody"), "ab"}, {400, "PATCH", ops(onMembers("add", g.gone)), "ab"},
		// A removal that can't be read is never taken for done.
		{400, "PATCH", ops(onMembers("remove", g.a), removeAt(`members[shoeSize eq "9"]`)), "b"},
		{400, "PATCH", ops(removeAt(`members[not (value eq "` + g.a + `" or shoeSize pr)]`)), "ab"},
		// What is no list of members empties no group.
		{400, "PUT", `{}`, "ab"}, {400, "PUT", `{"displayName": "g", "members": [{"id": "` + g.a + `"}]}`, "ab"}, {400, "PUT", `{"displayName": "g", "members": 5}`, "ab"},
	} {
		g.reset()
		if g.do(c.status, c.method+" "+g.path, c.body); g.viewers() != c.left {
			t.Errorf("%s %s leaves %q", c.method, c.body, g.viewers())
		}
	}
	g.do(http.StatusBadRequest, "POST Groups", whole("new", g.gone))
	for _, want := range []string{g.gone, "nested-group", "team/taken is a team"} {
		if !strings.Contains(g.Log(), want) {
			t.Errorf("the log lacks %s", want)
		}
	}
}

func TestUnknownAttributesAreSkipped(t *testing.T) {
	d := start(t)
	user := "Users/" + d.create("Users", `{"userName": "a@x", "shoeSize": "private"}`)
	got := d.do(http.StatusOK, "PATCH "+user, ops(`{"op": "replace", "path": "`+coreUser+`:role", "value": "private"}`,
		`{"op": "add", "value": {"name.middle": "private", "odd key": "private", "`+strings.ToUpper(coreUser)+`:TITLE": "kept"}}`, inactive))
	if !strings.Contains(got, `"active":false`) || !strings.Contains(got, `"title":"kept"`) || strings.Contains(got+d.Log(), "private") {
		t.Errorf("%s\n%s", got, d.Log())
	}
	for _, name := range []string{"shoeSize", "role", "name.middle"} {
		if !strings.Contains(d.Log(), "no attribute "+name) {
			t.Errorf("the log lacks %s", name)
		}
	}
	got = d.do(http.StatusOK, "PUT "+user, `{"`+coreUser+`:userName": "a@x", "`+coreUser+`:active": true, "`+enterprise+`:department": "QA"}`)
	if !strings.Contains(got, `"active":true`) || !strings.Contains(got, `:User":{"department":"QA"}`) {
		t.Error(got)
	}
}

func TestAReactivationIsStrict(t *testing.T) {
	g := startCrew(t)
	g.do(http.StatusOK, "PATCH Users/"+g.a, ops(inactive))
	g.do(http.StatusBadRequest, "PATCH Users/"+g.a, ops(inactive, reactivate, `{"op": "move"}`))
	if g.do(http.StatusConflict, "PUT Users/"+g.a, `{"userName": "b@x", "active": true}`); g.viewers() != "b" {
		t.Errorf("%q may view", g.viewers())
	}
}

func TestARefusedDeactivationReachesAUserWhomTerraformHasDeleted(t *testing.T) {
	d := start(t)
	d.Put(jane, janesGrant, "-"+jane)
	d.do(http.StatusNotFound, "PUT Users/"+access.DirectoryID(jane), `{"active": false}`)
	if d.Put(jane); d.Held(jane, access.Root) != "" {
		t.Error("the leaver is back")
	}
}

var (
	strangeAttributes = []string{
		`"role": 3`, `"` + coreUser + `:role": "x"`, `"urn:x:User": {"a": [1, null]}`, `"externalId": {}`, `"emails": 5`, `"name": "x"`, `"": null`, `"a b[": 1`,
		`"userName": "b@x"`, `"userName": null`, `"displayName": "taken"`, `"displayName": "\u0000"`, `"id": "other"`, `"title": "fine"`,
		`"emails": [{"value": "b@x", "primary": true}]`, `"emails": [{"value": "1@x", "primary": true}, {"value": "2@x", "primary": true}]`,
		`"urn:x:deep": ` + strings.Repeat("[", 20) + "1" + strings.Repeat("]", 20), `"urn:x:big": "` + strings.Repeat("x", 257<<10) + `"`,
	}
	strangeOperations = []string{
		`null`, `5`, `{}`, `{"op": "move", "path": "title"}`, `{"op": "remove"}`, `{"op": "add", "path": "title"}`, `{"op": "add", "path": 5, "value": 1}`,
		`{"op": "add", "path": "emails[", "value": 1}`, `{"op": "replace", "path": "id", "value": "x"}`, `{"op": "remove", "path": "userName"}`,
		`{"op": "replace", "path": "active", "value": "maybe"}`, `{"op": "replace", "path": "emails[type co \"z\"]", "value": {}}`,
		`{"op": "add", "path": "members", "value": [{"value": "nobody"}, 5]}`, `{"op": "replace", "value": {"members": null}}`, onMembers("remove", "nobody"),
	}
)

func spelling(r orgtest.Rand, schema, name string) string {
	name = orgtest.Pick(r, []string{"", "", schema + ":", schema + "."}) + name
	return orgtest.Pick(r, []string{name, name, strings.ToUpper(name), strings.ToLower(name)})
}

// setting returns a member of an object that sets an attribute, in some spelling.
func setting(r orgtest.Rand, schema, name, value string) string {
	if r.Chance(20) {
		return fmt.Sprintf(`%q: {%q: %s}`, schema, name, value)
	}
	return fmt.Sprintf(`%q: %s`, spelling(r, schema, name), value)
}

func among(r orgtest.Rand, strange []string, parts ...string) []string {
	for range r.IntN(4) {
		parts = slices.Insert(parts, r.IntN(len(parts)+1), orgtest.Pick(r, strange))
	}
	return parts
}

// withdrawal returns a method and a body that deactivate a, or take a out of the group, among much else.
func (g crew) withdrawal(r orgtest.Rand, ofUser bool) (method, body string) {
	object := func(parts ...string) string {
		return "{" + strings.Join(among(r, strangeAttributes, parts...), ",") + "}"
	}
	schema, name, required := coreUser, "active", `"userName": "a@x"`
	value := orgtest.Pick(r, []string{`false`, `false`, `"False"`, `"FALSE"`, `[false]`, `[{"value": "False"}]`})
	strangers := []string{`{"value": "nobody"}`, `{"value": "` + g.gone + `"}`, `{"value": "x", "type": "Group"}`, `{"display": "x"}`, `null`, `{"value": 5}`}
	list := func(id string) string {
		member := orgtest.Pick(r, []string{`{"value": "ID"}`, `{"VALUE": "ID", "display": 5, "odd": 1}`, `{"$ref": "https://idp/Users/ID"}`, `"ID"`})
		return "[" + strings.Join(among(r, strangers, strings.Replace(member, "ID", id, 1)), ",") + "]"
	}
	if !ofUser {
		schema, name, required, value = coreGroup, "members", `"displayName": "g"`, list(g.b)
	}
	op := orgtest.Pick(r, []string{"replace", "Replace", "REPLACE"})
	operation := fmt.Sprintf(`{"Op": %q, "path": %q, "value": %s}`, op, spelling(r, schema, name), value)
	switch roll := r.IntN(6); {
	case roll == 0:
		return "PUT", object(required, setting(r, schema, name, value))
	case roll == 1:
		operation = fmt.Sprintf(`{"op": %q, "value": %s}`, op, object(setting(r, schema, name, value)))
	case roll == 2 && !ofUser:
		operation = fmt.Sprintf(`{"op": "Remove", "path": %q, "value": %s}`, spelling(r, schema, name), list(g.a))
	case roll == 3 && !ofUser:
		operation = removeAt(spelling(r, schema, name) + `[value eq "` + g.a + `"` + orgtest.Pick(r, []string{"]", ` and type eq "User"]`, ` and odd pr]`, "].value", ""}))
	case roll == 4 && !ofUser:
		operation = `{"op": "remove", "value": ` + object(setting(r, schema, name, list(g.a))) + "}"
	}
	return "PATCH", ops(among(r, append(slices.Clone(strangeOperations), `{"op": "add", "value": `+object()+"}"), operation)...)
}

func TestAccessIsAlwaysTakenAway(t *testing.T) {
	orgtest.Slow(t)
	g, r := startCrew(t), orgtest.NewRand(1)
	for i := range 300 {
		ofUser, path := i%2 == 0, g.path
		if ofUser {
			path = "Users/" + g.a
		}
		g.reset()
		if g.do(http.StatusOK, "PUT Users/"+g.a, `{"userName": "a@x", "active": true}`); g.viewers() != "ab" {
			t.Fatalf("%q may view beforehand", g.viewers())
		}
		method, body := g.withdrawal(r, ofUser)
		query := orgtest.Pick(r, []string{"", "", "/", "?attributes=id&excludedAttributes=odd"})
		reply, err := g.Admin.Try(method+" /scim/v2/"+path+query, body)
		if err != nil || g.viewers() != "b" || ofUser && reply.Status != http.StatusOK || reply.Status >= http.StatusInternalServerError {
			t.Fatalf("%s %s %.2000s\nleaves %q: %d %.300s %v", method, path+query, body, g.viewers(), reply.Status, reply.Body, err)
		}
	}
}
