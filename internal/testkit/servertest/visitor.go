package servertest

import (
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
)

// Visitor is a browser without the rendering: it keeps cookies and follows redirects.
type Visitor struct {
	*http.Client
	t testing.TB
	// URL is what a path is taken to be under.
	URL string
}

// Page is where a visitor ended up.
type Page struct {
	Reply
	URL *url.URL
}

// Visitor returns one who is not signed in.
func (s *Server) Visitor() *Visitor {
	jar, _ := cookiejar.New(nil) // It never fails.
	return &Visitor{&http.Client{Jar: jar}, s.t, s.Admin.URL}
}

// Link returns the URL that signs a user in.
func (s *Server) Link(user access.Ref) string {
	s.t.Helper()
	code, err := s.IssueLink(s.t.Context(), "test", user)
	must(s.t, err)
	return s.Admin.URL + api.LinkPath + "?code=" + string(code)
}

// SignedIn returns a visitor who has opened such a link.
func (s *Server) SignedIn(user access.Ref) *Visitor {
	s.t.Helper()
	v := s.Visitor()
	if page := v.Get(s.Link(user)); page.URL.Path != api.DashboardPath {
		s.t.Fatalf("%s is not signed in: %s", user, page.Text())
	}
	return v
}

// Get opens a path or a URL. Headers come as name, value.
func (v *Visitor) Get(path string, headers ...string) Page {
	v.t.Helper()
	return v.send(http.MethodGet, path, "", headers)
}

// Post sends a form.
func (v *Visitor) Post(path string, form url.Values, headers ...string) Page {
	v.t.Helper()
	return v.send(http.MethodPost, path, form.Encode(), append(headers, "Content-Type", "application/x-www-form-urlencoded"))
}

func (v *Visitor) send(method, path, body string, headers []string) Page {
	v.t.Helper()
	if strings.HasPrefix(path, "/") {
		path = v.URL + path
	}
	req, err := http.NewRequestWithContext(v.t.Context(), method, path, strings.NewReader(body))
	must(v.t, err)
	req.Header.Set("Accept", "text/html")
	for i := 0; i+1 < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	resp, err := v.Do(req)
	must(v.t, err)
	defer resp.Body.Close() //nolint:errcheck // It is only read.
	data, err := io.ReadAll(resp.Body)
	must(v.t, err)
	return Page{Reply{resp.StatusCode, resp.Header, string(data)}, resp.Request.URL}
}

var (
	hidden = regexp.MustCompile(`<input type="hidden" name="([a-z]+)" value="([^"]*)">`)
	tag    = regexp.MustCompile(`<[^>]*>`)
)

// Form returns the page's hidden fields.
func (p Page) Form() url.Values {
	form := url.Values{}
	for _, field := range hidden.FindAllStringSubmatch(p.Body, -1) {
		form.Set(field[1], html.UnescapeString(field[2]))
	}
	return form
}

// Text returns the page without its markup.
func (p Page) Text() string {
	return strings.Join(strings.Fields(html.UnescapeString(tag.ReplaceAllString(p.Body, ""))), " ")
}
