package access

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
)

// Claims are those of a JWT, as text. In an identity, a value that ends in "*" is a prefix.
type Claims map[string]string

// MaxClaims is the most claims that an identity lists.
const MaxClaims = 32

func claimAdmits(pattern, value string) bool {
	prefix, open := strings.CutSuffix(pattern, "*")
	return value == pattern || open && strings.HasPrefix(value, prefix)
}

func claimWithin(inner, outer string) bool {
	prefix, open := strings.CutSuffix(outer, "*")
	return inner == outer || open && strings.HasPrefix(strings.TrimSuffix(inner, "*"), prefix)
}

// Conditions has one for each claim, in order: `environment = "qa"`.
func (c Claims) Conditions() (conditions []string) {
	for _, name := range slices.Sorted(maps.Keys(c)) {
		conditions = append(conditions, fmt.Sprintf("%s = %q", name, c[name]))
	}
	return conditions
}

// sharedIssuers has, by host, the issuers that sign for strangers too, with the claims that are ids.
// A name can be given up and taken by somebody else, and an id can't.
var sharedIssuers = map[string][]string{
	"token.actions.githubusercontent.com": {"repository_id", "repository_owner_id"},
	"gitlab.com":                          {"project_id", "namespace_id", "job_project_id", "job_namespace_id"},
	"app.terraform.io":                    terraformIDs,
	"app.eu.terraform.io":                 terraformIDs,
}

var terraformIDs = []string{"terraform_workspace_id", "terraform_project_id", "terraform_organization_id"}

// check takes a nil issuer where that is not known. What is only lacking is ErrRequired, since it may be unknown until apply.
func (c Claims) check(issuer *url.URL) error {
	if len(c) > MaxClaims {
		return Errorf(ErrInvalid, "There are %d claims, and the limit is %d. List fewer.", len(c), MaxClaims)
	}
	var exact []string
	for _, name := range slices.Sorted(maps.Keys(c)) {
		switch value := c[name]; {
		case name == "" || len(name) > MaxText || strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' }):
			return Errorf(ErrInvalid, "%+.64q is not the name of a claim. Write it as the JWT has it, with no space.", name)
		case name == "iss" || name == "aud":
			return Errorf(ErrInvalid, "The claim %s is always checked, against `issuer` or the server's public URL. Remove it from claims.", name)
		case value == "" || len(value) > MaxText:
			return Errorf(ErrInvalid, `The claim %s is empty, null, or over %d bytes. Give its value, or "*" for any.`, name, MaxText)
		case !strings.HasSuffix(value, "*"):
			exact = append(exact, name)
		}
	}
	if issuer != nil {
		ids := sharedIssuers[strings.TrimSuffix(strings.ToLower(issuer.Hostname()), ".")]
		if ids != nil && !slices.ContainsFunc(exact, func(name string) bool { return slices.Contains(ids, name) }) {
			return Errorf(ErrRequired, "Strangers get JWTs from %s too, and a name can pass to one of them. Add %s to claims, with no \"*\".", issuer.Hostname(), Or(ids))
		}
	}
	if len(exact) == 0 {
		return Errorf(ErrRequired, `No claim is exact, so nearly any JWT of the issuer would do. Add one that says which pipeline this is, with no "*".`)
	}
	return nil
}
