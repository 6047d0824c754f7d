package auth

import (
	"cmp"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// The checks here compare rules, not the access diff, so that they cover instances
// that don't exist yet and users who are inactive for now. They are made for the present
// and for each expiry to come, so that nobody gives for longer than they hold.

// mayHaveSecret keeps a caller without manage_access from the secret of a service
// user that holds more than it does.
func mayHaveSecret(index, live *resolve.Index, caller, user access.Ref) error {
	return mayActAs(index, live, caller, user, "Revealing or rotating its secret")
}

// mayActAs refuses a deed that would let a caller act as a principal that holds more than it does.
// Where index counts the caller's apply as finished, live has what a grace still gives the principal.
func mayActAs(index, live *resolve.Index, caller, user access.Ref, deed string) error {
	if user == caller || index.Check(caller, access.ManageAccess, access.Root) {
		return nil
	}
	for _, at := range ends([]access.Ref{caller}, index) {
		if err := mayActAsNow(index.At(at), live.At(at), caller, user, deed); err != nil {
			return since(err, at, index.Now())
		}
	}
	return nil
}

func mayActAsNow(index, live *resolve.Index, caller, user access.Ref, deed string) error {
	mine, mineLater := allowanceOf(index, caller, (*resolve.Index).Rules), allowanceOf(index, caller, (*resolve.Index).Awaited)
	sides := index.Sides()
	if live != index && len(live.InGrace()) > 0 {
		sides = append(sides, live.Sides()...)
	}
	for _, side := range sides {
		theirs, theirsLater := side.Rules(user), side.Woken(user)
		for _, target := range tellingTargets(side.Organization(), slices.Concat(mineLater.rules...), theirs, theirsLater) {
			more := held(theirs, user, target)&^mine.at(target) | held(theirsLater, user, target)&^mineLater.at(target)
			if more != 0 {
				return access.Errorf(access.ErrForbidden,
					"%s holds %s on %s, which %s lacks. %s takes the same access, or manage_access.", user, access.And(more.Names()), where(target), caller, deed)
			}
		}
	}
	return nil
}

// mayGive refuses changes that give anybody a permission that the caller lacks.
func mayGive(caller access.Ref, changes []access.Change, before, after *resolve.Index) error {
	now, was, is := before.Now(), before.Organization(), after.Organization()
	// One who has expired already may be renewed, as an inactive user may return.
	lapsed := func(who access.Ref) bool {
		return access.ExpiryOf(was.Get(who)).HasPassed(now) && access.ExpiryOf(is.Get(who)).HasPassed(now)
	}
	for _, at := range ends(append(resolve.Affected(after.Organization(), changes), caller), before, after) {
		before, after = before.At(at), after.At(at)
		if err := mayGiveNow(caller, changes, before, after, lapsed); err != nil {
			return since(err, at, now)
		}
	}
	return nil
}

func mayGiveNow(caller access.Ref, changes []access.Change, before, after *resolve.Index, lapsed func(access.Ref) bool) error {
	mine, mineLater := allowanceOf(before, caller, (*resolve.Index).Rules), allowanceOf(before, caller, (*resolve.Index).Awaited)
	// A gain on any side may come at once, or when an apply finishes.
	later := after.Sides()
	for i, side := range before.Sides() {
		if err := mayGiveOnSide(mine, mineLater, changes, side, later[i], lapsed); err != nil {
			return err
		}
	}
	return nil
}

func mayGiveOnSide(mine, mineLater allowance, changes []access.Change, before, after *resolve.Index, lapsed func(access.Ref) bool) error {
	caller, org := mine.caller, after.Organization()
	refuse := func(who access.Ref, gained access.Permissions, target access.Target) error {
		return access.Errorf(access.ErrForbidden,
			"This would give %s %s on %s, which %s lacks. The change takes that, or manage_access.", who, access.And(gained.Names()), where(target), caller)
	}
	compare := func(who access.Ref, had, has resolve.Rules, mine allowance) error {
		if slices.Equal(had, has) {
			return nil
		}
		for _, target := range tellingTargets(org, slices.Concat(mine.rules...), had, has) {
			if gained := held(has, who, target) &^ held(had, who, target) &^ mine.at(target); gained != 0 {
				return refuse(who, gained, target)
			}
		}
		return nil
	}
	for _, who := range resolve.Affected(org, changes) {
		rulesOf := unexpired
		if lapsed(who) {
			rulesOf = func(index *resolve.Index, who access.Ref, rules func(*resolve.Index, access.Ref) resolve.Rules) resolve.Rules {
				return rules(index, who)
			}
		}
		had, has := rulesOf(before, who, (*resolve.Index).Rules), rulesOf(after, who, (*resolve.Index).Rules)
		if !before.Organization().Has(who) && who.Kind() == access.KindTeam {
			had = before.Rules(access.Everyone) // Whoever joins it has that much already.
		}
		hadLater, hasLater := rulesOf(before, who, (*resolve.Index).Woken), rulesOf(after, who, (*resolve.Index).Woken)
		if err := cmp.Or(compare(who, had, has, mine), compare(who, hadLater, hasLater, mineLater)); err != nil {
			return err
		}
	}

	for _, change := range changes {
		instance, ok := change.After.(*access.Instance)
		if !ok {
			continue
		}
		// What a new instance inherits was granted by whoever wrote the broader rule.
		// The gains are what it wakes or, for an old one, what it moves under.
		from, to := instance.Target(), instance.Target()
		if from.Scope = ""; change.Before != nil {
			from = before.Organization().Target(access.At(change.Ref))
		}
		allowed := mine.at(from)
		for _, who := range org.Refs(access.PrincipalKinds...) {
			rules := after.Rules(who)
			if gained := held(rules, who, to) &^ held(rules, who, from) &^ allowed; gained != 0 {
				return refuse(who, gained, to)
			}
		}
	}
	return nil
}

// allowance is what a caller can count on: what it holds on every side.
type allowance struct {
	caller access.Ref
	rules  []resolve.Rules
}

func allowanceOf(index *resolve.Index, caller access.Ref, rules func(*resolve.Index, access.Ref) resolve.Rules) allowance {
	a := allowance{caller: caller}
	for _, side := range index.Sides() {
		a.rules = append(a.rules, unexpired(side, caller, rules))
	}
	return a
}

func (a allowance) at(target access.Target) access.Permissions {
	all := access.AllPermissions
	for _, rules := range a.rules {
		all &= held(rules, a.caller, target)
	}
	return all
}

func held(rules resolve.Rules, who access.Ref, target access.Target) access.Permissions {
	allowed, denied := rules.At(target)
	return allowed &^ denied & who.Kind().Holdable()
}

func where(target access.Target) string {
	if target.Scope.Kind().IsInstance() {
		return string(target.Scope)
	}
	return target.String()
}
