package scim_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func TestNullMembersEmptyNoGroup(t *testing.T) {
	g := startCrew(t)
	for _, value := range []string{`{"members": null}`, `{"` + coreGroup + `": {"MEMBERS": null}}`} {
		if g.do(http.StatusBadRequest, "PATCH "+g.path, ops(`{"op": "replace", "value": `+value+"}")); g.viewers() != "ab" {
			t.Errorf("%s leaves %q", value, g.viewers())
		}
	}
}

func TestPatchFollowsTheRFC(t *testing.T) {
	const (
		user     = `{"userName": "a@x", "title": "T", "name": {"givenName": "G"}, "urn:x:User": {"tags": ["a", "b"]}}`
		tags     = `"path": "urn:x:User:tags"`
		twoFirst = `[{"value": "1@x", "primary": true}, {"value": "2@x", "primary": "True"}]`
	)
	d := start(t)
	path := "Users/" + d.create("Users", user)
	for _, c := range []struct {
		status         int
		operation, has string
	}{
		{400, `"op": "add", "path": "title"`, `"title":"T"`}, {400, `"op": "replace", "path": "title"`, `"title":"T"`},
		{200, `"op": "add", "path": "title", "value": null`, `"title":"T"`}, {200, `"op": "add", "value": {"name": {"givenName": null}}`, `"givenName":"G"`},
		{200, `"op": "add", ` + tags + `, "value": ["b", "c"]`, `["a","b","c"]`}, {200, `"op": "add", ` + tags + `, "value": "c"`, `["a","b","c"]`},
		{200, `"op": "add", "value": {"urn:x:User": {"tags": ["c"]}}`, `["a","b","c"]`}, {200, `"op": "add", "path": "urn:x:User", "value": {"tags": ["c"]}`, `["a","b","c"]`},
		{200, `"op": "replace", ` + tags + `, "value": ["c"]`, `["c"]`}, {200, `"op": "remove", ` + tags + `, "value": ["a"]`, `["b"]`},
		{200, `"op": "remove", "path": "urn:x:User:tags[value eq \"a\"]"`, `["b"]`},
		{400, `"op": "replace", "path": "emails", "value": ` + twoFirst, `"title":"T"`}, {400, `"op": "add", "path": "ims", "value": ` + twoFirst, `"title":"T"`},
	} {
		d.do(http.StatusOK, "PUT "+path, user)
		d.do(c.status, "PATCH "+path, ops("{"+c.operation+"}"))
		if got := d.do(http.StatusOK, "GET "+path, ""); !strings.Contains(got, c.has) {
			t.Errorf("%s: %s", c.operation, got)
		}
	}
}

func TestOnlyOneValueIsPrimary(t *testing.T) {
	const body = `{"userName": "a@x", "emails": [{"value": "1@x", "primary": true}, {"value": "2@x", "primary": true}]}`
	d := start(t)
	d.do(http.StatusBadRequest, "POST Users", body)
	path := "Users/" + d.storedUser("a@x", body)
	d.do(http.StatusOK, "PATCH "+path, ops(`{"op": "add", "path": "title", "value": "T"}`))
	if got := d.do(http.StatusOK, "PATCH "+path, ops(`{"op": "add", "path": "emails", "value": [{"value": "3@x", "primary": true}]}`)); strings.Count(got, `"primary":true`) != 1 {
		t.Error(got)
	}
}

func TestEndpointSpellings(t *testing.T) {
	d := start(t)
	id := d.create("users/", `{"userName": "a@x"}`)
	for _, path := range []string{"users", "Users/", "USERS/" + id + "/", "/Users?count=1"} {
		if got := d.do(http.StatusOK, "GET "+path, ""); !strings.Contains(got, id) {
			t.Errorf("%s: %s", path, got)
		}
	}
	d.do(http.StatusOK, "GET serviceproviderconfig/", "")
	d.do(http.StatusNotFound, "GET Others", "")
	for _, request := range []string{"GET Me", "PATCH me/", "POST Bulk", "POST .search"} {
		if got := d.do(http.StatusNotImplemented, request, ""); !strings.Contains(got, `"status":"501"`) {
			t.Errorf("%s: %s", request, got)
		}
	}
	d.As("").Do(http.StatusUnauthorized, "GET /scim/v2/users/", "")
	d.As(d.Token("weak", "")).Do(http.StatusForbidden, "GET /scim/v2/users/", "")
}

func TestAnyValueOfAListMayMatch(t *testing.T) {
	d := start(t)
	d.create("Users", `{"userName": "two@x", "emails": [{"type": "work", "value": "1@x"}, {"type": "home", "value": "2@x"}]}`)
	d.create("Users", `{"userName": "one@x", "emails": [{"type": "work", "value": "3@x"}]}`)
	for filter, want := range map[string]string{
		`emails.type ne "work"`: "[two@x]", `not (emails.type eq "work")`: "[]", `title ne "T"`: "[one@x two@x]",
		`emails[type eq "work" and value sw "3" and value ew "x"]`: "[one@x]", `emails[type eq "work" or type eq "home"].value eq "2@x"`: "[two@x]",
	} {
		if got := d.list("Users?filter=" + url.QueryEscape(filter)); !strings.HasPrefix(got, want) {
			t.Errorf("%s: %s", filter, got)
		}
	}
}
