package gate

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
)

// ForwardPath starts the route for proxies that hand a refusal to the visitor as it is, and so
// have one address for everything. The host, the permission and the scope follow it in the path.
const ForwardPath = api.GatePath + "/forward/"

// Forward answers ForwardPath. Envoy appends the visitor's path and query, and Traefik sends them in
// a header. They only say where to come back to. The path must be as it came: a router that
// cleaned it would let the visitor's ".." rewrite the question.
func (g *Gate) Forward(w http.ResponseWriter, r *http.Request) {
	path, _ := strings.CutPrefix(r.URL.EscapedPath(), ForwardPath)
	parts := strings.SplitN(path, "/", 4)
	if len(parts) < 3 {
		g.refuse(w, r, access.Errorf(access.ErrInvalid, "Write this route in the proxy's configuration like %sconsole.example.com/view/nakama:prod.", ForwardPath))
		return
	}
	host, _ := url.PathUnescape(parts[0]) // What can't be read is refused as empty.
	scope, _ := url.PathUnescape(strings.Replace(parts[2], ":", "/", 1))
	q, err := g.parseQuestion(url.Values{"host": {host}, "permission": {parts[1]}, "scope": {scope}}.Encode())
	if err != nil {
		g.refuse(w, r, err)
		return
	}
	site, method, asked := q.sites[0], cmp.Or(r.Header.Get("X-Forwarded-Method"), r.Method), r.Header.Get("X-Forwarded-Uri")
	if len(parts) == 4 {
		method, asked = r.Method, strings.TrimSuffix("/"+parts[3]+"?"+r.URL.RawQuery, "?")
	}
	if raw, back := strings.CutPrefix(asked, api.CallbackPath+"?"); back {
		query, _ := url.ParseQuery(raw)
		if err := g.Return(w, r, site, query); err != nil {
			g.refuse(w, r, err)
		}
	} else if IsBrowsing(method, r.Header) {
		g.answer(w, r, q, asked, func() { g.Begin(w, r, site, asked) })
	} else {
		g.answer(w, r, q, asked, nil)
	}
}
