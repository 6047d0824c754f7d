package auth

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/api"
)

// Sites are where browsers reach the server, and the applications behind its gate.
type Sites struct {
	// public is nil where requests say.
	public *url.URL
	gated  []*url.URL
}

// NewSites reads --public-url, which may be empty, and each --gate-host.
func NewSites(publicURL string, gateHosts []string) (Sites, error) {
	var s Sites
	if publicURL != "" {
		var err error
		if s.public, err = url.Parse(strings.TrimRight(publicURL, "/")); err != nil || s.public.Scheme != "http" && s.public.Scheme != "https" || s.public.Host == "" {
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
		case strings.EqualFold(site.Hostname(), s.public.Hostname()) && !api.IsLoopback(site.Hostname()):
			return Sites{}, fmt.Errorf("--gate-host %q would be sent the dashboard's cookie, whatever its port; give the application a host name of its own", host)
		}
		s.gated = append(s.gated, site)
	}
	return s, nil
}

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

// Gate returns the site behind the gate that has a given host, or nil.
func (s Sites) Gate(host string) *url.URL {
	if i := slices.IndexFunc(s.gated, func(site *url.URL) bool { return strings.EqualFold(site.Host, host) }); i >= 0 {
		return s.gated[i]
	}
	return nil
}
