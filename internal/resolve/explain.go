package resolve

import (
	"cmp"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Explanation is what a principal holds somewhere, and why.
type Explanation struct {
	Principal access.Ref `json:"principal"`
	access.Selector
	// Inactive is set for a user who holds nothing whatever the rules say.
	Inactive bool               `json:"inactive,omitempty"`
	Held     access.Permissions `json:"permissions"`
	// Denied is what a rule allows and a deny removes.
	Denied access.Permissions `json:"denied"`
	// Waiting is what the stored rules give and is not yet in force, and WaitsOn the
	// pending applies that it waits for.
	Waiting access.Permissions `json:"waiting,omitzero"`
	WaitsOn []*access.Apply    `json:"waits_on,omitempty"`
	// Leaving is what is held only because a loss waits, and LeavesWith the pending applies whose losses do.
	Leaving    access.Permissions `json:"leaving,omitzero"`
	LeavesWith []*access.Apply    `json:"leaves_with,omitempty"`
	// Ends says which of the permissions an expiry or the end of a grace will take, and Expired what has taken others.
	Ends    []Ending `json:"ends,omitempty"`
	Expired []Lapse  `json:"expired,omitempty"`
	// Request is the principal's, if one is running, and ByRequest what it gives or takes away.
	Request   *access.Request    `json:"request,omitempty"`
	ByRequest access.Permissions `json:"by_request,omitzero"`
	Offers    []Offer            `json:"offers,omitempty"`
	// Residual lists the deleted teams whose denies still bind the principal.
	Residual []access.Ref `json:"residual,omitempty"`
	// Layers go from the organization down.
	Layers []Layer `json:"layers"`
	// Rules are those that took part, in the order of their layers.
	Rules []*access.Rule `json:"rules"`
}

// Until returns when a permission that is held ends.
func (e *Explanation) Until(permission access.Permissions) access.Instant {
	if i := slices.IndexFunc(e.Ends, func(end Ending) bool { return end.Permissions&permission != 0 }); i >= 0 {
		return e.Ends[i].At
	}
	return 0
}

// Layer is what the rules on one scope contribute.
type Layer struct {
	Scope   access.Ref         `json:"layer"`
	Granted access.Permissions `json:"granted"`
	Denied  access.Permissions `json:"denied"`
	// Effective counts this layer and those before it.
	Effective access.Permissions `json:"effective"`
}

// Explain answers for a principal at a selector. A narrowed selector asks what
// a new instance would give. A missing principal or scope is access.ErrNotFound.
func (x *Index) Explain(principal access.Ref, at access.Selector) (*Explanation, error) {
	if principal.Kind() == access.KindUser && !x.org.Has(principal) {
		principal = cmp.Or(x.FindAddress(principal.Name()), principal)
	}
	// What an apply in its grace has created is explained by the stored rules.
	ruling := x.Ruling()
	if !ruling.org.Has(principal) || !ruling.org.Has(at.Scope) {
		ruling = x
	}
	if !ruling.org.Has(principal) {
		return nil, x.org.NotFound(principal).On("principal")
	}
	if !ruling.org.Has(at.Scope) {
		return nil, x.org.NotFound(at.Scope).On("scope")
	}
	e := ruling.explainRules(principal, at)
	if x.settled != nil {
		stored, held := x.heldAt(principal, at, x.now), x.inForceAt(principal, at, x.now)
		e.Held, e.Waiting = held, (e.Held|stored)&^held
		e.Denied, e.WaitsOn = e.Denied&^e.Waiting, x.awaitedApplies(principal, at, e.Waiting)
		for i := range e.Layers {
			e.Layers[i].Effective &^= e.Waiting
		}
		e.Leaving, e.LeavesWith = x.leaving(principal, at, held)
	}
	e.Ends, e.Expired = x.endings(principal, at, e.Held), ruling.lapses(principal, at)
	x.explainRequests(e)
	return e, nil
}

// explainRules answers from the index's own rules, as if nothing were pending.
func (x *Index) explainRules(principal access.Ref, at access.Selector) *Explanation {
	holdable, target := x.Holdable(principal), x.org.Target(at)
	e := &Explanation{Principal: principal, Selector: at, Inactive: holdable == 0, Rules: []*access.Rule{}}

	rules := x.Rules(principal)
	slices.SortFunc(rules, func(a, b *access.Rule) int {
		return cmp.Or(-cmp.Compare(a.Effect(), b.Effect()), cmp.Compare(a.String(), b.String()), cmp.Compare(a.ID, b.ID))
	})
	var allowed, denied access.Permissions
	for _, scope := range slices.Compact(slices.Concat([]access.Ref{access.Root}, target.Titles, []access.Ref{at.Scope})) {
		here := slices.DeleteFunc(slices.Clone(rules), func(rule *access.Rule) bool {
			return rule.Scope != scope || !rule.Reaches(target) || rule.Covers()&target.Applicable() == 0
		})
		layer := Layer{Scope: scope}
		layer.Granted, layer.Denied = here.At(target)
		layer.Granted &= principal.Kind().Holdable()
		allowed, denied = allowed|layer.Granted, denied|layer.Denied
		layer.Effective = allowed &^ denied & holdable
		e.Layers, e.Rules = append(e.Layers, layer), append(e.Rules, here...)
	}
	e.Held, e.Denied = allowed&^denied&holdable, allowed&denied
	for _, rule := range e.Rules {
		if m := access.Find[*access.Membership](x.org, access.MembershipRef(rule.Principal, principal)); m != nil && m.Residual {
			e.Residual = access.SortedSet(append(e.Residual, m.Team))
		}
	}
	return e
}

// inForceAt is Held for any selector and moment.
func (x *Index) inForceAt(principal access.Ref, at access.Selector, now access.Instant) access.Permissions {
	held := access.AllPermissions
	for _, s := range x.sidesAt(now) {
		held &= s.heldAt(principal, at, now)
	}
	return held
}

// leaving returns what a principal holds only until some graces end, and their applies.
func (x *Index) leaving(principal access.Ref, at access.Selector, held access.Permissions) (leaving access.Permissions, applies []*access.Apply) {
	graced := x.InGrace()
	if len(graced) == 0 {
		return 0, nil
	}
	without := func(applies ...*access.Apply) access.Permissions {
		return held &^ x.Apply(EndGraces(applies)).inForceAt(principal, at, x.now)
	}
	if leaving = without(graced...); leaving == 0 {
		return 0, nil
	}
	if applies = slices.DeleteFunc(slices.Clone(graced), func(a *access.Apply) bool { return without(a) == 0 }); len(applies) == 0 {
		return leaving, graced
	}
	return leaving, applies
}

// heldAt is what the stored rules give at any selector and moment.
func (x *Index) heldAt(principal access.Ref, at access.Selector, now access.Instant) access.Permissions {
	return x.heldBy(x.subjectAt(principal, now), at)
}

func (x *Index) heldBy(s *subject, at access.Selector) access.Permissions {
	if !x.org.Has(at.Scope) {
		return 0
	}
	allowed, denied := s.appendRules(nil).At(x.org.Target(at))
	return allowed &^ denied & s.holdable
}

// awaitedApplies lists those that would each give some of what waits or, if it takes several, all.
func (x *Index) awaitedApplies(principal access.Ref, at access.Selector, waiting access.Permissions) []*access.Apply {
	if waiting == 0 {
		return nil
	}
	var applies []*access.Apply
	for _, a := range x.Applies() {
		if gives := x.Finish(a.ID).inForceAt(principal, at, x.now) & waiting; gives != 0 {
			applies = append(applies, a)
		}
	}
	if applies == nil {
		return x.Applies()
	}
	return applies
}
