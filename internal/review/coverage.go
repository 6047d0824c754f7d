package review

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// grantView measures how far other rules cover a grant, in one organization.
type grantView struct {
	*resolve.Index
	binds   func(deny *access.Rule, principal access.Ref) bool
	denies  map[access.Ref]resolve.Rules
	extents map[*access.Rule]resolve.Extent
	scratch resolve.Rules
	// atMost is the view in which every deny that may bind does.
	atMost *grantView
}

func newGrantView(index *resolve.Index, binds func(*access.Rule, access.Ref) bool) *grantView {
	v := &grantView{Index: index, binds: binds, denies: map[access.Ref]resolve.Rules{}, extents: map[*access.Rule]resolve.Extent{}}
	if v.atMost = v; binds != nil {
		v.atMost = newGrantView(index, nil)
	}
	return v
}

func (v *grantView) deniesOf(principal access.Ref) resolve.Rules {
	denies, ok := v.denies[principal]
	if !ok {
		v.scratch = v.AppendRules(v.scratch[:0], principal)
		for _, rule := range v.scratch {
			if rule.Denies() && (v.binds == nil || v.binds(rule, principal)) {
				denies = append(denies, rule)
			}
		}
		v.denies[principal] = denies
	}
	return denies
}

func (v *grantView) extent(grant *access.Rule) resolve.Extent {
	extent, ok := v.extents[grant]
	if !ok {
		extent = resolve.ExtentOf(v.Organization(), grant.Selector)
		v.extents[grant] = extent
	}
	return extent
}

// denied returns what denies keep from a principal on the grant's whole selector.
// A deny of part of "*" is how one writes "everything but", and doesn't count.
func (v *grantView) denied(grant *access.Rule, principal access.Ref) access.Permissions {
	given, denies := grant.Covers(), v.deniesOf(principal)
	if !slices.ContainsFunc(denies, func(deny *access.Rule) bool { return deny.Covers()&given != 0 && mayContain(deny.Scope, grant.Scope) }) {
		return 0
	}
	given &= v.Holdable(principal)
	lost := given &^ v.extent(grant).Escapes(denies)
	if grant.Permissions&access.Wildcard != 0 {
		if lost != given || lost == 0 {
			return 0
		}
		return access.Wildcard
	}
	return lost
}

// mayContain rules out most pairs of scopes without a look-up.
func mayContain(outer, inner access.Ref) bool {
	return outer == access.Root || outer == inner || outer.Kind() == access.KindTitle && inner.Kind().IsInstance()
}

// overridden returns the permissions of a grant that reach nobody: neither its
// principal nor, through an exception, one of that group's members.
func (v *grantView) overridden(grant *access.Rule, principal access.Ref) access.Permissions {
	lost := v.denied(grant, principal)
	if lost == 0 {
		return 0
	}
	for _, member := range resolve.Reached(v.Organization(), principal) {
		if holdable := v.Holdable(member); holdable != 0 {
			lost &= v.denied(grant, member) | access.AllPermissions&^holdable
		}
	}
	return lost
}

// overriddenMember returns the permissions that reach a grant's team and not its member.
func (v *grantView) overriddenMember(grant *access.Rule, member access.Ref) access.Permissions {
	lost := v.denied(grant, member)
	if lost == 0 {
		return 0
	}
	return lost &^ v.atMost.denied(grant, grant.Principal)
}

// culprits lists the denies that keep some of a grant's permissions from a principal.
func (v *grantView) culprits(grant *access.Rule, principal access.Ref, lost access.Permissions) resolve.Rules {
	return sortRules(slices.DeleteFunc(slices.Clone(v.deniesOf(principal)), func(deny *access.Rule) bool {
		return lost.Within(deny.Covers()&grant.Covers()) == 0 || !slices.ContainsFunc(v.extent(grant), deny.Reaches)
	}))
}

// redundant returns all of a grant's permissions if broader grants give them all.
func (v *grantView) redundant(grant *access.Rule, principal access.Ref) access.Permissions {
	given := grant.Covers() & v.Holdable(principal)
	rest := given
	for _, other := range v.Rules(principal) {
		if v.isBroader(other, grant) {
			rest &^= other.Covers()
		}
	}
	if rest != 0 {
		return 0
	}
	return given
}

func (v *grantView) broader(grant *access.Rule) resolve.Rules {
	return sortRules(slices.DeleteFunc(v.Rules(grant.Principal), func(other *access.Rule) bool { return !v.isBroader(other, grant) }))
}

func (v *grantView) isBroader(other, grant *access.Rule) bool {
	return !other.Denies() && other.Covers()&grant.Covers() != 0 && other.Selector != grant.Selector &&
		mayContain(other.Scope, grant.Scope) && v.extent(grant).Within(other.Selector) && v.lastsAsLong(other, grant)
}

// lastsAsLong reports whether another grant reaches a grant's principal for as long as that does.
func (v *grantView) lastsAsLong(other, grant *access.Rule) bool {
	membership := v.Organization().Get(access.MembershipRef(other.Principal, grant.Principal))
	return !grant.ExpiresAt.Outlasts(other.ExpiresAt) && !grant.ExpiresAt.Outlasts(access.ExpiryOf(membership))
}
