package scim_test

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/captest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func numbered(n int, format string) string {
	parts := make([]string, n)
	for i := range parts {
		parts[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(parts, ",")
}

// padded fills the * of a text so that the text has n bytes.
func padded(text string, n int) string {
	return strings.Replace(text, "*", strings.Repeat("x", n-len(text)+1), 1)
}

func TestLimitsOnUsers(t *testing.T) {
	orgtest.Slow(t)
	g := startCrew(t)
	set := func(attributes string) string { return `{"op": "replace", "value": {` + attributes + "}}" }
	for name, c := range map[string]struct {
		limit      int
		operations func(n int) string
	}{
		"stored bytes": {256 << 10, func(n int) string {
			return set(strings.Trim(padded(`{"title":"*","userName":"a@x"}`, n-len(`"active":true,`)), "{}"))
		}},
		"depth": {8, func(n int) string {
			return set(`"urn:x:User": ` + strings.Repeat(`{"a":`, n-1) + "1" + strings.Repeat("}", n-1))
		}},
		"values":       {1000, func(n int) string { return set(`"roles": [` + numbered(n, `{"value": "%d"}`) + "]") }},
		"keys":         {1000, func(n int) string { return set(`"urn:x:User": {` + numbered(n, `"k%d": 1`) + "}") }},
		"emails":       {100, func(n int) string { return set(`"emails": [` + numbered(n, `{"value": "%d@x"}`) + "]") }},
		"alias length": {1024, func(n int) string { return set(`"externalId": "` + padded("*", n) + `"`) }},
		"edits":        {500, func(n int) string { return numbered(n, `{"op": "add", "path": "roles", "value": [{"value": "%d"}]}`) }},
		"path length":  {2048, func(n int) string { return removeAt(padded(`emails[type eq "*"]`, n)) }},
	} {
		g.capped(http.StatusOK, "PUT Users/"+g.a, `{"userName": "a@x", "active": true}`)
		g.capped(http.StatusOK, "PATCH Users/"+g.a, ops(c.operations(c.limit)))
		g.capped(http.StatusBadRequest, "PATCH Users/"+g.a, ops(c.operations(c.limit+1)))
		if g.capped(http.StatusOK, "PATCH Users/"+g.a, ops(c.operations(c.limit+1), inactive)); g.viewers() != "b" {
			t.Errorf("the limit on %s blocked a deactivation", name)
		}
		g.capped(http.StatusOK, "PATCH Users/"+g.a, ops(reactivate))
	}
}

func TestAPatchCantMultiplyAValue(t *testing.T) {
	d := start(t)
	id := d.create("Users", `{"userName": "a@x", "roles": [`+numbered(1000, `{"value": "%d"}`)+"]}")
	d.capped(http.StatusBadRequest, "PATCH Users/"+id, ops(padded(`{"op": "add", "path": "roles.display", "value": "*"}`, 3<<20)))
}

func TestLimitsOnGroups(t *testing.T) {
	orgtest.Slow(t)
	g := startCrew(t)
	for _, c := range []struct {
		// room is how many fillers fit beside the removal and the rename.
		room            int
		filler, removal string
	}{
		{10_000 - 2, onMembers("add", g.b), onMembers("remove", g.a)},
		{512<<10/2048 - 1, removeAt(padded(`members[value eq "*"]`, 2048)), removeAt(`members[value eq "` + g.a + `"]`)},
		{100 - 1, removeAt(`members[display eq "nobody"]`), removeAt(`members[value eq "nobody" or value eq "` + g.a + `"]`)},
	} {
		// The name changes only if the request is made whole.
		for n, renamed := range map[int]bool{c.room: true, c.room + 1: false} {
			g.reset()
			fillers := slices.Repeat([]string{c.filler}, n)
			g.capped(http.StatusNoContent, "PATCH "+g.path, ops(append(fillers, c.removal, `{"op": "replace", "path": "displayName", "value": "whole"}`)...))
			if g.viewers() != "b" || strings.Contains(g.list("Groups"), "whole") != renamed {
				t.Errorf("%d of %.80s: %q may view, in %s", n, c.filler, g.viewers(), g.list("Groups"))
			}
		}
	}
}

func TestLimitsOnRequests(t *testing.T) {
	d := start(t)
	filter := func(text string) (string, string) { return "GET Users?filter=" + url.QueryEscape(text), "" }
	id := d.user("a@x")
	for _, c := range []struct {
		limit, refusal int
		request        func(n int) (request, body string)
	}{
		{2048, 400, func(n int) (string, string) { return filter(padded(`title eq "*"`, n)) }},
		{8, 400, func(n int) (string, string) {
			return filter(strings.Repeat("(", n) + "title pr" + strings.Repeat(")", n))
		}},
		{200, 400, func(n int) (string, string) { return "GET Users?attributes=" + numbered(n, "a%d"), "" }},
		{server.MaxBody, 413, func(n int) (string, string) {
			return "PUT Users/" + id, padded(`{"userName": "a@x", "unknown": "*"}`, n)
		}},
	} {
		for n, status := range map[int]int{c.limit: http.StatusOK, c.limit + 1: c.refusal} {
			request, body := c.request(n)
			d.capped(status, request, body)
		}
	}
}

func TestLimitsOnPages(t *testing.T) {
	orgtest.Slow(t)
	d := start(t)
	var users []string
	for i := range 1001 {
		users = append(users, fmt.Sprintf("user/u%d@x", i))
	}
	d.Put(users...)
	page := func(query string) string {
		list := servertest.Decode[struct{ ItemsPerPage, TotalResults int }](t, d.capped(http.StatusOK, "GET Users?"+query, ""))
		return fmt.Sprint(list.ItemsPerPage, " of ", list.TotalResults)
	}
	if got := page("count=1001"); got != "1000 of 1001" {
		t.Error(got)
	}
	for i := range 5 {
		login := fmt.Sprintf("big%d@x", i)
		d.storedUser(login, padded(`{"userName": "`+login+`", "title": "*"}`, 4<<20))
	}
	if got := page("count=5") + ", " + page("startIndex=5&count=2"); got != "4 of 1006, 2 of 1006" {
		t.Error(got)
	}
}

func TestAUserStoredOverALimitCanChangeButNotGrow(t *testing.T) {
	d := start(t)
	path := "Users/" + d.storedUser("a@x", padded(`{"userName": "a@x", "active": true, "title": "old", "nickName": "*"}`, 300<<10))
	d.Put("grant/1 to=user/a@x can=view on=organization")
	d.capped(http.StatusOK, "PATCH "+path, ops(`{"op": "replace", "path": "title", "value": "new"}`))
	d.capped(http.StatusBadRequest, "PATCH "+path, ops(`{"op": "replace", "path": "title", "value": "longer"}`))
	if d.capped(http.StatusOK, "PATCH "+path, ops(inactive)); d.Held("user/a@x", access.Root) != "" {
		t.Error("the user kept their access")
	}
}

// capped is do under a cap on memory and time.
func (d directory) capped(status int, request, body string) (reply string) {
	d.t.Helper()
	captest.Run(d.t, 1024, func(context.Context) { reply = d.do(status, request, body) })
	return reply
}
