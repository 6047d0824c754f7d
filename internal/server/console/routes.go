package console

import (
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
)

const (
	apiRoot     = "/v2/console/"
	signOutPath = apiRoot + "authenticate/logout"
	// importPath writes on any method.
	importPath = apiRoot + "storage/import"
)

// passed are the parts of Nakama's API that its ACL guards. The list says what is open rather than what
// is closed, since a game's own code can add routes to that port which check nothing. Those left out on
// purpose are "user", "acl", "authenticate", "apple" and "google".
var passed = []string{
	"account", "all", "api", "audit", "channel", "config", "extensions", "group", "hiro", "iap", "leaderboard", "match",
	"message", "notification", "purchase", "runtime", "satori", "setting", "status", "storage", "subscription",
}

func isReading(method string) bool { return method == http.MethodGet || method == http.MethodHead }

var errUnclean = access.Errorf(access.ErrForbidden, "This path has a doubled or a final slash, or a part that is only dots, so Nakama could take it for another. Such paths are closed to everyone, even in a storage key.")

func isClean(r *http.Request) bool { return path.Clean(r.URL.Path) == r.URL.Path }

// isPassed reports whether a request whose path is clean may go to Nakama. It goes by the decoded path.
func isPassed(r *http.Request) bool {
	decoded := r.URL.Path
	rest, isAPI := strings.CutPrefix(decoded, apiRoot)
	if !isAPI {
		return isReading(r.Method) && (decoded == "/" || decoded == "/favicon.ico" || strings.HasPrefix(decoded, "/static/"))
	}
	part, _, _ := strings.Cut(rest, "/")
	return slices.Contains(passed, part) && (isReading(r.Method) || slices.Contains([]string{http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}, r.Method))
}

// Only these headers cross the proxy. Nakama has several that carry credentials or change the method,
// and it answers every origin with CORS.
var (
	requestHeaders = []string{"Accept", "Accept-Encoding", "Content-Type", "Content-Encoding", "User-Agent", "If-Modified-Since", "If-None-Match", "Range"}
	answerHeaders  = []string{"Content-Type", "Content-Encoding", "Content-Length", "Content-Disposition", "Content-Range", "Accept-Ranges", "Last-Modified", "Etag", "Vary"}
)

func keepOnly(h http.Header, names []string) {
	maps.DeleteFunc(h, func(name string, _ []string) bool { return !slices.Contains(names, name) })
}

// isForeign reports whether a page of another origin, a sibling host's included, has made a request.
// All that such a page may do is link to the console's own.
func isForeign(r *http.Request, origin string) bool {
	if from := r.Header["Origin"]; len(from) > 1 || len(from) == 1 && from[0] != origin {
		return true
	}
	if site := r.Header.Get("Sec-Fetch-Site"); site == "" || site == "same-origin" || site == "none" {
		return false
	}
	return r.Method != http.MethodGet || r.Header.Get("Sec-Fetch-Dest") != "document" || r.URL.Path != "/" && r.URL.Path != api.CallbackPath
}
