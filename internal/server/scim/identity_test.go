package scim_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/export"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

const (
	jane       = "user/jane@example.com"
	janesGrant = "grant/jane to=" + jane + " can=view on=organization"
	reactivate = `{"op": "replace", "path": "active", "value": true}`
)

func account(login, email string) string {
	return fmt.Sprintf(`{"userName": %q, "emails": [{"value": "home@elsewhere"}, {"value": %q, "primary": true}]}`, login, email)
}

// views asks AuthZEN whether a subject may view the organization.
func (d directory) views(kind, id string) bool {
	d.t.Helper()
	question := fmt.Sprintf(`{"subject": {"type": %q, "id": %q}, "action": {"name": "view"}, "resource": {"type": "organization"}}`, kind, id)
	return d.Admin.Do(http.StatusOK, "POST /access/v1/evaluation", question).Body == `{"decision":true}`
}

// storedUser puts an account in the store unchecked, as an earlier release would have, and returns its id.
func (d directory) storedUser(login, attributes string, aliases ...string) string {
	d.t.Helper()
	d.PutWrites(access.Write{Op: access.OpCreate, FromDirectory: true, Object: &access.User{Email: login, Directory: &access.Directory{
		Name: login, Owned: true, Attributes: json.RawMessage(attributes), Aliases: append(aliases, "username:"+login),
	}}})
	return access.DirectoryID(access.Ref("user/" + login))
}

func (d directory) storedTwin(login, email string) string {
	d.t.Helper()
	return d.storedUser(login, account(login, email), "emails.value:"+email)
}

func (d directory) twins() (summaries string) {
	for _, f := range review.Lint(d.View().Index) {
		if f.Code == "duplicate-user" {
			summaries += f.Summary
		}
	}
	return summaries
}

func TestOnePersonIsOneUser(t *testing.T) {
	for _, body := range []string{
		account("jd@corp.example.com", "jane@example.com"), account("jd", "Jane@Example.com"), account(`CORP\jd`, " jane@example.com"),
		`{"userName": "jd@corp.example.com", "emails": [{"value": "jane@example.com"}]}`,
	} {
		d := start(t)
		d.Put(jane, janesGrant)
		id := d.create("Users", body)
		d.Put("-"+jane, jane)
		if !d.views("email", "jane@example.com") || d.View().Organization().Len(access.KindUser) != 1 {
			t.Errorf("%s: Jane lost her access, or is two users", body)
		}
		d.do(http.StatusConflict, "POST Users", account("another@corp.example.com", "jane@example.com"))
		if d.do(http.StatusOK, "PATCH Users/"+id, ops(inactive)); d.Held(jane, access.Root) != "" {
			t.Errorf("%s: Jane kept her access", body)
		}
	}
}

func TestNobodyMakesASecondUserUnderAPrimaryEmail(t *testing.T) {
	d := start(t)
	d.Put("user/mike@studio.io", jane, janesGrant, "-"+jane)
	if d.create("Users", account("m@corp", "mike@stud\u0130o.io")); access.Find[*access.User](d.View().Organization(), "user/mike@studio.io").Directory != nil {
		t.Error("an address that only looks alike was taken for Mike's")
	}
	d.do(http.StatusConflict, "PUT Users/"+d.user("x@corp"), account("x@corp", "mike@studio.io"))

	d.create("Users", account("bob@corp", "bob@example.com"))
	d.write(http.StatusConflict, "user/bob@example.com")
	d.write(http.StatusOK, "user/home@elsewhere")

	d.create("Users", account("jd@corp", "jane@example.com"))
	d.write(http.StatusConflict, jane)
}

func TestLintFindsStoredTwins(t *testing.T) {
	const want = "user/jane@example.com and user/jd@corp seem to be one person"
	d := start(t)
	d.Put(jane, janesGrant)
	id := d.storedTwin("jd@corp", "jane@example.com")
	d.Put("-"+jane, jane)
	for _, step := range []struct {
		status       int
		method, body string
	}{{200, "PUT", account("jd@corp", "jane@example.com")}, {200, "PATCH", ops(inactive)}, {200, "PATCH", ops(reactivate)}, {204, "DELETE", ""}} {
		if d.do(step.status, step.method+" Users/"+id, step.body); d.twins() != want {
			t.Errorf("after %s %s: %q", step.method, step.body, d.twins())
		}
	}
	if d.Put("-" + jane); d.twins() != "" {
		t.Errorf("one user is a pair: %s", d.twins())
	}
}

