package scim_test

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

const enterprise = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"

type directory struct {
	*servertest.Server
	t testing.TB
}

func start(t testing.TB) directory { return directory{servertest.Start(t), t} }

func (d directory) do(status int, request, body string) string {
	d.t.Helper()
	return d.Admin.Do(status, strings.Replace(request, " ", " /scim/v2/", 1), body).Body
}

func (d directory) create(kind, body string) string {
	d.t.Helper()
	return servertest.Decode[struct{ ID string }](d.t, d.do(http.StatusCreated, "POST "+kind, body)).ID
}

func (d directory) user(name string) string { return d.create("Users", `{"userName": "`+name+`"}`) }

// list returns the names in a list, and its total.
func (d directory) list(query string) string {
	d.t.Helper()
	list := servertest.Decode[struct {
		TotalResults int
		Resources    []struct{ UserName, DisplayName string }
	}](d.t, d.do(http.StatusOK, "GET "+query, ""))
	var names []string
	for _, r := range list.Resources {
		names = append(names, cmp.Or(r.UserName, r.DisplayName))
	}
	return fmt.Sprint(names, " of ", list.TotalResults)
}

func ops(operations ...string) string {
	return `{"Operations": [` + strings.Join(operations, ",") + "]}"
}

func TestFilters(t *testing.T) {
	d := start(t)
	d.create("Users", `{"userName": "A@x", "externalId": "Ext", "title": "say \"hi\" é", "name": {"familyName": "O'Neil"}, "emails": [{"type": "work", "value": "work@x"}, {"type": "home", "value": "home@x"}]}`)
	b := d.create("Users", `{"userName": "b", "active": false, "emails": [{"value": "b@x", "primary": true}], "`+enterprise+`": {"department": "QA"}}`)
	d.Put("user/made@x", "service_user/bot")
	d.create("Groups", `{"displayName": "Eng", "members": [{"value": "`+b+`"}]}`)
	for filter, want := range map[string]string{
		`userName eq "a@X"`: "A@x", `USERNAME Eq "b"`: "b", `userName eq "b@x"`: "", `userName eq "made@x"`: "made@x", `id eq "` + b + `"`: "b",
		`externalId eq "Ext"`: "A@x", `externalId eq "ext"`: "", `externalId pr`: "A@x", `active eq false`: "b",
		`emails[type eq "work"].value eq "work@x"`: "A@x", `emails[type eq "work"].value eq "home@x"`: "",
		`emails[type eq "home" and value sw "HO"]`: "A@x", `emails co "b@"`: "b", `emails.value eq "made@x"`: "made@x",
		`title eq "say \"hi\" \u00e9"`: "A@x", `name.familyName ew "'neil"`: "A@x", enterprise + `:department eq "QA"`: "b",
		`not (userName eq "b") and (externalId pr or userName gt "c")`: "A@x made@x", `userName eq "b" or userName eq "a@x" and active eq false`: "b",
		`meta.lastModified gt "2001-01-01T00:00:00+02:00"`: "A@x b", `groups[display eq "eng"]`: "b",
	} {
		if got := d.list("Users?filter=" + url.QueryEscape(filter)); !strings.HasPrefix(got, "["+want+"]") {
			t.Errorf("%s: %s", filter, got)
		}
	}
	for query, want := range map[string]string{
		"Users": "[A@x b made@x] of 3", "Users?startIndex=2&count=1": "[b] of 3", "Users?count=0": "[] of 3", "Users?startIndex=-4&count=1": "[A@x] of 3",
		"Users?startIndex=9": "[] of 3", "Groups?filter=" + url.QueryEscape(`displayName eq "eng" and members[value eq "`+b+`"]`): "[Eng] of 1",
	} {
		if got := d.list(query); got != want {
			t.Errorf("%s: %s", query, got)
		}
	}
}

