package auth

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Sites are where browsers reach the server, and the applications behind its gate.
type Sites struct {
	// public is nil where requests say.
	public   *url.URL
	gated    []*url.URL
	consoles []Console
}

// Console is where people open the console of a Nakama instance.
type Console struct {
	Instance access.Ref
	URL      *url.URL
}

// NewSites reads --public-url, which may be empty, and each --gate-host.
func NewSites(publicURL string, gateHosts []string) (Sites, error) {
	var s Sites
	if publicURL != "" {
		var err error
		if s.public, err = url.Parse(strings.TrimRight(publicURL, "/")); err != nil || s.public.Scheme != "http" && s.public.Scheme != "https" || s.public.Host == "" ||
			s.public.User != nil || strings.ContainsAny(publicURL, "?#") {
			return Sites{}, errors.New("--public-url must be a URL such as https://access.example.com")
		}
	}
	for _, host := range gateHosts {
		if s.public == nil {
			return Sites{}, errors.New("--gate-host needs --public-url, which is where a visitor is sent to sign in")
		}
		site, err := url.Parse(s.public.Scheme + "://" + strings.ToLower(host))
		switch {
		case err != nil || site.Hostname() == "" || site.Host != strings.ToLower(host) || strings.Contains(host, "*"):
			return Sites{}, fmt.Errorf("--gate-host %q must be one host, with a port if it has one, such as console.example.com", host)
		case strings.EqualFold(site.Hostname(), s.public.Hostname()) && !access.IsLoopback(site.Hostname()):
			return Sites{}, fmt.Errorf("--gate-host %q would be sent the dashboard's cookie, whatever its port; give the application a host name of its own", host)
		}
		s.gated = append(s.gated, site)
	}
	return s, nil
}

// Origin reads a URL that is a scheme and a host alone, and spells it as browsers do.
func Origin(text string) (*url.URL, bool) {
	u, err := url.Parse(strings.TrimRight(text, "/"))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || strings.Contains(u.Host, "*") || !strings.EqualFold(u.Scheme+"://"+u.Host, strings.TrimRight(text, "/")) {
		return nil, false
	}
	u.Host = strings.TrimSuffix(strings.ToLower(u.Host), map[string]string{"http": ":80", "https": ":443"}[u.Scheme])
	return u, true
}

// WithConsole returns the sites with one more console.
func (s Sites) WithConsole(c Console) (Sites, error) {
	switch {
	case s.public == nil:
		return s, errors.New("a console needs --public-url, which is where a visitor is sent to sign in")
	case strings.EqualFold(c.URL.Hostname(), s.public.Hostname()) && (!access.IsLoopback(c.URL.Hostname()) || c.URL.Port() == s.public.Port()):
		return s, errors.New("url has the dashboard's host, and would be sent its cookie; give the console a host name of its own")
	case s.Gate(c.URL.Host) != nil:
		return s, fmt.Errorf("%s is taken by another console or by a --gate-host; give each a host of its own", c.URL.Host)
	}
	s.consoles = append(slices.Clip(s.consoles), c)
	return s, nil
}

// Consoles lists the consoles. The list must not be changed.
func (s Sites) Consoles() []Console { return s.consoles }

// Public returns --public-url, or nil.
func (s Sites) Public() *url.URL { return s.public }

// Own returns the server's URL.
func (s Sites) Own(r *http.Request) *url.URL {
	switch {
	case s.public != nil:
		return s.public
	case r.TLS != nil:
		return &url.URL{Scheme: "https", Host: r.Host}
	}
	return &url.URL{Scheme: "http", Host: r.Host}
}

// Gated lists the sites behind the gate. The list must not be changed.
func (s Sites) Gated() []*url.URL { return s.gated }

// Gate returns the site behind the gate, or the console, that has a given host, or nil.
func (s Sites) Gate(host string) *url.URL {
	if i := slices.IndexFunc(s.gated, func(site *url.URL) bool { return strings.EqualFold(site.Host, host) }); i >= 0 {
		return s.gated[i]
	}
	if i := slices.IndexFunc(s.consoles, func(c Console) bool { return strings.EqualFold(c.URL.Host, host) }); i >= 0 {
		return s.consoles[i].URL
	}
	return nil
}
