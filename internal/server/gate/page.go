package gate

import (
	_ "embed"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

var (
	//go:embed page.html
	pageHTML     string
	pageTemplate = sync.OnceValue(func() *template.Template { return template.Must(template.New("").Parse(pageHTML)) })

	style = report.Theme + `main{max-width:34rem;margin:12vh auto 0;padding:1.75rem}h1{font-size:1.4rem}p{overflow-wrap:anywhere}a{display:inline-block;color:var(--accent);margin:0 1rem .5rem 0}`
)

// Page is a refusal for a person's browser. Ask and Why are URLs, or empty.
type Page struct{ Title, Message, Ask, Why string }

// Show answers with a page.
func (g *Gate) Show(w http.ResponseWriter, r *http.Request, status int, p Page) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src "+report.Digest(style))
	w.WriteHeader(status)
	_ = pageTemplate().Execute(w, struct { // The caller has gone, and there is no one to tell.
		Page
		Home  string
		Style template.CSS
	}{p, g.Sites.Own(r).String() + api.DashboardPath, template.CSS(style)}) //nolint:gosec // It is our own.
}

// Denial is a permission that a caller lacks, and the page that wanted it, if that is known.
type Denial struct {
	Caller     auth.Caller
	View       *store.Snapshot
	Permission access.Permissions
	Scope      access.Ref
	Back       string
}

// Links returns where to see why, and where to ask for it if that would help.
func (g *Gate) Links(r *http.Request, d Denial) (why, ask string) {
	link := func(path string, query url.Values) string {
		if d.Back != "" && path != api.WhyPath {
			query.Set("back", d.Back)
		}
		return strings.TrimSuffix(g.Sites.Own(r).String()+path+"?"+query.Encode(), "?")
	}
	why = link(api.WhyPath, url.Values{"permission": {d.Permission.String()}, "scope": {string(d.Scope)}})
	e, err := d.Caller.Explain(d.View.Index, d.Caller.Ref, access.At(d.Scope))
	if err != nil {
		return why, ""
	}
	switch offers := report.Decide(e, d.Permission).Offers; {
	case len(offers) == 0:
		return why, ""
	case len(offers) > 1 || d.View.IsLive(d.View.Organization().RequestOf(d.Caller.Ref)):
		return why, link(api.RequestsPath, url.Values{})
	default:
		return why, link(api.AskPath, url.Values{"eligibility": {string(offers[0].Eligibility)}})
	}
}
