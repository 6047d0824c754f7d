package e2e

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// memory returns a line of a process's status, such as VmHWM for the most that it has had, in MB.
func (r replica) memory(name string) (mb int) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.Process.Pid))
	_, line, _ := strings.Cut(string(status), name+":")
	fmt.Sscan(line, &mb)
	return mb * 1024 / 1e6
}

func TestEightOfTheCostliestBodiesAtOnce(t *testing.T) {
	t.Parallel()
	w := tftest.New(t)
	admin := initAdmin(w, w.Location)
	w.Put("user/a@x", "team/g directory")
	var tokens []store.Secret
	for i := range 8 {
		tokens = append(tokens, w.Token(fmt.Sprint("t", i), "*"))
	}
	r := serve(t, w, w.Location, admin)
	list := func(item string, n int) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }
	keys := func(n int) string {
		var all strings.Builder
		for i := range n {
			fmt.Fprintf(&all, `"%x":0,`, i)
		}
		return "{" + all.String() + `"z":0}`
	}
	write := func(n int) string {
		return `{"op":"create","ref":"team/x","object":{"name":"x","lists_members":true},"members":` + list(`"user/a"`, n) + "}"
	}
	// Each shape comes just within the limit on values, and just within that on bytes.
	objects, members, numbers := list("{}", 62_000), list(`{"value":"a"}`, 55_000), list("0", 67_000)
	user := func(emails string) string { return `{"userName":"b@x","emails":` + emails + "}" }
	group := func(members string) string { return `{"displayName":"b","members":` + members + "}" }
	patch := func(members string) string {
		return `{"Operations":[{"op":"add","path":"members","value":` + members + "}]}"
	}
	question := `{"subject":{"type":"a","id":"b"},"action":{"name":"c"},"resource":{"type":"d","id":"e"}}`
	other := []string{`{"context":` + keys(215_000) + "}"}
	routes := map[string][]string{
		"POST /v1/writes": {write(430_000)}, "POST /v1/applies/writes": {`{"key":"0123456789abcdef","write":` + write(430_000) + "}"},
		"POST /access/v1/evaluations": {`{"evaluations":` + list(question, 46_000) + "}", `{"evaluations":` + list(`{"subject":{},"action":{},"resource":{}}`, 100_000) + "}"},
		"POST /scim/v2/Users":         {user(members), user(keys(440_000))}, "PUT /scim/v2/Users/" + access.DirectoryID("user/a@x"): {user(objects)},
		"PATCH /scim/v2/Users/" + access.DirectoryID("user/a@x"): {`{"Operations":` + objects + "}", `{"Operations":` + numbers + "}"},
		"POST /scim/v2/Groups": {group(members)}, "PUT /scim/v2/Groups/" + access.DirectoryID("team/g"): {group(list("{}", 5_500_000))},
		"PATCH /scim/v2/Groups/" + access.DirectoryID("team/g"): {
			patch(members), `{"urn:` + strings.Repeat("\xff", 16_000_000) + `":1}`,
			strings.Replace(patch(list(`"`+strings.Repeat("\xff", 330)+`"`, 50_000)), "add", "remove", 1),
		},
		"POST /scim/v2/Users/.search": {`{"attributes":` + list(`""`, 67_000) + "}"}, "POST /scim/v2/Groups/.search": {user(objects)},
	}
	for _, path := range strings.Fields("/v1/reveals /v1/applies/finishes /access/v1/explanation /access/v1/evaluation /access/v1/search/subject /access/v1/search/resource /access/v1/search/action /oauth/token /ui/do/ask") {
		routes["POST "+path] = other
	}
	for request, bodies := range routes {
		for _, body := range bodies {
			var senders sync.WaitGroup
			for _, token := range tokens {
				senders.Go(func() { servertest.Client{T: t, URL: r.URL, Token: token}.Try(request, body) })
			}
			if !r.Allows("service_user/admin", "view_access", access.Root) {
				t.Error("another caller was not answered")
			}
			if senders.Wait(); r.memory("VmHWM") >= 200 {
				t.Fatalf("%s, with %.60s…, took the server to %d MB", request, body, r.memory("VmHWM"))
			}
		}
	}
	t.Logf("the peak was %d MB", r.memory("VmHWM"))
}

func TestAServerWaitsForItsDatabaseAndDrains(t *testing.T) {
	t.Parallel()
	w, cluster := tftest.New(t), pgtest.Start(t)
	location := cluster.NewDatabase()
	token := initAdmin(w, location)
	cluster.Crash()
	r := serve(t, w, location, token, "--drain", "2s")
	port := r.URL[strings.LastIndex(r.URL, ":")+1:]
	r.Do(http.StatusOK, "GET /healthz", "")
	r.Do(http.StatusServiceUnavailable, "GET /gate?permission=view&scope=organization", "")
	w.Tool("ready", "--port", port).Fails().Says("503")
	cluster.Resume()
	eventually(t, "the server to be ready", func() bool { return w.Tool("ready", "--port", port).Status == 0 })

	// A write is in flight: half of its body is sent before the signal, and the rest once the server has stopped listening.
	conn, err := net.Dial("tcp", strings.TrimPrefix(r.URL, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	body := servertest.WriteBody("team/late")
	fmt.Fprintf(conn, "POST /v1/writes HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer %s\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n%s", string(token), len(body), body[:5])
	replies := bufio.NewReader(conn)
	http.ReadResponse(replies, nil) //nolint:bodyclose // The connection is closed.
	r.Process.Signal(syscall.SIGTERM)
	turnedAway := false
	eventually(t, "the server to stop listening", func() bool {
		reply, err := r.Try("GET /readyz", "")
		turnedAway = turnedAway || strings.Contains(reply.Body, "about to stop")
		return err != nil && turnedAway
	})
	fmt.Fprint(conn, body[5:])
	if reply, err := http.ReadResponse(replies, nil); err != nil || reply.StatusCode != http.StatusOK || reply.Body.Close() != nil || r.Wait() != nil {
		t.Errorf("the write in flight ended with %v, %v", reply, err)
	}
}
