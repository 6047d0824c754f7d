package gate

import (
	"cmp"
	"net/url"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// question is what a proxy asks. It comes from the query alone, and never from a header.
type question struct {
	permission access.Permissions
	scope      access.Ref
	// sites are those whose cookies count.
	sites []*url.URL
}

// parseQuestion is strict, so that a visitor's query that a proxy appends by mistake opens nothing.
// It quotes no name from the query, which could be the visitor's.
func (g *Gate) parseQuestion(raw string) (question, error) {
	query, err := url.ParseQuery(raw)
	known := 2
	if query.Has("host") {
		known++
	}
	if err != nil || len(query) != known || len(query["permission"]) != 1 || len(query["scope"]) != 1 || len(query["host"]) > 1 {
		return question{}, access.Errorf(access.ErrInvalid,
			"The gate takes permission and scope, once each, and at most a host besides. Write it in the proxy's configuration like /gate?permission=deploy&scope=nakama/prod.")
	}
	permission, err1 := access.ParsePermission(query.Get("permission"))
	scope, err2 := access.ParseRef(query.Get("scope"), access.ScopeKinds...)
	if err := cmp.Or(err1, err2, access.At(scope).Admit(permission)); err != nil {
		return question{}, err
	}
	q := question{permission, scope, g.Sites.Gated()}
	if query.Has("host") {
		site, err := g.site(query.Get("host"))
		q.sites = []*url.URL{site}
		return q, err
	}
	return q, nil
}

func (g *Gate) site(host string) (*url.URL, error) {
	if site := g.Sites.Gate(host); site != nil {
		return site, nil
	}
	return nil, access.Errorf(access.ErrInvalid, "The proxy names a host that the server doesn't know. Start the server with a --gate-host for it.")
}