func TestValuesComeBackAsSent(t *testing.T) {
	d := start(t)
	id := d.create("Users", `{"userName": "A@x", "password": "hunter2", "name": {"givenName": "G", "familyName": "F"}, "phoneNumbers": [{"value": "555 01"}], "urn:custom:2.0:User": {"badge": 12345678901234567890}}`)
	group := d.create("Groups", `{"displayName": "Eng", "members": [{"value": "`+id+`"}]}`)
	for query, c := range map[string]struct{ has, lacks string }{
		"Users/" + id: {`"badge":12345678901234567890`, "hunter2"},
		"Users/" + id + "?attributes=name.givenName":      {`"name":{"givenName":"G"}`, "userName"},
		"Users/" + id + "?excludedAttributes=id,name":     {`"id":"` + id, "givenName"},
		"Groups/" + group + "?excludedAttributes=members": {"Eng", id},
		"Groups?excludedAttributes=members":               {"Eng", id},
		"Groups/" + group:                                 {id, "userName"},
	} {
		if got := d.do(http.StatusOK, "GET "+query, ""); !strings.Contains(got, c.has) || strings.Contains(got, c.lacks) {
			t.Errorf("%s: %s", query, got)
		}
	}
	if strings.Contains(servertest.JSON(d.View().Organization()), "hunter2") {
		t.Error("the password is stored")
	}
}

func TestBadRequestsChangeNothing(t *testing.T) {
	d := start(t)
	a := d.user("a@x")
	user, group := "Users/"+a, "Groups/"+d.create("Groups", `{"displayName": "Eng"}`)
	d.user("b@x")
	d.create("Groups", `{"displayName": "Ops"}`)
	d.Put("user/made@x", "team/made", "team/gone", "grant/1 to=team/gone can=view on=organization", "-team/gone",
		"team/watched", "guardrail/g can=view on=organization only=team/watched", "-team/watched")
	before := d.View().Revision
	filter := func(text string) string { return "GET Users?filter=" + url.QueryEscape(text) }
	const retitle = `{"op": "replace", "path": "title", "value": "new"}`
	for _, c := range []struct {
		status                  int
		request, body, scimType string
	}{
		{400, filter(`userName eq`), "", "invalidFilter"}, {400, filter(`userName is "a"`), "", "invalidFilter"}, {400, filter(`shoeSize eq "9"`), "", "invalidFilter"},
		{400, filter(`userName eq "a" junk`), "", "invalidFilter"}, {400, filter(`userName eq "a`), "", "invalidFilter"}, {400, filter(`active gt true`), "", "invalidFilter"},
		{400, filter(`userName eq "` + strings.Repeat("a", 2048) + `"`), "", "invalidFilter"},
		{400, filter(strings.Repeat("(", 9) + "title pr" + strings.Repeat(")", 9)), "", "invalidFilter"},
		{400, "GET Users?filter=%zz", "", "invalidFilter"}, {400, "GET Users?count=many", "", "invalidValue"},
		{400, "POST Users", `{"userName": `, "invalidSyntax"}, {400, "POST Users", `{}`, "invalidValue"}, {400, "POST Users", `{"userName": "a\u0000b"}`, "invalidValue"},
		{400, "POST Users", `{"userName": "c@x", "active": "maybe"}`, "invalidValue"}, {400, "POST Groups", `{"displayName": "a\u0000b"}`, "invalidValue"},
		{400, "POST Groups", `{"displayName": "new", "members": [{"value": "` + access.DirectoryID("service_user/admin") + `"}]}`, "invalidValue"},
		{400, "PATCH " + user, ops(), "invalidSyntax"}, {400, "PATCH " + user, ops(retitle, `{"op": "move", "path": "title"}`), "invalidSyntax"},
		{400, "PATCH " + user, ops(retitle, `{"op": "remove"}`), "noTarget"}, {400, "PATCH " + user, ops(retitle, `{"op": "remove", "path": "userName"}`), "invalidValue"},
		{400, "PATCH " + user, ops(retitle, `{"op": "add", "path": "emails[", "value": 1}`), "invalidPath"},
		{400, "PATCH " + user, ops(`{"op": "add", "path": "groups", "value": []}`), "mutability"},
		{400, "PATCH " + group, ops(`{"op": "add", "path": "members", "value": [{"value": "` + a + `"}, {"value": "nobody"}]}`), "invalidValue"},
		{400, "POST Users", `{"userName": "c@x", "urn:x:y": ` + strings.Repeat(`{"a":`, 9998) + "1" + strings.Repeat("}", 9999), "invalidValue"},
		{400, "PATCH " + group, ops(`{"op": "replace", "path": "members"}`), "invalidValue"}, {409, "PUT " + group, `{"displayName": "gone"}`, "uniqueness"},
		{409, "POST Users", `{"userName": "A@X"}`, "uniqueness"}, {409, "POST Users", `{"userName": "made@x"}`, "uniqueness"}, {409, "PUT " + user, `{"userName": "b@x"}`, "uniqueness"},
		{409, "POST Groups", `{"displayName": "ENG"}`, "uniqueness"}, {409, "POST Groups", `{"displayName": "made"}`, "uniqueness"},
		{409, "POST Groups", `{"displayName": "gone"}`, "uniqueness"}, {409, "POST Groups", `{"displayName": "watched"}`, "uniqueness"},
		{409, "PUT " + group, `{"displayName": "ops"}`, "uniqueness"}, {409, "PUT " + group, `{"displayName": "made"}`, "uniqueness"},
		{404, "GET Users/none", "", ""}, {404, "DELETE Groups/" + access.DirectoryID("team/made"), "", ""}, {404, "DELETE Users/" + access.DirectoryID("service_user/admin"), "", ""},
	} {
		got := servertest.Decode[struct {
			Schemas          []string
			Status, ScimType string
		}](t, d.do(c.status, c.request, c.body))
		if got.ScimType != c.scimType || got.Status != fmt.Sprint(c.status) || len(got.Schemas) != 1 {
			t.Errorf("%.80s %s: %+v", c.request, c.body, got)
		}
	}
	if d.View().Revision != before {
		t.Error("something was written")
	}
}

