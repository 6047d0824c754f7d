package servertest

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

// Client makes plain requests, with no retries.
type Client struct {
	T     testing.TB
	URL   string
	Token store.Secret
}

// Reply is a whole response.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

// Try makes a request such as "GET /healthz". Headers come as name, value.
func (c Client) Try(request, body string, headers ...string) (Reply, error) {
	method, path, _ := strings.Cut(request, " ")
	req, err := http.NewRequestWithContext(c.T.Context(), method, c.URL+path, strings.NewReader(body))
	if err != nil {
		return Reply{}, err
	}
	if c.Token != "" {
		req.Header.Set("Authorization", "Bearer "+string(c.Token))
	}
	for i := 0; i+1 < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return Reply{}, err
	}
	defer resp.Body.Close() //nolint:errcheck // It is only read.
	data, err := io.ReadAll(resp.Body)
	return Reply{resp.StatusCode, resp.Header, strings.TrimSpace(string(data))}, err
}

// Do is Try where the test needs a reply with a given status.
func (c Client) Do(status int, request, body string, headers ...string) Reply {
	c.T.Helper()
	reply, err := c.Try(request, body, headers...)
	must(c.T, err)
	if reply.Status != status {
		c.T.Fatalf("%s %.300s\nanswered %d, not %d: %s", request, body, reply.Status, status, reply.Body)
	}
	return reply
}

// Allows asks the AuthZEN endpoint for a decision.
func (c Client) Allows(principal access.Ref, permission string, scope access.Ref) bool {
	c.T.Helper()
	return c.Do(http.StatusOK, "POST /access/v1/evaluation", Question(principal, permission, scope)).Body == `{"decision":true}`
}

// Question returns the body of an AuthZEN evaluation.
func Question(principal access.Ref, permission string, scope access.Ref) string {
	entity := func(ref access.Ref) map[string]string {
		return map[string]string{"type": string(ref.Kind()), "id": ref.Name()}
	}
	return JSON(map[string]map[string]string{"subject": entity(principal), "action": {"name": permission}, "resource": entity(scope)})
}

// WriteBody returns the body of a write in the notation of orgtest.Write.
func WriteBody(line string) string { return JSON(orgtest.Write(line)) }

// JSON encodes a value that is known to encode.
func JSON[T any](value T) string {
	data, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return string(data)
}

// Decode reads JSON that the test needs to be of a shape.
func Decode[T any](t testing.TB, text string) T {
	t.Helper()
	var value T
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %.500s", err, text)
	}
	return value
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
