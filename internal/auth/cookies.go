package auth

import (
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"
)

// CookiePrefix is in the name of every cookie of ours, so that the gate can keep them from an application.
const CookiePrefix = "heroic_"

// Cookie is one cookie on one site. Scripts can't read it, and other sites can't post with it.
type Cookie struct {
	name, path string
	secure     bool
}

// NewCookie returns the cookie of a name on a site. Over HTTPS no sibling host can set
// it, which takes the path "/". Over HTTP it keeps to a path. Browsers share cookies
// among the ports of a host, so the name has the port in it.
func NewCookie(site *url.URL, name, path string) Cookie {
	if name = CookiePrefix + name; site.Port() != "" {
		name += "_" + site.Port()
	}
	if site.Scheme == "https" {
		return Cookie{"__Host-" + name, "/", true}
	}
	return Cookie{name, path, false}
}

// Get returns the cookie's value in a request, or "".
func (c Cookie) Get(r *http.Request) string {
	if cookie, err := r.Cookie(c.name); err == nil {
		return cookie.Value
	}
	return ""
}

// Set gives the cookie a value for some time.
func (c Cookie) Set(w http.ResponseWriter, value string, life time.Duration) {
	//nolint:gosec // Secure is set wherever the site has HTTPS.
	http.SetCookie(w, &http.Cookie{
		Name: c.name, Value: value, Path: c.path, MaxAge: int(life.Seconds()),
		Secure: c.secure, HttpOnly: true, SameSite: http.SameSiteLaxMode,
	})
}

// Clear removes the cookie.
func (c Cookie) Clear(w http.ResponseWriter) { c.Set(w, "", -time.Second) }

// Derive returns a value for one use that proves knowledge of a secret, and doesn't give it away.
func Derive(use, secret string) string {
	sum := sha256.Sum256([]byte(use + "\n" + secret))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// longestReturn keeps a path to come back to within what a cookie holds.
const longestReturn = 2000

// ReturnPath returns a path to come back to if it is on this site and under a root, and else the root.
func ReturnPath(path, root string) string {
	misleading := func(r rune) bool { return r == '\\' || unicode.IsControl(r) }
	if !strings.HasPrefix(path, root) || strings.HasPrefix(path, "//") || len(path) > longestReturn || strings.ContainsFunc(path, misleading) {
		return root
	}
	return path
}

// Redirect sends a browser on. Unlike http.Redirect it doesn't clean the path, which could make it another site's.
func Redirect(w http.ResponseWriter, location string) {
	w.Header().Set("Location", location)
	w.WriteHeader(http.StatusSeeOther)
}
