package resolve

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// outlook is the rules that bear on one standing in ever more hopeful cases.
type outlook [3]Rules

const (
	// asItIs has those that are in force.
	asItIs = iota
	// returned has them once all that is missing has returned.
	returned
	// enlisted has them where each missing team returns with the principal on its list of members.
	enlisted
)

// outlookOf takes the teams that are missing. One who has expired has no rules, unless that is to be overlooked.
func (x *Index) outlookOf(s Standing, absent []access.Ref, overlookExpiry bool) (o outlook) {
	who := s.Names[0]
	if !overlookExpiry && access.ExpiryOf(x.org.Get(who)).HasPassed(x.now) {
		return o
	}
	if x.org.Has(who) {
		o[asItIs] = s.rules(x.now)
	}
	o[returned] = s.woken(x.now)
	if o[enlisted] = o[returned]; len(absent) == 0 || !slices.Contains(access.MemberKinds, who.Kind()) {
		return o
	}
	wider := s
	for _, team := range absent {
		wider = wider.Joining(team)
		for _, e := range x.eligibilities(team) {
			if e.Principal == team {
				wider = wider.Joining(e.Team)
			}
		}
	}
	// It may be on some of the lists only, so it counts on none of their denies.
	o[enlisted] = slices.DeleteFunc(wider.woken(x.now), func(rule *access.Rule) bool { return rule.Denies() && !slices.Contains(o[returned], rule) })
	return o
}

func (x *Index) eligibilities(names ...access.Ref) (all []*access.Eligibility) {
	for _, id := range x.org.Eligibilities(names...) {
		all = append(all, access.Find[*access.Eligibility](x.org, id))
	}
	return all
}

// standings has a principal's lasting standing under "", and under each eligibility the one
// that a request would give it, also where it can ask only once something has returned.
func (x *Index) standings(who access.Ref) map[access.Ref]Standing {
	lasting := LastingStanding(x.org, who, x.now)
	all, hoped := map[access.Ref]Standing{"": lasting}, x.hoped(lasting)
	for _, e := range x.eligibilities(hoped.Names...) {
		if who.Kind() != access.KindServiceUser && hoped.awaits(e.Principal) {
			all[e.ID] = lasting.Joining(e.Team)
		}
	}
	return all
}

// approves lists the eligibilities of which a principal is an approver, or will be once all has returned.
func (x *Index) approves(who access.Ref) []*access.Eligibility {
	s := x.hoped(LastingStanding(x.org, who, x.now))
	return slices.DeleteFunc(x.eligibilities(s.Names...), func(e *access.Eligibility) bool {
		return who.Kind() == access.KindServiceUser || !slices.ContainsFunc(e.Approvers, s.awaits)
	})
}

func (x *Index) hoped(s Standing) Standing {
	if x.org.WasOwner(s.Names[0]) {
		return s.Joining(access.Owners)
	}
	return s
}

// mayGain returns what could be held at a target and not at an earlier one, whichever of the missing objects
// return. That takes a grant that comes or a deny that goes, in one of the cases.
func mayGain(had, has outlook, from, to access.Target) access.Permissions {
	var shifted access.Permissions
	for i := range had {
		for _, rule := range has[i] {
			if !rule.Denies() && rule.Reaches(to) && (!rule.Reaches(from) || !slices.Contains(had[i], rule)) {
				shifted |= rule.Covers()
			}
		}
		for _, rule := range had[i] {
			if rule.Denies() && rule.Reaches(from) && (!rule.Reaches(to) || !slices.Contains(has[i], rule)) {
				shifted |= rule.Covers()
			}
		}
	}
	return shifted & has[enlisted].held(to) &^ had[asItIs].held(from)
}

func (rules Rules) held(target access.Target) access.Permissions {
	allowed, denied := rules.At(target)
	return allowed &^ denied
}
