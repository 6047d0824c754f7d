package console_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/nakamatest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// TestRealNakama tries each row of the table both ways, and goes by what Nakama's database then holds or what it showed.
func TestRealNakama(t *testing.T) {
	if !nakamatest.Isolated(t) {
		return
	}
	n := nakamatest.Start(t, pgtest.Start(t), 7351)
	s := start(t, n.Admin.URL)
	const root = "/v2/console/"
	gone := func(id string, _ servertest.Reply) bool {
		return n.Ask(`SELECT count(*) FROM users WHERE id = $1`, id) == "0"
	}
	stored := func(id string) bool { return n.Ask(`SELECT count(*) FROM storage WHERE key = $1`, id) == "1" }
	written := func(id string, _ servertest.Reply) bool { return stored(id) }
	shows := func(text string) func(string, servertest.Reply) bool {
		return func(id string, r servertest.Reply) bool {
			return r.Status == http.StatusOK && strings.Contains(r.Body, strings.ReplaceAll(text, "ID", id))
		}
	}
	const upload = "--x\r\nContent-Disposition: form-data; name=\"a\"; filename=\"a.csv\"\r\n\r\n" +
		"collection,key,user_id,value,permission_read,permission_write\nc,ID,ID,{},1,1\n\r\n--x--\r\n"
	clients := map[access.Permissions]servertest.Client{}
	for i, c := range []struct {
		needs         access.Permissions
		request, body string
		done          func(player string, reply servertest.Reply) bool
	}{
		{access.View, "GET account/ID", "", shows("ID")},
		{access.View, "GET storage?collection=saves", "", shows("ID")},
		{access.Edit, "POST account/ID/ban", "{}", func(id string, _ servertest.Reply) bool { return n.Banned(id) }},
		{access.Edit, "PUT storage/c/ID/ID", `{"value":"{}","permission_read":1,"permission_write":1}`, written},
		{access.Edit, "POST storage/import", upload, written},
		{access.Edit, "GET storage/import", upload, written},
		{access.ViewLogs, "GET audit/log?limit=100", "", shows("service_user/with-")},
		{access.Export, "GET account/ID/export", "", shows("ID")},
		{access.Deploy, "GET config", "", shows("defaultkey")},
		{access.Delete, "DELETE account/ID", "", gone},
		{access.Edit | access.Delete, "POST api/endpoints/DeleteAccount", `{"user_id":"ID"}`, gone},
		{access.Delete | access.Deploy, "DELETE storage", "", func(id string, _ servertest.Reply) bool {
			return n.Ask(`SELECT count(*) FROM storage WHERE user_id = $1`, id) == "0"
		}},
		{access.Delete | access.Deploy, "DELETE account", "", gone},
		{access.Delete | access.Deploy, "DELETE all", "", gone},
	} {
		try := func(held access.Permissions) (bool, servertest.Reply) {
			if clients[held].URL == "" {
				clients[held] = s.holding(strings.Join(held.Names(), ","))
			}
			id := n.NewPlayer(fmt.Sprint("player", i, "-", int(held)))
			n.Ask(`INSERT INTO storage (collection, key, user_id, value, version) VALUES ('saves', 'one', $1, '{}', '1') RETURNING key`, id)
			kind := map[bool]string{true: "multipart/form-data; boundary=x", false: "application/json"}[c.body == upload]
			reply, err := clients[held].Try(strings.ReplaceAll(strings.Replace(c.request, " ", " "+root, 1), "ID", id), strings.ReplaceAll(c.body, "ID", id), "Content-Type", kind)
			if err != nil || strings.Contains(reply.Body, nakamatest.Key) {
				t.Fatalf("%s: %v %s", c.request, err, reply.Body)
			}
			return c.done(id, reply), reply
		}
		for _, name := range (c.needs | access.View).Names() {
			missing, _ := access.ParsePermission(name)
			if done, reply := try(access.DeploymentPermissions &^ missing); done || reply.Status != http.StatusForbidden {
				t.Errorf("with all but %s, %s answered %d, and took effect: %t", name, c.request, reply.Status, done)
			}
		}
		if done, reply := try(c.needs | access.View); !done {
			t.Errorf("with %s, %s had no effect: %d %s", c.needs, c.request, reply.Status, reply.Body)
		}
	}

	_, person, cookie := s.enter(t)
	id := n.NewPlayer("last")
	person.Do(http.StatusOK, "POST "+root+"account/"+id+"/ban", "{}", "Cookie", cookie)
	if got := n.Ask(`SELECT console_username || ' ' || email FROM console_audit_log ORDER BY create_time DESC LIMIT 1`); got != dev+" dev@example.com" {
		t.Errorf("Nakama's audit log names %q", got)
	}

	const user = `{"username":"mallory","email":"mallory@example.com","acl":{"ACCOUNT":{"read":true}}}`
	for _, line := range append(forbidden, "POST "+root+"account/x/..%2F..%2Fuser", "POST "+root+"api/endpoints/AddUser") {
		s.raw(t, line, "", append(smuggled, "Authorization: Bearer "+string(s.Admin.Token), fmt.Sprintf("Content-Length: %d\r\nConnection: close\r\n\r\n%s", len(user), user))...)
	}
	s.raw(t, "DELETE "+root+"account/"+id, "", append(smuggled, "Cookie: "+cookie, "Authorization: "+nakamatest.Basic)...)
	s.raw(t, "POST "+root+"account/"+id, "", append(smuggled, "Cookie: "+cookie, "Content-Type: application/x-www-form-urlencoded")...)
	if users := n.Ask(`SELECT count(*) FROM console_user WHERE username <> 'admin'`); users != "0" || gone(id, servertest.Reply{}) {
		t.Errorf("there are %s console users, or the player is gone", users)
	}

	wrong := options(s.Admin.URL, map[string]string{s.URL: "nakama/prod"}, n.Admin.URL)
	wrong.Consoles[0].SigningKey = "another"
	s.Replica.Configure(wrong)
	if body := person.Do(http.StatusBadGateway, status, "", "Cookie", cookie).Body; !strings.Contains(body, "signing_key_file") {
		t.Errorf("with a wrong key: %s", body)
	}
	s.Replica.Configure(options(s.Admin.URL, map[string]string{s.URL: "nakama/prod"}, "http://127.0.0.1:7350"))
	if body := person.Do(http.StatusBadGateway, status, "", "Cookie", cookie).Body; !strings.Contains(body, "not Nakama's console") {
		t.Errorf("on the game's port: %s", body)
	}
}
