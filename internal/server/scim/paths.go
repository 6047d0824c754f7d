package scim

import (
	"net/http"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
)

var (
	served   = []string{"Users", "Groups", "ServiceProviderConfig", "ResourceTypes", "Schemas"}
	unserved = []string{"Me", "Bulk", ".search"}
)

// endpointOf returns the one of some endpoints that a path is under, whatever its case, and what follows it.
func endpointOf(path string, endpoints []string) (endpoint, rest string) {
	if under, ok := cutPrefixFold(path, Root+"/"); ok {
		name, rest, _ := strings.Cut(strings.Trim(under, "/"), "/")
		for _, endpoint := range endpoints {
			if strings.EqualFold(name, endpoint) {
				return endpoint, rest
			}
		}
	}
	return "", ""
}

// Respell returns a request with its path as Routes has it, where the two differ only in
// the endpoint's case or in slashes around it. A redirect would lose a client's body or token.
func Respell(r *http.Request) *http.Request {
	endpoint, rest := endpointOf(r.URL.Path, served)
	path := strings.TrimSuffix(Root+"/"+endpoint+"/"+rest, "/")
	if endpoint == "" || path == r.URL.Path {
		return r
	}
	r = r.Clone(r.Context())
	r.URL.Path, r.URL.RawPath = path, ""
	return r
}

// Unserved returns the refusal for a path that the RFC has and Routes lacks, or nil.
func Unserved(path string) error {
	if endpoint, _ := endpointOf(path, unserved); endpoint != "" {
		return access.Errorf(api.ErrNotImplemented, "/%s is not supported. Use /Users and /Groups.", endpoint)
	}
	return nil
}

func cutPrefixFold(text, prefix string) (string, bool) {
	if len(text) < len(prefix) || !strings.EqualFold(text[:len(prefix)], prefix) {
		return text, false
	}
	return text[len(prefix):], true
}
