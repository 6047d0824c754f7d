package resolve

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Who may ask and approve goes by lasting standing alone, and must hold on every side that binds.

// mayAsk takes a lasting standing, and an eligibility that may be nil.
func (s Standing) mayAsk(e *access.Eligibility) bool {
	return e != nil && s.Names[0].Kind() != access.KindServiceUser && s.Admits(e.Principal) && s.org.Has(e.Team)
}

// supports reports whether a request is still within its eligibility.
func (s Standing) supports(r *access.Request) bool {
	e := access.Find[*access.Eligibility](s.org, r.Eligibility)
	return s.mayAsk(e) && e.Team == r.Team && r.Duration <= e.MaxDuration
}

// everywhere reports whether a principal is active, and passes a test, on every side.
func (x *Index) everywhere(principal access.Ref, passes func(Standing) bool) bool {
	return !slices.ContainsFunc(x.sidesAt(x.now), func(s side) bool {
		return s.Holdable(principal) == 0 || !passes(LastingStanding(s.org, principal, x.now))
	})
}

// Eligibility returns one with the strictest terms that its pending forms have, or nil if it is not in force.
func (x *Index) Eligibility(id access.Ref) *access.Eligibility {
	e := access.Find[*access.Eligibility](x.Ruling().org, id)
	for _, s := range x.sides {
		switch other := access.Find[*access.Eligibility](s.org, id); {
		case e == nil || other == nil || other.Team != e.Team:
			return nil
		case !other.SameTerms(e):
			strictest := *e
			if strictest.MaxDuration = min(e.MaxDuration, other.MaxDuration); len(other.Approvers) > 0 {
				strictest.Approvers = other.Approvers
			}
			e = &strictest
		}
	}
	return e
}

// MayAsk reports whether a user may ask by an eligibility. A team may if its members may for being that.
func (x *Index) MayAsk(principal, id access.Ref) bool {
	return x.Eligibility(id) != nil && x.everywhere(principal, func(s Standing) bool { return s.mayAsk(access.Find[*access.Eligibility](s.org, id)) })
}

// MayApprove reports whether a user may answer the requests of others by an eligibility.
func (x *Index) MayApprove(user, id access.Ref) bool {
	e := x.Eligibility(id)
	return e != nil && len(e.Approvers) > 0 && user.Kind() == access.KindUser && x.everywhere(user, func(s Standing) bool {
		approvers := access.Find[*access.Eligibility](s.org, id).Approvers
		return len(approvers) == 0 || s.Admits(approvers...)
	})
}

// Concerning lists the eligibilities that name a principal or one of its groups, in any argument.
func (x *Index) Concerning(principal access.Ref) []access.Ref {
	org := x.Ruling().org
	if org.Len(access.KindEligibility) == 0 {
		return nil
	}
	return org.Eligibilities(LastingStanding(org, principal, x.now).Names...)
}

// Askable lists the eligibilities by which a principal may ask.
func (x *Index) Askable(principal access.Ref) (all []*access.Eligibility) {
	for _, id := range x.Concerning(principal) {
		if x.MayAsk(principal, id) {
			all = append(all, x.Eligibility(id))
		}
	}
	return all
}

// Offer is some permissions that a principal lacks, and can ask for.
type Offer struct {
	Eligibility   access.Ref         `json:"eligibility"`
	Permissions   access.Permissions `json:"permissions"`
	MaxDuration   access.Duration    `json:"max_duration"`
	NeedsApproval bool               `json:"needs_approval"`
}

// explainRequests adds what the principal's request has changed, and what another could give.
func (x *Index) explainRequests(e *Explanation) {
	held := func(team access.Ref) access.Permissions {
		all := access.AllPermissions
		for _, s := range x.sidesAt(x.now) {
			all &= s.heldBy(s.joined(e.Principal, team, x.now), e.Selector)
		}
		return all
	}
	if e.Request = x.Running(e.Principal); e.Request != nil {
		e.ByRequest = e.Held ^ held("")
	}
	for _, by := range x.Askable(e.Principal) {
		if more := held(by.Team) &^ e.Held; more != 0 {
			e.Offers = append(e.Offers, Offer{by.ID, more, by.MaxDuration, len(by.Approvers) > 0})
		}
	}
}

// joined compiles a principal with a request for a team in place of its own, or with none for "".
func (x *Index) joined(principal, team access.Ref, now access.Instant) *subject {
	if !x.org.Has(principal) {
		return new(subject)
	}
	s := LastingStanding(x.org, principal, now)
	if team != "" {
		s = s.Joining(team)
	}
	return x.subjectOf(s, now)
}
