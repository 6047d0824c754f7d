package scim_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestEachAwkwardGroupIsATeamOfItsOwn(t *testing.T) {
	d := start(t)
	d.Put("team/ops")
	member, teams := d.user("a@x"), map[string]bool{}
	for i, name := range []string{"Eng", "Eng", "eng", "Live\u00a0Ops", "Live Ops", "Live  Ops", "ops\u200b", strings.Repeat("é", 200), strings.Repeat("é", 201), strings.Repeat("x", 128), strings.Repeat("x", 128), "a:user/b"} {
		body := fmt.Sprintf(`{"displayName": %s, "externalId": "%d", "members": [{"value": %q}]}`, servertest.JSON(name), i, member)
		id := d.create("Groups", body)
		d.do(http.StatusConflict, "POST Groups", body)
		team := d.View().Organization().FindAlias(access.KindTeam, id)[0]
		was := access.Find[*access.Team](d.View().Organization(), team).CurrentName()
		if got := servertest.Decode[struct{ DisplayName string }](t, d.do(http.StatusOK, "PUT Groups/"+id, body)); got.DisplayName != name || teams[access.SingleSpaced(access.Fold(was))] ||
			access.Find[*access.Team](d.View().Organization(), team).CurrentName() != was {
			t.Errorf("%q is %s, and comes back as %q", name, team, got.DisplayName)
		}
		teams[access.SingleSpaced(access.Fold(was))] = true
	}
	if got := d.list(`Groups?filter=displayName+eq+"Eng"`); !strings.HasSuffix(got, "of 3") || len(d.View().Organization().Members("team/ops")) > 0 {
		t.Errorf("the filter finds %s, or a group took over a team", got)
	}
	id := d.create("Groups", `{"displayName": "Other", "externalId": "other"}`)
	d.do(http.StatusNoContent, "PATCH Groups/"+id, ops(`{"op": "replace", "path": "displayName", "value": "Eng"}`))
}

func TestAUserNameWithASpaceIsNoAddress(t *testing.T) {
	d := start(t)
	d.user("a @x.io")
	if org := d.View().Organization(); org.FindAddress("a @x.io") != "" || org.Has("user/a @x.io") || d.list(`Users?filter=userName+eq+"a+@x.io"`) != "[a @x.io] of 1" {
		t.Errorf("the users are %v", org.Refs(access.KindUser))
	}
}

func TestARequestOverTheLimitStillTakesAccessAway(t *testing.T) {
	orgtest.Slow(t)
	d := start(t)
	photo, empties := `[{"value": "`+strings.Repeat("x", 5<<20)+`"}]`, "["+strings.Repeat("{},", 1_000_000)+"{}]"
	off := `{"op": "replace", "path": "active", "value": false}`
	for i, c := range [][2]string{
		{"PUT", `{"userName": "u0@x", "photos": ` + photo + `, "active": false}`},
		{"PUT", `{"emails": ` + empties + `, "urn:ietf:params:scim:schemas:core:2.0:User": {"Active": "False"}}`},
		{"PATCH", ops(`{"op": "add", "path": "photos", "value": `+photo+`}`, off)},
		{"PATCH", ops(`{"op": "replace", "value": {"emails": ` + empties + `, "active": false}}`)},
		{"PATCH", ops(strings.Repeat(`{"op": "replace", "path": "title", "value": "x"},`, 100_000) + off)},
	} {
		name := fmt.Sprint("u", i, "@x")
		id := d.user(name)
		d.do(http.StatusRequestEntityTooLarge, c[0]+" Users/"+id, strings.NewReplacer("false", "true", "False", "True").Replace(c[1]))
		if d.do(http.StatusOK, c[0]+" Users/"+id, c[1]); d.View().IsActive(access.Ref("user/" + name)) {
			t.Errorf("case %d: the leaver stays", i)
		}
	}
	stays, leaves := d.user("stays@x"), d.user("leaves@x")
	group := d.create("Groups", fmt.Sprintf(`{"displayName": "g", "members": [{"value": %q}, {"value": %q}]}`, stays, leaves))
	d.do(http.StatusRequestEntityTooLarge, "PUT Groups/"+group, `{"displayName": "g", "members": `+empties+`}`)
	d.do(http.StatusRequestEntityTooLarge, "PATCH Groups/"+group, ops(`{"op": "replace", "path": "members", "value": `+empties+`}`, `{"op": "remove", "path": "members[value eq \"`+leaves+`\"]"}`))
	again := fmt.Sprintf(`{"op": "add", "path": "members", "value": [{"value": %q}]}`, stays)
	for _, tail := range []string{`{"op": "add", "path": "members", "value": ` + photo + `}`, strings.Repeat(`{"op": "add", "path": "members", "value": []},`, 100_000) + again} {
		d.do(http.StatusRequestEntityTooLarge, "PATCH Groups/"+group, ops(`{"op": "remove", "path": "members"}`, tail))
		d.do(http.StatusRequestEntityTooLarge, "PATCH Groups/"+group, ops(`{"op": "remove", "path": "members[value pr]"}`, tail))
	}
	if got := d.View().Organization().Members("team/g"); !slices.Equal(got, []access.Ref{"user/stays@x"}) {
		t.Errorf("the members are %v", got)
	}
}

