package resolve

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// outlook is the rules that bear on one standing: those in force, and those once all that is missing has returned.
type outlook [2]Rules

const asItIs, returned = 0, 1

// outlookOf gives one who has expired no rules, unless that is to be overlooked.
func (x *Index) outlookOf(s Standing, overlookExpiry bool) (o outlook) {
	who := s.Names[0]
	if !overlookExpiry && access.ExpiryOf(x.org.Get(who)).HasPassed(x.now) {
		return o
	}
	if o[returned] = s.woken(x.now); x.org.Has(who) {
		o[asItIs] = s.rules(x.now)
	}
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
//
// Some missing objects may be forgone: those that a write creates return only by that write.
type standings map[access.Ref]Standing

// under falls back on the lasting one.
func (all standings) under(by access.Ref) Standing {
	if s, ok := all[by]; ok {
		return s
	}
	return all[""]
}

func (x *Index) standings(who access.Ref, forgone ...access.Ref) standings {
	lasting := LastingStanding(x.org, who, x.now)
	lasting.forgone = forgone
	all, hoped := standings{"": lasting}, lasting.hoped()
	for _, e := range x.eligibilities(hoped.Names...) {
		if who.Kind() != access.KindServiceUser && hoped.awaits(e.Principal) && !slices.Contains(forgone, e.Team) {
			all[e.ID] = lasting.Joining(e.Team)
		}
	}
	return all
}

// approves lists the eligibilities of which a principal is an approver, or will be once all has returned.
func (x *Index) approves(who access.Ref) []*access.Eligibility {
	s := LastingStanding(x.org, who, x.now).hoped()
	return slices.DeleteFunc(x.eligibilities(s.Names...), func(e *access.Eligibility) bool {
		return who.Kind() == access.KindServiceUser || !slices.ContainsFunc(e.Approvers, s.awaits)
	})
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
	return shifted & has[returned].held(to) &^ had[asItIs].held(from)
}

func (rules Rules) held(target access.Target) access.Permissions {
	allowed, denied := rules.At(target)
	return allowed &^ denied
}
