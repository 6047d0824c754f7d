package review

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// orphans reports what the workspace's pending applies created, and the plan neither holds
// nor creates again: Terraform was killed before it saved state, and the configuration has
// changed since. Finishing can't drop them, since under -target a state may hold them unseen.
func (o *outcome) orphans() []Finding {
	if o.Safe == nil || len(o.Steps) == 0 || len(o.before.Applies()) == 0 {
		return nil
	}
	var refs, finished []access.Ref
	unowned, creators := o.unowned(), map[access.Ref]access.Ref{}
	for _, a := range o.before.Applies() {
		taken := slices.Contains(o.taken, a.ID)
		if !taken && !o.Safe.IsOriginOf(a) {
			continue
		}
		for _, ref := range o.before.Created(a.ID) {
			if !unowned(ref) {
				continue
			}
			if refs, creators[ref] = append(refs, ref), a.ID; taken && !o.mayCreateAgain(ref) {
				finished = append(finished, ref)
			}
		}
	}
	gives := o.givenBy(finished)
	findings := make([]Finding, len(refs))
	for i, ref := range refs {
		findings[i] = o.orphan(ref, creators[ref], gives[ref], slices.Contains(finished, ref))
	}
	return findings
}

// unowned returns a test for an object that the plan leaves stored, with no resource to manage it.
func (o *outcome) unowned() func(access.Ref) bool {
	owned, written := map[access.Ref]bool{}, map[string]bool{}
	for _, step := range slices.Concat(o.Steps, o.Refreshed) {
		owned[step.Prior], owned[step.Write.Ref] = true, true
		if rule, ok := step.Write.Object.(*access.Rule); ok && step.writes() && !step.sketchy() {
			written[rule.EffectKey()] = true
		}
	}
	org := o.after.Organization()
	return func(ref access.Ref) bool {
		if rule := access.Find[*access.Rule](org, ref); rule != nil && written[rule.EffectKey()] {
			return false // It is a spare, and goes when the apply finishes.
		}
		return !owned[ref] && org.Has(ref) && !org.IsListed(ref)
	}
}

// mayCreateAgain reports whether a new resource, of which too little is known, may turn out to be an object.
func (o *outcome) mayCreateAgain(ref access.Ref) bool {
	rule := access.Find[*access.Rule](o.before.Organization(), ref)
	return slices.ContainsFunc(o.Steps, func(step Step) bool {
		if step.Action != Create || len(step.Unknown) == 0 || family(step.Kind) != family(ref.Kind()) {
			return false
		}
		planned, ok := step.Write.Object.(*access.Rule)
		if !ok || rule == nil {
			return step.Write.Ref == ""
		}
		may := func(argument string, same bool) bool { return same || slices.Contains(step.Unknown, argument) }
		return may("principal", planned.Principal == rule.Principal) && may("scope", planned.Scope == rule.Scope) && may("permissions", planned.Permissions == rule.Permissions)
	})
}

// givenBy returns the access that the plan ends with only because of some objects, under each that has a part in it.
func (o *outcome) givenBy(refs []access.Ref) map[access.Ref][]*group {
	if len(refs) == 0 {
		return nil
	}
	var removals []access.Change
	for _, ref := range refs {
		removals = append(removals, access.Change{Ref: ref, Before: o.after.Organization().Get(ref)})
	}
	// What waits on another apply would be given later, so it counts too.
	end := o.after.Stored()
	with := newOutcome(end.Apply(removals), Plan{})
	with.changes = access.Compare(with.before.Organization(), end.Organization(), refs)
	with.finish(nil, refs)
	for _, ref := range refs {
		with.addresses[ref] = string(ref)
	}
	d := newDiffer(with)
	changes, retimed := d.diff()
	gives := map[access.Ref][]*group{}
	for _, change := range slices.Concat(changes, retimed, d.asking()) {
		if !change.Gained {
			continue
		}
		causes := slices.DeleteFunc(access.Convert[access.Ref](change.Causes), func(ref access.Ref) bool { return with.addresses[ref] == "" })
		if len(causes) == 0 {
			causes = refs
		}
		for _, ref := range causes {
			gives[ref] = append(gives[ref], &group{Entry: change.Entry})
		}
	}
	return gives
}

func (o *outcome) orphan(ref, apply access.Ref, gives []*group, finished bool) Finding {
	name, resource := string(ref), cmp.Or(o.Types[ref.Kind()], "<type>")
	if rule := access.Find[*access.Rule](o.before.Organization(), ref); rule != nil {
		name = "the " + rule.String()
	}
	summary := fmt.Sprintf("%s was left by %s, and no resource of this plan holds it", name, apply)
	fix := fmt.Sprintf("If this plan has -target, plan without it. To keep the object, write its resource and import it:%s"+
		"To be rid of it, add the empty block `resource %q \"orphan\" {}`, run `terraform import %s.orphan %s`, remove the block, and apply.",
		ImportBlock(resource, "", ref), resource, resource, shellWord(string(ref)))
	kin := fmt.Sprintf("objects were left by %s, and no resource of this plan holds them", apply)
	if finished && slices.Contains(access.LaterKinds, ref.Kind()) {
		return finding(PendingApply, Error, summary, "This plan would finish that apply, and so open a way to access that the configuration doesn't. %s", fix).among(kin)
	} else if len(gives) == 0 {
		return warningOnly(PendingApply, summary, "It stays stored, with nothing to manage it. %s", fix).among(kin)
	}
	return finding(PendingApply, Error, summary, "This plan would finish that apply, and so give access that the configuration doesn't:%s%s", listGroups(gives, "would gain"), fix).among(kin)
}

func shellWord(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