func TestWhatAnOversizedPatchTakesAway(t *testing.T) {
	orgtest.Slow(t)
	tail := `{"op": "add", "path": "members", "value": [{"value": "` + strings.Repeat("x", 5<<20) + `"}]}`
	strangers := strings.Repeat(`{"value": "0123456789abcdef0123456789abcdef"},`, 2000)
	named := `{"op": "remove", "path": "members[value eq \"B\"]"}`
	for name, operations := range map[string]string{
		"by a replacement":      `{"op": "replace", "path": "members[value eq \"B\"]", "value": {"value": "A"}}`,
		"by name":               `{"op": "remove", "path": "members[display eq \"b@x\"]"}`,
		"in a long list":        `{"op": "remove", "path": "members", "value": [` + strangers + `{"value": "B"}]}`,
		"after many removals":   strings.Repeat(strings.Replace(named, "B", "nobody", 1)+",", 11_000) + named,
		"after many additions":  strings.Repeat(`{"op": "add", "path": "members", "value": [{"value": "A"}]},`, 11_000) + `{"op": "remove", "path": "members[display eq \"b@x\"]"}`,
		"with a type":           `{"op": "remove", "path": "members[value eq \"B\" and type eq \"User\"]"}`,
		"in a long filter":      `{"op": "remove", "path": "members[` + strings.Repeat(`value eq \"nobody\" or `, 1000) + `value eq \"B\"]"}`,
		"by a key":              `{"op": "remove", "value": {"members[value eq \"B\"]": null}}`,
		"beside look-alikes":    `{"op": "remove", "path": "members[value eq \"A.old\"]"}, ` + named,
		"with everybody":        `{"op": "remove", "path": "members[value eq \"B\" or value pr]"}, ` + named,
		"after a null":          `{"op": "remove", "path": "members"}, null, {"op": "add", "path": "members", "value": [{"value": "A"}]}, ` + named,
		"beside what isn't one": `{"op": "remove", "path": "members[value eq \"A\"].display"}, {"op": "remove", "path": "members[value eq \"A\" and type eq \"Group\"]"}, ` + named,
		"with an escape":        strings.Replace(named, "members", `m\u0065mbers`, 1),
	} {
		g := startCrew(t)
		body := ops(strings.NewReplacer(`"A`, `"`+g.a, `"B`, `"`+g.b).Replace(operations), tail)
		g.do(http.StatusRequestEntityTooLarge, "PATCH "+g.path, body)
		if got := g.View().Organization().Members("team/g"); !slices.Contains(got, "user/a@x") || slices.Contains(got, "user/b@x") {
			t.Errorf("%s: the members are %v", name, got)
		}
	}
	keyed, extensions := start(t), ""
	for i := range 1500 {
		extensions += fmt.Sprintf(`"urn:x:%d": 0,`, i)
	}
	if keyed.do(http.StatusOK, "PUT Users/"+keyed.user("a@x"), "{"+extensions+`"x": `+tail+`, "active": false}`); keyed.View().IsActive("user/a@x") {
		t.Error("after many extensions the leaver stays")
	}
	wrapped := `{"x": ` + tail + `, "active": {"value": false, "display": "` + strings.Repeat("x", 64) + `"}}`
	if keyed.do(http.StatusOK, "PUT Users/"+keyed.user("b@x"), wrapped); keyed.View().IsActive("user/b@x") {
		t.Error("with a long wrapped value the leaver stays")
	}
	for _, filler := range []string{`{"op": "replace", "path": "title", "value": "Interactive designer"},`, `{"op": "replace", "path": "active", "value": true},`} {
		d := start(t)
		d.do(http.StatusOK, "PATCH Users/"+d.user("a@x"), ops(strings.Repeat(filler, 100_000)+`{"op": "replace", "path": "active", "value": false}`))
		if d.View().IsActive("user/a@x") {
			t.Errorf("after %s the leaver stays", filler)
		}
	}
}

// A process's first write is planned twice.
func TestAPatchIsTheSameAfterARestart(t *testing.T) {
	d := start(t)
	id := d.user("a@x")
	restarted := directory{d.Another(), t}
	got := restarted.do(http.StatusOK, "PATCH Users/"+id, ops(`{"op": "add", "path": "urn:x:ext:2.0:User:l", "value": [{"type": "a", "value": "1"}]}`,
		`{"op": "replace", "path": "urn:x:ext:2.0:User:l[type eq \"a\"].type", "value": "b"}`))
	if !strings.Contains(got, `"l":[{"type":"b","value":"1"}]`) {
		t.Error(got)
	}
}