func TestAUserIsFoundByPrimaryEmail(t *testing.T) {
	d := start(t)
	id := d.create("Users", account("jd@corp", "mike@studio.io"))
	d.Put("grant/all to=everyone can=view on=organization")
	d.storedTwin("a@corp", "shared@x")
	d.storedTwin("b@corp", "shared@x")
	for address, want := range map[string]bool{
		"jd@corp": true, "Mike@studio.io": true, "home@elsewhere": false, "mike@stud\u0130o.io": false, "mi\u212ae@studio.io": false, "shared@x": false,
	} {
		if d.views("email", address) != want || d.views("user", address) != want {
			t.Errorf("%s: found is not %t", address, want)
		}
	}
	if e, err := d.View().Explain("user/mike@studio.io", access.At(access.Root)); err != nil || e.Principal != "user/jd@corp" {
		t.Errorf("check explains %v, %v", e, err)
	}
	if d.do(http.StatusNoContent, "DELETE Users/"+id, ""); d.views("email", "mike@studio.io") {
		t.Error("a deleted user is found")
	}
}

func TestARehireIsANewUser(t *testing.T) {
	for _, logins := range [][2]string{{"old", "new"}, {"old", "new@corp"}, {"old@corp", "new"}, {"jane@example.com", "new"}, {"old", "jane@example.com"}} {
		d := start(t)
		d.Put(jane, janesGrant)
		old, body := access.DirectoryID(jane), account(logins[0], "jane@example.com")
		d.do(http.StatusOK, "PUT Users/"+old, body)
		d.do(http.StatusOK, "PATCH Users/"+old, ops(inactive))

		id := d.create("Users", account(logins[1], "jane@example.com"))
		if id == old || d.views("email", "jane@example.com") || d.twins() != "" {
			t.Errorf("%s: the new user has the old one's id or rules, or is a twin: %s", logins, d.twins())
		}
		d.do(http.StatusOK, "PUT Users/"+old, strings.Replace(body, "{", `{"title": "left", `, 1))
		d.do(http.StatusConflict, "PATCH Users/"+old, ops(reactivate))
		d.Put("-"+jane, jane)
		d.create("Groups", `{"displayName": "g", "members": `+members(id)+`}`)
		if d.Put("grant/g to=team/g can=view on=organization"); !d.views("email", "jane@example.com") || d.Held(jane, access.Root) != "" {
			t.Errorf("%s: the address doesn't find the new user, or the old one is back", logins)
		}

		d.do(http.StatusNoContent, "DELETE Users/"+id, "")
		if d.do(http.StatusOK, "PATCH Users/"+old, ops(reactivate)); !d.views("email", "jane@example.com") {
			t.Errorf("%s: the old user can't have the address back", logins)
		}
	}
}

func TestIDsAreNeverReused(t *testing.T) {
	d := start(t)
	d.Put("team/eng directory", "user/a@x", "-user/a@x")
	id := access.DirectoryID("team/eng")
	d.do(http.StatusOK, "PUT Groups/"+id, `{"displayName": "Eng"}`)
	for range 2 {
		d.do(http.StatusNoContent, "DELETE Groups/"+id, "")
		next := d.create("Groups", `{"displayName": "Eng"}`)
		d.do(http.StatusNotFound, "DELETE Groups/"+id, "")
		d.do(http.StatusOK, "PUT Groups/"+next, `{"displayName": "Eng", "externalId": "1"}`)
		id = next
	}
	d.user("a@x")
	d.do(http.StatusNotFound, "DELETE Users/"+access.DirectoryID("user/a@x"), "")
}

func TestAUserWithNoAddress(t *testing.T) {
	d := start(t)
	id := d.user("bjensen")
	d.user("not an@address")
	d.do(http.StatusConflict, "POST Users", `{"userName": "BJensen"}`)
	d.create("Groups", `{"displayName": "g", "members": `+members(id)+`}`)
	d.Put("title/game", "grant/1 to=team/g can=view on=organization", "grant/2 to=user/bjensen can=edit on=organization")
	if d.Held("user/bjensen", access.Root) != "edit, view" || d.views("email", "bjensen") || d.views("email", " ") || len(review.Lint(d.View().Index)) > 0 {
		t.Error("the user holds nothing, is found by an address, or has findings")
	}

	var hcl, csv, html strings.Builder
	view := d.View()
	for _, err := range []error{export.HCL(&hcl, view.Organization()), report.CSV(&csv, view.Index), report.HTML(&html, view.Index, d.Now())} {
		if err != nil {
			t.Fatal(err)
		}
	}
	if !strings.Contains(hcl.String(), `"user/bjensen"`) || strings.Contains(hcl.String(), `"heroic_user"`) ||
		!strings.Contains(csv.String(), "user/bjensen") || !strings.Contains(html.String(), "no address") {
		t.Errorf("the export or a report lacks the user:\n%s\n%s", &hcl, &csv)
	}

	if d.do(http.StatusOK, "PUT Users/"+id, account("bjensen", "b@x")); !d.views("email", "b@x") {
		t.Error("an address that comes later doesn't find the user")
	}
	d.do(http.StatusNoContent, "DELETE Users/"+id, "")
	if d.user("bjensen"); d.Held("user/bjensen", access.Root)+d.Held("user/bjensen~2", access.Root) != "" {
		t.Error("the rules outlived the user")
	}
}
