package review

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// ownership is the one place that says which resource owns an object, and so which
// resources would get in each other's way. Terraform orders nothing between them.
type ownership struct {
	stored *access.Organization
	// owners has the resource that each object will have, and names the one behind each new name.
	owners, names map[access.Ref]Step
	// joined holds, for a team, the first resource that owns one of its memberships.
	joined map[access.Ref]Step
	// holders and deleters are the resources that leave a stored object, and that delete it.
	holders, deleters map[access.Ref]Step
	// adopts reports whether creating an object takes over the one that is stored. The two
	// writes can then come in either order, since an apply never deletes what it has created.
	adopts func(access.Ref) bool
}

func newOwnership(stored *access.Organization) ownership {
	steps := func() map[access.Ref]Step { return map[access.Ref]Step{} }
	return ownership{stored, steps(), steps(), steps(), steps(), steps(), func(access.Ref) bool { return false }}
}

// inferTaints returns the steps with what Terraform doesn't tell a provider. A tainted
// resource is refreshed and then planned as if it were new, so its old object is one that
// was refreshed and never planned from. An import or a refresh-only plan leaves that trace
// too, but creates nothing. So does an object that is forgotten, and stays: the deletion
// is marked as inferred, and a plan must pass without it too.
func inferTaints(steps, refreshed []Step) []Step {
	planned, creates := map[access.Ref]bool{}, map[string]bool{}
	for _, step := range steps {
		planned[step.Prior], creates[step.Type] = true, creates[step.Type] || step.Action == Create
	}
	steps = slices.Clone(steps)
	for _, step := range refreshed {
		if !planned[step.Prior] && creates[step.Type] {
			step.Action, step.inferred, planned[step.Prior] = Delete, true, true
			steps = append(steps, step)
		}
	}
	return steps
}

// record takes in a step, and returns the conflicts that it completes.
func (c ownership) record(step Step) []Finding {
	return slices.Concat(c.own(step), c.name(step), c.release(step), c.race(step))
}

// race finds a stored object that one resource deletes and another creates.
func (c ownership) race(step Step) (findings []Finding) {
	for _, ref := range slices.Compact([]access.Ref{step.Prior, step.Write.Ref}) {
		deleter, deleted := c.deleters[ref]
		creator, created := c.owners[ref]
		if !deleted || !created || deleter.inferred || creator.Prior == ref || ref.Kind().IsRule() || !c.stored.Has(ref) || c.adopts(ref) {
			continue
		}
		shifted := ""
		if deleter.Action == Replace {
			shifted = " Unlike a count, a for_each doesn't shift when an item goes."
		}
		findings = append(findings, finding(Conflict, Error, fmt.Sprintf("One resource deletes %s, and another creates it", ref),
			"%s run in either order, and the create fails if it comes first. This happens when an address, a for_each key or a count index changes. "+
				"Tell Terraform that it is the same resource%sOr delete it in one apply, and create it in the next.%s", both(deleter, creator, "The two"), movedBlock(deleter, creator), shifted).
			among("objects are deleted by one resource and created by another"))
	}
	return findings
}

// movedBlock ends a sentence with the block that makes two resources one, or with how to write it.
func movedBlock(from, to Step) string {
	if from.Address != "" && to.Address != "" {
		return fmt.Sprintf(":\n\n  moved {\n    from = %s\n    to   = %s\n  }\n\n", from.Address, to.Address)
	}
	return fmt.Sprintf(", with a `moved` block from the address that `%s` prints to the one under which the plan creates it. "+
		"To have the block written out, save the plan and run `terraform show -json tfplan | terraform-provider-heroic review -`. ", listCommand(from.Prior))
}

// name finds a name that two objects would have at once.
func (c ownership) name(step Step) []Finding {
	object, named := step.Write.Object.(access.Named)
	if !named || !step.writes() || len(step.Unknown) > 0 {
		return nil
	}
	name := access.Ref(string(step.Write.Ref.Kind()) + "/" + access.Fold(object.CurrentName()))
	if !c.stored.Has(step.Write.Ref) {
		name = access.Ref(access.SingleSpaced(string(name)))
	}
	first, taken := c.names[name]
	if c.names[name] = step; !taken || first.Write.Ref == step.Write.Ref {
		return nil
	}
	return []Finding{finding(Conflict, Error, fmt.Sprintf("Two objects would have the name %q", name.Name()),
		"%s can't share it, whatever their keys. Give them different names.", access.And(access.SortedSet([]access.Ref{first.Write.Ref, step.Write.Ref}))).in(step)}
}

