package resolve

import (
	"cmp"
	"maps"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// The checks here compare rules, not the access diff, so that they cover instances that don't
// exist yet, users who are inactive for now, and objects that are missing. They are made for the
// present and for each expiry to come, so that nobody gives for longer than they hold.

// Excess is access that a principal has or would get, and that a holder lacks.
type Excess struct {
	Who         access.Ref
	Permissions access.Permissions
	Target      access.Target
	// From is when an expiry makes it so. It is zero for the present.
	From access.Instant
}

// Beyond returns something that a principal holds or can ask for and a holder lacks, or nil.
// Where x counts the holder's apply as finished, live has what a grace still gives the principal.
func (x *Index) Beyond(holder, principal access.Ref, live *Index) *Excess {
	return atEachTurn([]access.Ref{holder}, []*Index{x}, func(at access.Instant) *Excess {
		now, later := x.At(at), live.At(at)
		mine, sides := now.allowance(holder), now.Sides()
		if live != x && len(later.InGrace()) > 0 {
			sides = append(sides, later.Sides()...)
		}
		for _, side := range sides {
			standings := side.standings(principal)
			for _, by := range slices.Sorted(maps.Keys(standings)) {
				if excess := mine.compare(side.org, principal, outlook{}, side.outlookOf(standings[by], true)); excess != nil {
					return excess
				}
			}
			for _, e := range side.approves(principal) {
				if excess := mine.approving(side, principal, e); excess != nil {
					return excess
				}
			}
		}
		return nil
	})
}

// Gives returns something that the changes from x to another index give, and a holder lacks, or nil.
func (x *Index) Gives(holder access.Ref, changes []access.Change, after *Index) *Excess {
	g := giving{changes: changes}
	// One who has expired already may be renewed, as an inactive user may return.
	g.lapsed = func(who access.Ref) bool {
		return access.ExpiryOf(x.org.Get(who)).HasPassed(x.now) && access.ExpiryOf(after.org.Get(who)).HasPassed(x.now)
	}
	return atEachTurn(append(Affected(after.org, changes), holder), []*Index{x, after}, func(at access.Instant) *Excess {
		before, sides := x.At(at), after.At(at).Sides()
		g.mine = before.allowance(holder)
		// A gain on any side may come at once, or when an apply finishes.
		for i, side := range before.Sides() {
			g.before, g.after = side, sides[i]
			if excess := cmp.Or(g.toPrincipals(), g.byInstances()); excess != nil {
				return excess
			}
		}
		return nil
	})
}

// atEachTurn checks the present, and each moment at which some principals may lose something in an index.
func atEachTurn(principals []access.Ref, indexes []*Index, check func(access.Instant) *Excess) *Excess {
	now := indexes[0].now
	moments := []access.Instant{now}
	for _, x := range indexes {
		if len(x.org.Expiring())+len(x.Settled().org.Expiring()) == 0 {
			continue
		}
		for _, who := range principals {
			moments = append(moments, x.Ends(who)...)
			for _, s := range x.standings(who) { // Ends leaves out dormant grants, and those of a team that can be asked for.
				for _, rule := range s.woken(now) {
					moments = append(moments, max(rule.ExpiresAt, now))
				}
			}
		}
	}
	for _, at := range access.SortedSet(moments) {
		if excess := check(at); excess != nil {
			if at != now {
				excess.From = at
			}
			return excess
		}
	}
	return nil
}

// giving is some changes, on one side at one moment.
type giving struct {
	changes       []access.Change
	lapsed        func(access.Ref) bool
	mine          allowance
	before, after *Index
}

func (g giving) everybody() []access.Ref {
	return append(g.after.org.Refs(access.PrincipalKinds...), missing(g.after.org)...)
}

func (g giving) toPrincipals() *Excess {
	var born []access.Ref
	principals := Affected(g.after.org, g.changes)
	for _, change := range g.changes {
		// What it wakes may reach anybody, by way of something else that is missing or can be asked for.
		if kind := change.Ref.Kind(); change.Before == nil && (kind == access.KindTeam || kind == access.KindTitle) && len(g.after.org.MentionedBy(change.Ref)) > 0 {
			born, principals = append(born, change.Ref), g.everybody()
		}
	}
	for _, who := range principals {
		was, is := g.before.standings(who, born...), g.after.standings(who)
		for _, by := range slices.Sorted(maps.Keys(is)) {
			had := g.before.outlookOf(was.under(by), g.lapsed(who))
			if created := !g.before.org.Has(who) && g.after.org.Has(who); created && who.Kind() == access.KindTeam {
				all := g.before.standings(access.Everyone, born...) // Whoever joins it has that much already.
				had = g.before.outlookOf(all.under(by), false)
			} else if created {
				had = outlook{}
			}
			if excess := g.mine.compare(g.after.org, who, had, g.after.outlookOf(is[by], g.lapsed(who))); excess != nil {
				return excess
			}
		}
		if excess := g.asApprover(who); excess != nil {
			return excess
		}
	}
	return nil
}

func (g giving) asApprover(who access.Ref) *Excess {
	there := func(x *Index) bool {
		return x.org.Has(who) && (g.lapsed(who) || !access.ExpiryOf(x.org.Get(who)).HasPassed(x.now))
	}
	already := g.before.approves(who)
	for _, e := range g.after.approves(who) {
		if !slices.Contains(already, e) || there(g.after) && !there(g.before) {
			if excess := g.mine.approving(g.after, who, e); excess != nil {
				return excess
			}
		}
	}
	return nil
}

func (g giving) byInstances() *Excess {
	for _, change := range g.changes {
		instance, ok := change.After.(*access.Instance)
		if !ok {
			continue
		}
		// What a new instance inherits was granted by whoever wrote the broader rule.
		// The gains are what it wakes or, for an old one, what it moves under.
		from, to := instance.Target(), instance.Target()
		if from.Scope = ""; change.Before != nil {
			from = g.before.org.Target(access.At(change.Ref))
		}
		for _, who := range g.everybody() {
			for _, s := range g.after.standings(who) {
				rules := g.after.outlookOf(s, true)
				if excess := g.mine.lacks(who, rules, rules, from, to); excess != nil {
					return excess
				}
			}
		}
	}
	return nil
}

// allowance is what a holder can count on: what it holds on every side, now and once missing titles have returned.
type allowance struct {
	holdable   access.Permissions
	now, later []Rules
}

func (x *Index) allowance(holder access.Ref) allowance {
	a := allowance{holdable: holder.Kind().Holdable()}
	for _, side := range x.Sides() {
		if a.now, a.later = append(a.now, side.Rules(holder)), append(a.later, side.awaited(holder)); access.ExpiryOf(side.org.Get(holder)).HasPassed(x.now) {
			a.holdable = 0
		}
	}
	return a
}

// compare tries a target of every sort.
func (a allowance) compare(org *access.Organization, who access.Ref, had, has outlook) *Excess {
	if slices.EqualFunc(had[:], has[:], slices.Equal) {
		return nil
	}
	for _, target := range tellingTargets(org, slices.Concat(a.later, had[:], has[:])...) {
		if excess := a.lacks(who, had, has, target, target); excess != nil {
			return excess
		}
	}
	return nil
}

func (a allowance) lacks(who access.Ref, had, has outlook, from, to access.Target) *Excess {
	beyond := func(gained access.Permissions, sides []Rules) access.Permissions {
		mine := a.holdable
		for i := 0; gained != 0 && i < len(sides); i++ {
			mine &= sides[i].held(from)
		}
		return gained & who.Kind().Holdable() &^ mine
	}
	if more := cmp.Or(beyond(has[asItIs].held(to)&^had[asItIs].held(from), a.now), beyond(mayGain(had, has, from, to), a.later)); more != 0 {
		return &Excess{Who: who, Permissions: more, Target: to}
	}
	return nil
}

// approving counts an approver as having all that its approvals can give.
func (a allowance) approving(x *Index, approver access.Ref, e *access.Eligibility) *Excess {
	for _, asker := range Reached(x.org, e.Principal) {
		lasting := LastingStanding(x.org, asker, x.now)
		if excess := a.compare(x.org, approver, x.outlookOf(lasting, true), x.outlookOf(lasting.Joining(e.Team), true)); excess != nil {
			return excess
		}
	}
	return nil
}
