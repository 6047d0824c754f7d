package review

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// shift is how the rules that reach one principal differ after a plan. It is
// loaded again for each principal.
type shift struct {
	*differ
	principal access.Ref
	// sides has the ruling organization and, while an apply is pending, the settled one.
	sides []*side
	// manySided says that there are more than those two.
	manySided   bool
	had, has    resolve.Rules
	earlier     map[*access.Rule]bool
	unexplained *bitset.BitSet
}

type side struct {
	was, now *resolve.Grid
	// came and went are the rules that start and stop reaching the principal.
	came, went []*access.Rule
}

func newShift(d *differ) *shift {
	s := &shift{differ: d, sides: []*side{{was: d.was.RulingGrid(), now: d.now.RulingGrid()}}, earlier: map[*access.Rule]bool{}, unexplained: d.now.NewSet()}
	if d.pending() {
		s.sides = append(s.sides, &side{was: d.was.SettledGrid(), now: d.now.SettledGrid()})
		s.manySided = len(d.before.Sides()) > 2 || len(d.after.Sides()) > 2
	}
	return s
}

// load turns to a principal, and returns the permissions that may differ for it.
func (s *shift) load(principal access.Ref) (differing access.Permissions) {
	s.principal = principal
	for _, side := range s.sides {
		differing |= s.loadSide(side)
	}
	if s.manySided {
		return access.AllPermissions
	}
	return differing
}

func (s *shift) loadSide(in *side) access.Permissions {
	in.came, in.went = in.came[:0], in.went[:0]
	s.had, s.has = in.was.AppendRules(s.had[:0], s.principal), in.now.AppendRules(s.has[:0], s.principal)
	before, after := s.had, s.has
	var differing access.Permissions
	// The two lists are in the same order, so what they start and end with alike needs no look-up.
	for len(before) > 0 && len(after) > 0 && before[0] == after[0] {
		before, after = before[1:], after[1:]
	}
	for len(before) > 0 && len(after) > 0 && before[len(before)-1] == after[len(after)-1] {
		before, after = before[:len(before)-1], after[:len(after)-1]
	}
	clear(s.earlier)
	for _, rule := range before {
		s.earlier[rule] = true
	}
	for _, rule := range after {
		if !s.earlier[rule] {
			in.came, differing = append(in.came, rule), differing|rule.Covers()
		}
		delete(s.earlier, rule)
	}
	for rule := range s.earlier {
		in.went, differing = append(in.went, rule), differing|rule.Covers()
	}
	if s.moved.Any() || in.was.Holdable(s.principal) != in.now.Holdable(s.principal) {
		for _, rule := range s.has {
			differing |= rule.Covers()
		}
	}
	return differing
}

// blame adds to a group the objects whose change puts the principal in it: the
// rules that came or went, and for what those don't explain, the scopes.
func (s *shift) blame(g *group, scopes *bitset.BitSet, gained bool) {
	scopes.Copy(s.unexplained)
	consider := func(rule *access.Rule, in *resolve.Grid, counterparts []*access.Rule) {
		permissions := rule.Covers() & g.Permissions
		if i := slices.IndexFunc(counterparts, func(r *access.Rule) bool { return r.ID == rule.ID }); i >= 0 && counterparts[i].Selector == rule.Selector {
			permissions &^= counterparts[i].Covers()
		}
		if permissions != 0 && in.Meets(rule.Selector, scopes) {
			in.Remove(rule.Selector, s.unexplained)
			g.blame(s.reasons(rule)...)
		}
	}
	for _, in := range s.sides {
		for _, rule := range in.came {
			if rule.Denies() != gained {
				consider(rule, in.now, in.went)
			}
		}
		for _, rule := range in.went {
			if rule.Denies() == gained {
				consider(rule, in.was, in.came)
			}
		}
	}
	for i := range s.unexplained.EachSet() {
		if s.moved.Test(i) {
			g.blame(s.scopes[i])
		} else {
			g.blame(s.principal)
		}
	}
}

func (g *group) blame(refs ...access.Ref) {
	for _, ref := range refs {
		if i, found := slices.BinarySearch(g.causes, ref); !found {
			g.causes = slices.Insert(g.causes, i, ref)
		}
	}
}

// reasons returns the nearest changes that bring a rule into force or take it out.
func (s *shift) reasons(rule *access.Rule) []access.Ref {
	if s.matters(rule.ID) {
		return []access.Ref{rule.ID}
	}
	groups := append([]access.Ref{rule.Principal}, rule.Except...)
	memberships := make([]access.Ref, len(groups))
	for i, team := range groups {
		memberships[i] = access.MembershipRef(team, s.principal)
	}
	for _, suspects := range [][]access.Ref{memberships, {s.principal}, groups, {rule.Scope}} {
		if found := slices.DeleteFunc(suspects, func(ref access.Ref) bool { return !s.matters(ref) }); len(found) > 0 {
			return found
		}
	}
	return nil
}

func (o *outcome) matters(ref access.Ref) bool {
	change, ok := o.changed[ref]
	return ok && affectsAccess(change)
}

// affectsAccess is false for a change of descriptions, spellings or secrets alone.
func affectsAccess(c access.Change) bool {
	if c.Before == nil || c.After == nil || access.ExpiryOf(c.Before) != access.ExpiryOf(c.After) {
		return true
	}
	switch before := c.Before.(type) {
	case *access.Rule:
		after, _ := c.After.(*access.Rule)
		return !before.SameEffect(after)
	case *access.User:
		after, _ := c.After.(*access.User)
		return before.Owner != after.Owner || before.Inactive != after.Inactive
	case *access.Eligibility:
		after, _ := c.After.(*access.Eligibility)
		return before.Principal != after.Principal || before.Team != after.Team || !before.SameTerms(after)
	case *access.Instance:
		after, _ := c.After.(*access.Instance)
		return before.Environment != after.Environment || !slices.Equal(before.Titles, after.Titles)
	}
	return false
}

func (o *outcome) describeCauses(refs []access.Ref) []string {
	causes := make([]string, len(refs))
	for i, ref := range refs {
		if o.labels[ref] == "" {
			change, changed := o.changed[ref]
			if !changed { // It ends as it began.
				change = access.Change{Ref: ref, Before: o.before.Organization().Get(ref), After: o.before.Organization().Get(ref)}
			}
			o.labels[ref] = cmp.Or(o.addresses[ref], describe(change))
		}
		causes[i] = o.labels[ref]
	}
	return access.SortedSet(causes)
}

func describe(c access.Change) string {
	verb := "changing"
	switch {
	case c.Before == nil:
		verb = "adding"
	case c.After == nil:
		verb = "removing"
	case c.Before == c.After:
		return "replacing " + label(c.After)
	}
	switch object := c.Either().(type) {
	case *access.Rule:
		return fmt.Sprintf("%s the %s", verb, object)
	case *access.Membership:
		if c.After == nil {
			return fmt.Sprintf("removing %s from %s", object.Member, object.Team)
		} else if c.Before != nil && access.ExpiryOf(c.Before) != object.ExpiresAt {
			return "changing " + label(object)
		}
		return fmt.Sprintf("adding %s to %s", object.Member, object.Team)
	}
	return verb + " " + string(c.Ref)
}
