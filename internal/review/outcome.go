package review

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// outcome is a plan with the organization before and after it.
type outcome struct {
	Plan
	before, after *resolve.Index
	// changes are the plan's own, settling those to the settled organization, and ruling
	// those to the one that explains what is in force. They differ only while an apply is pending.
	changes, settling, ruling []access.Change
	// changed has all three, with an object as it was before any pending write.
	changed map[access.Ref]access.Change
	// taken lists the pending applies that the plan takes over and finishes.
	taken []access.Ref
	// addresses names the resource behind each changed object, where known.
	addresses map[access.Ref]string
	// labels keeps the words for each cause, which a large diff repeats many times.
	labels map[access.Ref]string
	// replaced lists the objects that are deleted and, as far as is known, made again.
	replaced []access.Ref
	// refusals has the steps that the store would refuse, which are not part of after.
	refusals []Finding
	// successors has, for an object that goes, the new one that takes its place.
	successors map[access.Ref]access.Ref
	// assumed holds what a partial plan names, and is taken to exist elsewhere.
	assumed map[access.Ref]bool
}

func newOutcome(before *resolve.Index, plan Plan) *outcome {
	return &outcome{Plan: plan, before: before, changed: map[access.Ref]access.Change{}, addresses: map[access.Ref]string{}, labels: map[access.Ref]string{}}
}

func lay(stored *resolve.Index, plan Plan) *outcome {
	o := newOutcome(stored.Lasting(), plan)
	o.orderSteps()
	o.nameNewRules()
	if plan.Partial {
		o.assumeMentioned()
	}

	// Writes to objects of one kind don't depend on each other, so each kind is one batch.
	var deletes, puts [len(access.StoredKinds)][]Step
	for _, step := range o.Steps {
		if i := slices.Index(access.StoredKinds[:], step.Prior.Kind()); i >= 0 && step.removes() && !step.undecided() {
			deletes[i] = append(deletes[i], Step{Type: step.Type, Address: step.Address, Prior: step.Prior, Write: Deletion(step.Prior)})
		}
		if i := slices.Index(access.StoredKinds[:], step.Write.Ref.Kind()); i >= 0 && step.writes() && !step.sketchy() {
			puts[i] = append(puts[i], step)
		}
	}
	org := o.before.Organization()
	for _, batch := range slices.Backward(deletes[:]) {
		org = o.apply(org, batch)
	}
	emptied := org
	for _, batch := range puts {
		org = o.apply(org, batch)
	}

	touched := slices.Sorted(maps.Keys(o.addresses))
	o.changes = access.Compare(o.before.Organization(), org, touched)
	o.replaced = slices.DeleteFunc(slices.Clone(touched), func(ref access.Ref) bool {
		return !o.before.Organization().Has(ref) || emptied.Has(ref) || !org.Has(ref)
	})
	for _, step := range o.Steps {
		if step.undecided() && org.Has(step.Prior) {
			o.replaced = append(o.replaced, step.Prior)
		}
	}
	o.finish(o.takenOver(), touched)
	o.findSuccessors()
	return o
}

// finish works out the end of the plan, where the given applies have finished too.
func (o *outcome) finish(applies, touched []access.Ref) {
	end := o.before.Finish(applies...)
	end = end.Apply(resolve.EndGraces(end.Overruled(o.Safe, access.Write{}, o.changes)))
	o.taken = applies
	o.reach(end.Apply(o.changes), touched)
}

func (o *outcome) pending() bool { return len(o.before.Applies())+len(o.after.Applies()) > 0 }

// reach takes the end, which differs from the start in the touched objects and those that are pending.
func (o *outcome) reach(after *resolve.Index, touched []access.Ref) {
	o.after, o.settling = after, o.changes
	if o.pending() {
		touched = access.SortedSet(append(o.before.Pending().Written(), touched...))
		o.settling = access.Compare(o.before.Settled().Organization(), after.Settled().Organization(), touched)
		o.ruling = access.Compare(o.before.Ruling().Organization(), after.Ruling().Organization(), touched)
	}
	for _, change := range slices.Concat(o.changes, o.ruling, o.settling) {
		if _, has := o.changed[change.Ref]; !has || affectsAccess(change) {
			o.changed[change.Ref] = change
		}
	}
}