// release finds an object that one resource deletes from under another.
func (c ownership) release(step Step) (findings []Finding) {
	side, refs := c.holders, []access.Ref{step.Prior}
	switch {
	case step.Action == Delete, step.Action == Replace && step.Write.Ref != step.Prior:
		side = c.deleters
	case step.Action == Keep, step.Action == Update: // A team takes over the memberships that it adds, and holds the rest.
		kept := step.Write.Members
		if step.Action == Update {
			kept = access.Without(kept, access.Without(kept, step.Write.WasMembers))
		}
		for _, member := range kept {
			refs = append(refs, access.MembershipRef(step.Prior, member))
		}
	case step.Action != Replace || c.adopts(step.Prior):
		return nil
	}
	for _, ref := range refs {
		side[ref] = step
		deleter, deleted := c.deleters[ref]
		if holder, held := c.holders[ref]; deleted && held {
			findings = append(findings, deletedAndKept(ref, deleter, holder))
		}
	}
	return findings
}

func deletedAndKept(ref access.Ref, deleter, holder Step) Finding {
	return finding(Conflict, Error, fmt.Sprintf("One resource deletes %s, and another keeps it", ref),
		"%s own the same object, and destroying either deletes it. To rename a resource, use a `moved` block. To drop one of the two, use a `removed` block with `destroy = false`. "+
			"If the plan calls the one that goes a deposed object, run `terraform state rm` on the resource, and import it again as %s.",
		both(deleter, holder, "Two resources"), literal(string(holder.Prior))).in(holder).among("objects are deleted by one resource and kept by another")
}

func (c ownership) own(step Step) []Finding {
	ref := step.Write.Ref
	if ref == "" {
		return nil
	}
	if first, taken := c.owners[ref]; taken {
		return []Finding{finding(Conflict, Error, fmt.Sprintf("Two resources own %s", ref),
			"%s would each undo what the other does. Names are compared without regard to case or surrounding space. Keep one resource, or give them different names.",
			both(first, step, "Two "+step.Type+" resources")).in(step).among("objects are owned by two resources each")}
	}
	c.owners[ref] = step

	team := ref
	if m, ok := step.Write.Object.(*access.Membership); ok {
		if _, seen := c.joined[m.Team]; seen {
			return nil
		}
		team, c.joined[m.Team] = m.Team, step
	}
	if member, ok := c.joined[team]; ok && c.listsMembers(team) {
		return []Finding{mixedMembership(team, member.Type, both(c.owners[team], member, "The team and a "+member.Type)).in(member)}
	}
	return nil
}

func (c ownership) listsMembers(ref access.Ref) bool {
	team, ok := c.owners[ref].Write.Object.(*access.Team)
	return ok && team.ListsMembers
}

func both(a, b Step, otherwise string) string {
	if a.Address == "" || b.Address == "" {
		return otherwise
	}
	return a.Address + " and " + b.Address
}

func mixedMembership(team access.Ref, memberType, who string) Finding {
	return finding(Conflict, Error, fmt.Sprintf("%s has both `members` and a %s", team, memberType),
		"%s both decide who is in the team. `members` is the whole membership, so a member added beside it would come and go with each apply. Move the member into `members`, or remove `members` and import each membership as a %s.", who, memberType)
}

func (o *outcome) conflicts() []Finding {
	findings := o.refusals
	c := newOwnership(o.before.Organization())
	c.adopts = func(ref access.Ref) bool { return o.Safe != nil && o.before.IsLeftover(*o.Safe, ref) }
	for _, step := range o.Steps {
		findings = append(findings, c.record(step)...)
	}
	// A team that lists its members may belong to another workspace.
	elsewhere := map[access.Ref]bool{}
	for _, step := range o.Steps {
		m, ok := step.Write.Object.(*access.Membership)
		if !ok || !step.writes() || elsewhere[m.Team] {
			continue
		}
		team := access.Find[*access.Team](o.after.Organization(), m.Team)
		if _, here := c.owners[m.Team]; !here && team != nil && team.ListsMembers {
			findings, elsewhere[m.Team] = append(findings, mixedMembership(m.Team, step.Type, "The team, which is managed elsewhere, and "+step.label())), true
		}
	}
	return findings
}
