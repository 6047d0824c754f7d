package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

// A Nakama before 3.33 takes a session with no role for the admin's, and a later one may number its
// resources anew. So nothing is passed on until Nakama has been seen to read our ACL as we mean it.

const (
	trustFor    = time.Minute
	distrustFor = time.Second
	probeLimit  = 10 * time.Second
)

// probes are reads that change nothing, each with the one resource that it needs.
var probes = []struct {
	path     string
	resource Resource
}{
	{"account/none", "ACCOUNT"}, {"account/none/export", "ACCOUNT_EXPORT"}, {"api/endpoints", "API_EXPLORER"}, {"audit/log?limit=1", "AUDIT_LOG"},
	{"runtime", "CONFIGURATION"}, {"group/none", "GROUP"}, {"storage/collections", "STORAGE_DATA"},
}

// fault is something wrong between us and Nakama. Its cause names the upstream, and is for the log alone.
type fault struct {
	message string
	cause   error
}

func (f *fault) Error() string { return fmt.Sprintf("%s (%v)", f.message, f.cause) }

func down(cause error) error {
	return &fault{"Nakama doesn't answer. Try again soon. If this lasts, whoever runs this server should check that Nakama is up, and the console's upstream.", cause}
}

// verdict is the outcome of probing.
type verdict struct {
	err   error
	until time.Time
}

// check returns what is wrong with Nakama, if anything, from the last probing while that holds.
func (c *Console) check(ctx context.Context) error {
	if v := c.verdict.Load(); v != nil && time.Now().Before(v.until) {
		return v.err
	}
	c.probing.Lock()
	defer c.probing.Unlock()
	if v := c.verdict.Load(); v != nil && time.Now().Before(v.until) {
		return v.err
	}
	// Others wait for this outcome, so it doesn't end with the caller's request.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), probeLimit)
	defer cancel()
	err, life := c.probe(ctx), trustFor
	if err != nil {
		life = distrustFor
	}
	c.verdict.Store(&verdict{err, time.Now().Add(life)})
	return err
}

// doubt has the next check probe again, since Nakama may come back as another version or with another key.
func (c *Console) doubt() {
	if v := c.verdict.Load(); v != nil && v.err == nil {
		c.verdict.CompareAndSwap(v, nil)
	}
}

func (c *Console) probe(ctx context.Context) error {
	switch status, err := c.ask(ctx, "status", acl{}); {
	case err != nil:
		return down(err)
	case status == http.StatusUnauthorized:
		return &fault{"Nakama refuses the sessions that this server signs. Whoever runs this server should check that the console's signing_key_file has Nakama's console.signing_key, and that the two clocks agree.", c.answered("status", status)}
	case status >= http.StatusInternalServerError:
		return down(c.answered("status", status))
	case status == http.StatusForbidden:
		return c.unknownACL("status", status)
	case status != http.StatusOK:
		return &fault{"What answers is not Nakama's console. Whoever runs this server should check that the console's upstream has the console's port, which is 7351 unless it was changed.", c.answered("status", status)}
	}
	for _, p := range probes {
		others := acl{}
		for _, resource := range Resources {
			others[resource] = rights{resource != p.resource, true, true}
		}
		without, err1 := c.ask(ctx, p.path, others)
		with, err2 := c.ask(ctx, p.path, acl{p.resource: {Read: true}})
		switch err := cmp.Or(err1, err2); {
		case err != nil:
			return down(err)
		case without >= http.StatusInternalServerError:
			return down(c.answered(p.path, without))
		case without != http.StatusForbidden:
			return c.unknownACL(p.path+" without "+string(p.resource), without)
		case with == http.StatusForbidden || with == http.StatusUnauthorized:
			return c.unknownACL(p.path+" with "+string(p.resource), with)
		}
	}
	return nil
}

func (c *Console) unknownACL(asked string, status int) error {
	return &fault{"This Nakama doesn't read permissions as 3.33 to 3.40 do, so its console stays closed. Whoever runs this server should use one of those versions, or upgrade this server.", c.answered(asked, status)}
}

func (c *Console) answered(asked string, status int) error {
	return fmt.Errorf("%s answered %d to %s", c.Upstream, status, asked)
}

func (c *Console) ask(ctx context.Context, path string, a acl) (status int, err error) {
	r, err := http.NewRequestWithContext(ctx, http.MethodGet, c.Upstream.String()+apiRoot+path, nil)
	if err != nil {
		return 0, err
	}
	r.Header.Set("Authorization", "Bearer "+claimsOf("heroic/probe", "", a.String()).sign(c.SigningKey))
	resp, err := transport.RoundTrip(r)
	if err != nil {
		return 0, err
	}
	_, err = io.Copy(io.Discard, io.LimitReader(resp.Body, largestPage))
	return resp.StatusCode, errors.Join(err, resp.Body.Close())
}
