package review

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Inline reviews a plan one resource at a time, in any order, with no way to know
// when the last has come. So it reasons only from what the plan has confirmed,
// and reports only what no later resource could undo. It is not safe for
// concurrent use.
type Inline struct {
	stored *access.Organization
	strict bool
	caller access.Ref
	server *Server
	// identities are the steps that may shut the run out, together.
	identities []Step
	inForce    *resolve.Index

	// confirmed holds the objects that the plan will leave, and a bare object for
	// each that they name: more facts can only add to what denies cover.
	confirmed *resolve.Index
	ownership ownership
	judge     *grantJudge
	// waiting are unchanged resources. Alone they can introduce nothing.
	waiting []Step
	changed bool
	rules   int
}

// NewInline starts the review of a plan against the stored organization. The plan has no steps yet.
func NewInline(stored *resolve.Index, plan Plan) *Inline {
	in := &Inline{
		stored: stored.Organization(), strict: plan.Strict, caller: plan.Caller, server: plan.Server, inForce: stored,
		confirmed: resolve.Compile(access.NewOrganization()).At(stored.Now()), ownership: newOwnership(stored.Organization()), judge: newGrantJudge(stored),
	}
	in.judge.binds = in.binds
	return in
}

// Confirm takes in one resource, and returns the findings that it completes.
func (in *Inline) Confirm(step Step) []Finding {
	if rule, ok := step.Write.Object.(*access.Rule); ok {
		id := step.Prior
		if in.rules++; step.Action == Create {
			id = plannedRef(rule, in.rules)
		}
		step.Write = renamed(step.Write, id)
	}
	findings := slices.Concat(in.ownership.record(step), in.Replaced(step), leaverReturns(in.stored, step.Prior, step.Write.Ref))
	if step.Action == Create && !in.stored.Has(step.Write.Ref) {
		findings = append(findings, bornExpired(step.Write.Object, in.confirmed.Now())...)
	}
	if step.Write.Object != nil && len(step.Unknown) == 0 {
		in.waiting = append(in.waiting, step)
		in.changed = in.changed || step.Action != Keep
	}
	if in.changed {
		findings = append(findings, in.examine()...)
	}
	return settle(in.strict, findings)
}

// Replaced takes in a resource for the second time, now that it is known to be replaced.
func (in *Inline) Replaced(step Step) []Finding {
	findings := tokenLockout(in.caller, in.server, step)
	if step.Kind != access.KindIdentity {
		return findings
	}
	already := in.server.lockout(in.inForce, in.caller, in.identities) != nil
	if in.identities = append(in.identities, step); !already {
		findings = append(findings, in.server.lockout(in.inForce, in.caller, in.identities)...)
	}
	return append(findings, in.server.untrusted(step)...)
}

// Notices returns what a step does that no finding says.
func (in *Inline) Notices(step Step) []Notice { return replacedForItsName(in.stored, step) }

func (in *Inline) examine() []Finding {
	org := in.confirmed.Organization()
	var assumed, facts []access.Change
	var settled []access.Ref
	for _, step := range in.waiting {
		for _, m := range step.Write.Mentions() {
			// What an unchanged resource names may be missing; what a changed one names can't be.
			if !org.Has(m.Ref) && (step.Action != Keep || in.stored.Has(m.Ref)) {
				assumed = append(assumed, access.Change{Ref: m.Ref, After: in.asStored(bare(m.Ref))})
			}
		}
		facts = append(facts, access.Change{Ref: step.Write.Ref, Before: org.Get(step.Write.Ref), After: in.asStored(step.Write.Object)})
		for _, member := range step.Write.Members {
			membership := &access.Membership{Team: step.Write.Ref, Member: member}
			facts = append(facts, access.Change{Ref: membership.Ref(), After: membership})
		}
		if in.ownership.listsMembers(step.Write.Ref) {
			settled = append(settled, step.Write.Ref)
		}
	}
	in.waiting = nil
	changes := slices.Concat(assumed, facts)
	in.confirmed = in.confirmed.Apply(changes)

	org = in.confirmed.Organization()
	subjects := grantSubjects(org, changes)
	for _, team := range settled {
		subjects = append(subjects, reachedByRulesNaming(org, team)...)
	}
	return in.judge.judge(in.confirmed, access.SortedSet(subjects))
}

// asStored gives a user the one fact that no plan changes.
func (in *Inline) asStored(object access.Object) access.Object {
	user, ok := object.(*access.User)
	if stored := access.Find[*access.User](in.stored, object.Ref()); ok && stored != nil && stored.Inactive {
		inactive := *user
		inactive.Inactive = true
		return &inactive
	}
	return object
}

// binds reports whether no membership still to come could lift a deny, for a
// principal or for any of its members.
func (in *Inline) binds(deny *access.Rule, principal access.Ref) bool {
	open := func(ref access.Ref) bool {
		return !slices.Contains(access.MemberKinds, ref.Kind()) &&
			(!in.ownership.listsMembers(ref) || len(in.ownership.owners[ref].Unknown) > 0)
	}
	return len(deny.Except) == 0 || !open(principal) && !slices.ContainsFunc(deny.Except, open)
}
