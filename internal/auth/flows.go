package auth

import (
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// Flows are the sign-ins that one browser has under way on a site. Each has a cookie of its own,
// so that tabs don't overwrite each other's, and one that is never finished costs the server nothing.
type Flows struct {
	Site       *url.URL
	Name, Path string
}

const (
	// FlowLife is how long a person has for signing in.
	FlowLife = 15 * time.Minute
	// mostFlowBytes keeps the cookies within the header that a proxy accepts.
	mostFlowBytes = 4000
)

// IsState reports whether a text has the form of what Derive returns.
func IsState(text string) bool {
	sum, err := base64.RawURLEncoding.DecodeString(text)
	return err == nil && len(sum) == sha256.Size && len(text) == base64.RawURLEncoding.EncodedLen(sha256.Size)
}

func (f Flows) cookie(state string) Cookie { return NewCookie(f.Site, f.Name+"_"+state[:8], f.Path) }

// Begin keeps a value under a state that Derive gave. Where there are too many, the oldest go.
func (f Flows) Begin(w http.ResponseWriter, r *http.Request, state, value string) {
	own := f.cookie(state)
	own.Set(w, value, FlowLife)
	room := mostFlowBytes - len(own.name) - len(value)
	for _, other := range slices.Backward(r.Cookies()) {
		if !strings.HasPrefix(strings.TrimPrefix(other.Name, "__Host-"), CookiePrefix+f.Name+"_") {
			continue
		}
		if room -= len(other.Name) + len(other.Value); room < 0 {
			Cookie{other.Name, own.path, own.secure}.Clear(w)
		}
	}
}

// End returns the value under a state that the browser came back with, or "", and forgets it.
func (f Flows) End(w http.ResponseWriter, r *http.Request, state string) string {
	if !IsState(state) {
		return ""
	}
	f.cookie(state).Clear(w)
	return f.cookie(state).Get(r)
}
