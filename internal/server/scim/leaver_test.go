package scim_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

const inactive = `{"op": "replace", "path": "active", "value": "False"}`

func (d directory) write(status int, line string) {
	d.t.Helper()
	d.Admin.Do(status, "POST /v1/writes", servertest.WriteBody(line))
}

func TestEveryFormOfDeactivationEndsAccess(t *testing.T) {
	for _, body := range []string{
		ops(`{"op": "remove", "path": "emails"}`, inactive),
		ops(`{"op": "replace", "value": {"urn:ietf:params:scim:schemas:core:2.0:User": {"active": false}}}`),
	} {
		d := start(t)
		id := d.create("Users", `{"userName": "no address", "emails": [{"value": "a@x"}]}`)
		d.Put("grant/1 to=user/a@x can=view on=organization")
		if d.do(http.StatusOK, "PATCH Users/"+id, body); d.Held("user/a@x", access.Root) != "" {
			t.Errorf("access outlived %s", body)
		}
	}
}

func TestChangesWhileTerraformHasAUserDeleted(t *testing.T) {
	id := access.DirectoryID("user/a@x")
	for _, c := range []struct {
		status              int
		request, body, held string
	}{
		{404, "PATCH Users/", ops(`{"op": "add", "path": "title", "value": "x"}`), "edit, view"},
		{404, "PATCH Users/", ops(inactive), ""},
		{204, "DELETE Users/", "", ""},
		{204, "PATCH Groups/", ops(`{"op": "remove", "path": "members", "value": [{"value": "` + id + `"}]}`), "view"},
		{204, "PATCH Groups/", ops(`{"op": "remove", "path": "members[value eq \"` + id + `\"]"}`), "view"},
		{200, "PUT Groups/", `{"displayName": "g", "members": [{"value": "` + id + `"}]}`, "edit, view"},
	} {
		d := start(t)
		d.Put("user/a@x", "grant/1 to=user/a@x can=view on=organization")
		target := d.create("Groups", `{"displayName": "g", "members": [{"value": "`+id+`"}]}`)
		if strings.HasSuffix(c.request, "Users/") {
			target = id
		}
		d.Put("grant/2 to=team/g can=edit on=organization", "-user/a@x")
		d.do(c.status, c.request+target, c.body)
		if d.Put("user/a@x"); d.Held("user/a@x", access.Root) != c.held {
			t.Errorf("%s %s: the user came back with %q", c.request, c.body, d.Held("user/a@x", access.Root))
		}
	}
}

func TestTerraformCantMakeASecondUserOfOnePerson(t *testing.T) {
	d := start(t)
	d.Put("user/old@x")
	d.do(http.StatusOK, "PUT Users/"+access.DirectoryID("user/old@x"), `{"userName": "new@x", "active": false}`)
	d.write(http.StatusConflict, "user/new@x")
	d.Put("-user/old@x")
	d.write(http.StatusConflict, "user/new@x")
	d.user("new@x")
	d.write(http.StatusConflict, "user/old@x")
}

func TestALeaverCanBeReplacedBesideANamesake(t *testing.T) {
	d := start(t)
	d.Put("user/a@x", "grant/1 to=user/a@x can=view on=organization")
	d.do(http.StatusNoContent, "DELETE Users/"+access.DirectoryID("user/a@x"), "")
	d.user("a@x")
	if d.Put("-user/a@x", "user/a@x"); d.Held("user/a@x", access.Root) != "" {
		t.Error("the leaver is back")
	}
}

func TestAUserWhomTheDirectoryOnlyReadCanLeaveWhileDeleted(t *testing.T) {
	d := start(t)
	d.Put("user/a@x", "user/b@x", "grant/1 to=user/a@x can=view on=organization", "grant/2 to=user/b@x can=view on=organization", "-user/a@x", "-user/b@x", "-grant/2")
	d.do(http.StatusNotFound, "PATCH Users/"+access.DirectoryID("user/a@x"), ops(inactive))
	d.user("b@x")
	if d.Put("user/a@x"); d.Held("user/a@x", access.Root) != "" || !d.View().Organization().Has("user/b@x") {
		t.Error("the leaver is back, or a name that nothing holds was not free")
	}
}
