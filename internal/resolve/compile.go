package resolve

import (
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/cow"
)

// Compile builds the index of an organization, for a moment before every expiry. See At.
func Compile(org *access.Organization) *Index {
	x := new(Index)
	for _, ref := range org.Expiring() {
		x.era.bound(access.ExpiryOf(org.Get(ref)), x.now)
	}
	return x.recompile(org, nil, org.Unsorted(access.PrincipalKinds...), org.Refs(access.ScopeKinds...))
}

// change returns the stored organization's index after changes to its objects. It
// compiles only what they touch.
func (x *Index) change(changes []access.Change) *Index {
	if len(changes) == 0 {
		return x.Stored()
	}
	org := x.org.Apply(changes)
	var scopes []access.Ref
	for _, change := range changes {
		if slices.Contains(access.ScopeKinds, change.Ref.Kind()) {
			scopes = append(scopes, change.Ref)
		}
	}
	next := x.recompile(org, staleGroups(org, changes), Affected(org, changes), scopes)
	for _, change := range changes {
		next.era.bound(access.ExpiryOf(change.After), x.now)
	}
	return next
}

// Affected lists the principals for whom other rules may be in force after the
// changes, given the organization that results from them.
func Affected(after *access.Organization, changes []access.Change) []access.Ref {
	var refs []access.Ref
	for _, name := range staleGroups(after, changes) {
		refs = append(append(refs, Reached(after, name)...), after.Requesters(name)...)
	}
	for _, change := range changes {
		switch object := change.Either().(type) {
		case *access.User, *access.ServiceUser:
			refs = append(refs, change.Ref)
		case *access.Membership:
			refs = append(refs, object.Member)
		case *access.Request:
			refs = append(refs, object.User)
		case *access.Eligibility:
			refs = append(refs, after.Requesters(change.Ref)...)
		}
	}
	return access.SortedSet(refs)
}

// Reached lists the principals that a rule for the given one reaches, itself included.
func Reached(org *access.Organization, principal access.Ref) []access.Ref {
	if principal == access.Everyone {
		return org.Refs(access.PrincipalKinds...)
	}
	return append(org.Members(principal), principal)
}

// staleGroups lists the principals whose own rules changed, woke or went dormant.
func staleGroups(after *access.Organization, changes []access.Change) []access.Ref {
	var names []access.Ref
	for _, change := range changes {
		for _, object := range []access.Object{change.Before, change.After} {
			if rule, ok := object.(*access.Rule); ok {
				names = append(names, rule.Principal)
			}
		}
		if change.Before != nil && change.After != nil {
			continue
		}
		if kind := change.Ref.Kind(); kind == access.KindTeam {
			names = append(names, change.Ref)
		} else if kind == access.KindTitle {
			for _, ref := range after.MentionedBy(change.Ref) {
				if rule := access.Find[*access.Rule](after, ref); rule != nil {
					names = append(names, rule.Principal)
				}
			}
		}
	}
	return access.SortedSet(names)
}

type compiler struct {
	org     *access.Organization
	now     access.Instant
	groups  *cow.Draft[access.Ref, *group]
	numbers *cow.Draft[string, key]
	// variants shares a group without some of its rules among all whom those pass over.
	variants map[string]*group
}

func (x *Index) recompile(org *access.Organization, stale, principals, scopes []access.Ref) *Index {
	c := compiler{org, x.now, x.groups.Edit(), x.numbers.Edit(), map[string]*group{}}
	for _, name := range stale {
		c.groups.Delete(name)
	}
	subjects, places := x.subjects.With(principals, c.subject), x.places.With(scopes, c.place)
	ownLayout := x.ownLayout
	if len(scopes) > 0 {
		ownLayout = lazyLayout(org)
	}
	return &Index{ownLayout: ownLayout, subjects: subjects, places: places, groups: c.groups.Done(), numbers: c.numbers.Done(), org: org, now: x.now, era: x.era}
}

func (c *compiler) subject(ref access.Ref) subject {
	if !c.org.Has(ref) {
		return subject{}
	}
	s, standing := subject{holdable: holdable(c.org, ref, c.now)}, StandingOf(c.org, ref, c.now)
	for _, name := range standing.Names {
		g := c.group(name)
		if g == nil {
			continue
		}
		if g.excepts || len(standing.lapsed) > 0 {
			g = c.without(g, standing.passesOver)
		}
		s.add(g)
	}
	return s
}

// group returns nil for a name with no rule in force.
func (c *compiler) group(name access.Ref) *group {
	if g, ok := c.groups.Get(name); ok {
		return g
	}
	rules := rulesInForce(c.org, name, c.now)
	if len(rules) == 0 {
		return nil
	}
	g := c.compileGroup(rules)
	c.groups.Set(name, g)
	return g
}

func (c *compiler) without(g *group, passedOver func(*access.Rule) bool) *group {
	var ids strings.Builder
	for _, rule := range g.rules {
		if passedOver(rule) {
			ids.WriteString(string(rule.ID) + "\n")
		}
	}
	if ids.Len() == 0 {
		return g
	}
	if c.variants[ids.String()] == nil {
		c.variants[ids.String()] = c.compileGroup(slices.DeleteFunc(slices.Clone(g.rules), passedOver))
	}
	return c.variants[ids.String()]
}