func TestDeletingAndReusingNames(t *testing.T) {
	d := start(t)
	id := d.user("a@x")
	group := d.create("Groups", `{"displayName": "Eng", "members": [{"value": "`+id+`"}]}`)
	d.Put("team/local", "team/local:user/a@x", "grant/1 to=user/a@x can=view on=organization", "grant/2 to=team/eng can=edit on=organization")

	d.do(http.StatusNoContent, "DELETE Users/"+id, "")
	d.do(http.StatusNotFound, "GET Users/"+id, "")
	if teams := d.View().Organization().Teams("user/a@x"); d.list("Users") != "[] of 0" || d.Held("user/a@x", access.Root) != "" || fmt.Sprint(teams) != "[team/local]" {
		t.Errorf("a deleted user is listed, holds something, or is in %v", teams)
	}
	if d.user("a@x") == id || !d.View().Organization().Has("user/a@x~2") || d.Held("user/a@x~2", access.Root) != "" {
		t.Error("a namesake came into the old user's rules")
	}

	d.do(http.StatusOK, "PUT Groups/"+group, `{"displayName": "Platform"}`)
	d.create("Groups", `{"displayName": "Eng"}`)
	if d.Held("team/eng", access.Root) != "edit" || d.Held("team/eng~2", access.Root) != "" || d.View().Organization().FindName(access.KindTeam, "eng") != "team/eng~2" {
		t.Error("the rules did not stay with the renamed group")
	}
}

func TestRepeatingAnUpdateWritesNothing(t *testing.T) {
	d := start(t)
	id := d.user("a@x")
	before := d.View().Revision
	d.Advance(time.Hour)
	d.do(http.StatusOK, "PUT Users/"+id, d.do(http.StatusOK, "GET Users/"+id, ""))
	if d.View().Revision != before {
		t.Error("it was logged as a change")
	}
}

// BenchmarkSync plays a first sync as an identity provider does: for each user
// and group a look-up and a create, and then each group's members.
func BenchmarkSync(b *testing.B) {
	for _, users := range []int{1_000, 10_000} {
		b.Run(fmt.Sprint(users, "_users"), func(b *testing.B) {
			for b.Loop() {
				d := start(b)
				members := make([][]string, users/10)
				for i := range users {
					name := fmt.Sprintf("user-%d@example.com", i)
					d.list("Users?filter=" + url.QueryEscape(`userName eq "`+name+`"`))
					member := `{"value": "` + d.user(name) + `"}`
					for _, group := range []int{i % len(members), i * 7 / 10 % len(members)} {
						members[group] = append(members[group], member)
					}
				}
				for i, list := range members {
					name := fmt.Sprint("group-", i)
					d.list("Groups?excludedAttributes=members&filter=" + url.QueryEscape(`displayName eq "`+name+`"`))
					d.do(http.StatusNoContent, "PATCH Groups/"+d.create("Groups", `{"displayName": "`+name+`"}`),
						ops(`{"op": "add", "path": "members", "value": [`+strings.Join(list, ",")+`]}`))
				}
			}
		})
	}
}