func (o *outcome) apply(org *access.Organization, steps []Step) *access.Organization {
	var changes []access.Change
	for _, step := range steps {
		w, admitted := o.admit(org, step)
		if !admitted {
			continue
		}
		for _, change := range org.Changes(w) {
			changes, o.addresses[change.Ref] = append(changes, change), step.Address
		}
	}
	return org.Apply(changes)
}

// orderSteps makes the review independent of the order in which Terraform planned.
func (o *outcome) orderSteps() {
	o.Steps = slices.Clone(o.Steps)
	slices.SortStableFunc(o.Steps, func(a, b Step) int {
		if order := cmp.Or(cmp.Compare(a.Address, b.Address), cmp.Compare(a.Prior, b.Prior)); order != 0 {
			return order
		}
		return cmp.Compare(a.label(), b.label())
	})
}

// nameNewRules gives each new rule a reference. One that takes the place of a
// deleted rule takes its reference too, so that it is not reviewed as news.
func (o *outcome) nameNewRules() {
	deleted := map[access.Ref][]*access.Rule{}
	for _, step := range o.Steps {
		if rule := access.Find[*access.Rule](o.before.Organization(), step.Prior); rule != nil && step.Action == Delete {
			deleted[rule.Principal] = append(deleted[rule.Principal], rule)
		}
	}
	for i, step := range o.Steps {
		rule, ok := step.Write.Object.(*access.Rule)
		if !ok {
			continue
		}
		id := step.Prior
		if step.Action == Create {
			id = plannedRef(rule, i)
			if twin := slices.IndexFunc(deleted[rule.Principal], rule.SameEffect); twin >= 0 {
				id = deleted[rule.Principal][twin].ID
				deleted[rule.Principal] = slices.Delete(deleted[rule.Principal], twin, twin+1)
			}
		}
		o.Steps[i].Write = renamed(step.Write, id)
	}
}

// plannedRef is in upper case, which no stored reference is.
func plannedRef(rule *access.Rule, n int) access.Ref {
	return access.Ref(fmt.Sprintf("%s/NEW%07d", rule.Effect(), n))
}

func renamed(w access.Write, id access.Ref) access.Write {
	if rule, ok := w.Object.(*access.Rule); ok {
		next := *rule
		next.ID, w.Ref, w.Object = id, id, &next
	}
	return w
}

// assumeMentioned adds a bare object for each that the plan names and doesn't manage.
func (o *outcome) assumeMentioned() {
	managed := map[access.Ref]bool{}
	for _, step := range o.Steps {
		managed[step.Prior], managed[step.Write.Ref] = true, true
	}
	org := o.before.Organization()
	o.assumed = map[access.Ref]bool{}
	var changes []access.Change
	assume := func(mentions []access.Mention) {
		for _, m := range mentions {
			if object := bare(m.Ref); object != nil && !managed[m.Ref] && !org.Has(m.Ref) && !o.assumed[m.Ref] {
				o.assumed[m.Ref] = true
				changes = append(changes, access.Change{Ref: m.Ref, After: object})
			}
		}
	}
	for _, step := range o.Steps {
		assume(step.Write.Mentions())
	}
	for object := range org.Each(access.StoredKinds[:]...) {
		assume(object.Mentions())
	}
	o.before = o.before.Apply(changes)
}

// bare returns the least that an object with a given reference can be, or nil
// for a reference that is built in.
func bare(ref access.Ref) access.Object {
	switch kind, name := ref.Kind(), ref.Name(); {
	case kind == access.KindTitle:
		return &access.Title{ID: ref, Name: name}
	case kind.IsInstance():
		return &access.Instance{ID: ref, Name: name, Type: kind}
	case kind == access.KindUser:
		return &access.User{ID: ref, Email: name}
	case kind == access.KindServiceUser:
		return &access.ServiceUser{ID: ref, Name: name}
	case kind == access.KindTeam:
		return &access.Team{ID: ref, Name: name}
	case kind == access.KindEligibility:
		return &access.Eligibility{ID: ref, Name: name}
	}
	return nil
}
