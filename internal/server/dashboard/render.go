package dashboard

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
)

var (
	//go:embed pages/*.html
	files embed.FS
	//go:embed style.css
	ownStyle string

	style = report.Theme + ownStyle
	// stylePath changes with the style, so that browsers may keep it for good.
	stylePath = "/ui/style-" + auth.Derive("style", style)[:10] + ".css"
	// templates are parsed on first use, which spares the provider.
	templates = sync.OnceValue(func() *template.Template {
		return template.Must(template.New("").Funcs(template.FuncMap{"text": clip, "count": access.Count, "pieces": pieces}).ParseFS(files, "pages/*.html"))
	})
)

func serveStyle(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/css; charset=utf-8")
	w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
	_, _ = io.WriteString(w, style) // The client has gone, and there is no one to tell.
}

// longestText is how many characters of one user's text a page shows.
const longestText = 400

// clip keeps users' text from filling a page, or from reordering what is around it.
func clip(text string) string {
	if short := fmt.Sprintf("%.*s", longestText, text); len(short) < len(text) {
		text = short + "…"
	}
	return report.Printable(strings.ReplaceAll(text, "\n", " "))
}

// piece is a stretch of a message, which is code if it stood in backticks.
type piece struct {
	Text string
	Code bool
}

func pieces(message string) []piece {
	parts := strings.Split(report.PrintableLines(message), "`")
	if len(parts)%2 == 0 { // A name has a backtick of its own.
		parts = []string{strings.Join(parts, "`")}
	}
	all := make([]piece, len(parts))
	for i, part := range parts {
		all[i] = piece{part, i%2 == 1}
	}
	return all
}

// page is what differs from page to page around the body.
type page struct {
	// name is that of its template, and section the path of its entry in the menu.
	name, title, section string
	status               int
}

type frame[Body any] struct {
	Title, Style, Token, Done string
	Me                        string
	Menu                      []menuItem
	Pending, Awaiting         int
	Body                      Body
}

type menuItem struct {
	Text, URL string
	Current   bool
}

var sections = []struct {
	text, path string
	needs      access.Permissions
}{
	{"My access", "/ui/", 0}, {"Requests", api.RequestsPath, 0}, {"Teams", "/ui/teams", access.ViewAccess}, {"Users", "/ui/users", access.ViewAccess},
	{"Service users", "/ui/service-users", access.ViewAccess}, {"Titles", "/ui/titles", access.ViewAccess},
	{"Findings", "/ui/findings", access.ViewAccess}, {"Audit", "/ui/audit", access.ViewAudit},
}

// done has what a page says after a change. The query only picks one, so no link can put words on a page.
var done = map[string]string{
	"created": "The team is created.", "added": "The member is added.", "removed": "The member is removed.",
	"finished": "The apply is finished, and its gains are in force.", "signed-out": "You are signed out.",
	string(access.Open): "You have asked. The time starts when an approver says yes.", string(access.Approved): "The request is running.",
	string(access.Declined): "The request is declined.", string(access.Ended): "The request is ended.",
}

func render[Body any](v *visit, p page, body Body) error {
	f := frame[Body]{Title: p.title, Style: stylePath, Done: done[v.query.Get("done")], Body: body}
	if v.caller.Ref != "" {
		f.Me, f.Token = v.link(v.caller.Ref).Text, auth.Derive("form", string(v.cookie))
		for _, s := range sections {
			if v.holds(s.needs) && (s.path != api.RequestsPath || v.org.Len(access.KindEligibility) > 0) {
				f.Menu = append(f.Menu, menuItem{s.text, s.path, s.path == p.section})
			}
		}
		if p.name == "home" {
			f.Awaiting = len(slices.Collect(where(slices.Values(v.view.Requests()), v.awaitsMe)))
		}
		if v.seesAll && !slices.Contains([]string{"findings", "problem", "secret"}, p.name) {
			f.Pending = len(v.view.Applies())
		}
	}
	var out bytes.Buffer
	if err := templates().ExecuteTemplate(&out, p.name+".html", f); err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(cmp.Or(p.status, http.StatusOK))
	_, _ = out.WriteTo(v.w) // The client has gone, and there is no one to tell.
	return nil
}
