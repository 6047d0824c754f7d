package access

import (
	"maps"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// FederatedIdentity lets the runs of a pipeline act as a service user, by a JWT that their issuer signs.
type FederatedIdentity struct {
	ID          Ref    `json:"id"`
	Name        string `json:"name"`
	ServiceUser Ref    `json:"service_user"`
	Issuer      string `json:"issuer"`
	Claims      Claims `json:"claims"`
	Description string `json:"description,omitempty"`
}

// Run is a pipeline's run, as its JWT describes it.
type Run struct {
	Issuer string `json:"issuer"`
	Claims Claims `json:"claims"`
}

// Ref implements Object.
func (f *FederatedIdentity) Ref() Ref { return f.ID }

// Mentions implements Object.
func (f *FederatedIdentity) Mentions() []Mention { return mentions("service_user", f.ServiceUser) }

func (f *FederatedIdentity) links() []link { return mentionLinks(f) }

// Unmet names the first thing in which a run differs from the identity, or is "" if it is admitted.
func (f *FederatedIdentity) Unmet(run Run) string {
	if run.Issuer != f.Issuer {
		return "iss"
	}
	for _, name := range slices.Sorted(maps.Keys(f.Claims)) {
		if value, has := run.Claims[name]; !has || !claimAdmits(f.Claims[name], value) {
			return name
		}
	}
	return ""
}

// Within reports whether another identity admits every run that f does, as the same service user.
func (f *FederatedIdentity) Within(other *FederatedIdentity) bool {
	for name, pattern := range other.Claims {
		if own, has := f.Claims[name]; !has || !claimWithin(own, pattern) {
			return false
		}
	}
	return f.ServiceUser == other.ServiceUser && f.Issuer == other.Issuer
}

// Meet returns the identity that admits the runs which two both do, or nil if there are none. Either may be nil.
func (f *FederatedIdentity) Meet(other *FederatedIdentity) *FederatedIdentity {
	if f == nil || other == nil || f.ServiceUser != other.ServiceUser || f.Issuer != other.Issuer {
		return nil
	} else if f.Within(other) {
		return f
	}
	both := *f
	both.Claims = maps.Clone(f.Claims)
	for name, theirs := range other.Claims {
		if own, has := f.Claims[name]; !has || claimWithin(theirs, own) {
			both.Claims[name] = theirs
		} else if !claimWithin(own, theirs) {
			return nil
		}
	}
	return &both
}

func (f *FederatedIdentity) normalize(p *Problems) Object {
	out := *f
	out.ID = nameRef(p, "name", KindIdentity, f.Name)
	out.ServiceUser = parseRef(p, "service_user", f.ServiceUser, KindServiceUser)
	issuer, err := ParseIssuer(f.Issuer)
	p.Add("issuer", err)
	p.Add("claims", f.Claims.check(issuer))
	return &out
}

// ParseIssuer reads the URL of an OpenID issuer, which is compared letter for letter and so is never respelled.
func ParseIssuer(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	switch {
	case text == "":
		return nil, Errorf(ErrRequired, "The issuer is empty. Give the iss claim of its JWTs, such as https://token.actions.githubusercontent.com.")
	case err != nil || len(text) > MaxText || u.Hostname() == "" || u.User != nil || strings.ContainsAny(text, "?#") || strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }),
		u.Scheme != "https" && (u.Scheme != "http" || !IsLoopback(u.Hostname())):
		return nil, Errorf(ErrInvalid, "An issuer is an https URL with no password or query. Give the iss claim of its JWTs, such as https://token.actions.githubusercontent.com.")
	}
	return u, nil
}

// IsLoopback reports whether what is sent to a host stays on this machine.
func IsLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

// Identities lists those that name a service user.
func (o *Organization) Identities(user Ref) (identities []*FederatedIdentity) {
	for _, ref := range o.MentionedBy(user) {
		if identity := Find[*FederatedIdentity](o, ref); identity != nil {
			identities = append(identities, identity)
		}
	}
	return identities
}
