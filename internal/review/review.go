// Package review judges a set of changes to an organization. It returns the
// findings that they introduce and exactly who gains and loses what.
//
// The package does no I/O and knows no Terraform types.
package review

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Result is the review of one plan.
type Result struct {
	Blocked  bool
	Findings []Finding
	// Changes is the access diff: gains first, then losses.
	Changes []Change
	// Net is the diff that people read: Changes, with each renamed object and its
	// successor counted as one.
	Net []Change
	// Retimed has what is held both before and after, and now ends at another time.
	Retimed []Change
	// Asking is the diff of what can be had by asking.
	Asking []Change
	// Roles has the gains and losses that are no permission.
	Roles   []Role
	Notices []Notice
	// Passing has what is held both before and after, and may be missing for a time in between.
	Passing []Change
	// Notes say what the review could not see.
	Notes []string

	// Before and After are the organizations that Net is between.
	Before, After *access.Organization
	// mentioned has the references that the review may speak of, also after Reword.
	mentioned []*access.Organization
}

// Review lays a plan over an organization. Its diff and its guardrails start from what is in force.
func Review(inForce *resolve.Index, plan Plan) *Result {
	plan.Steps = inferTaints(plan.Steps, plan.Refreshed)
	o := lay(inForce, plan)
	// This and the diff are most of the work, and share only what is immutable.
	flaws := make(chan []Finding, 1)
	go func() { flaws <- newGrantJudge(o.before).judge(o.after, o.grantSubjects()) }()
	diff := newDiffer(o)
	r := &Result{Before: o.before.Organization(), After: o.after.Organization()}
	r.Changes, r.Retimed = diff.diff()
	runs, ended := o.fates(inForce.Requests())
	r.Changes = append(r.Changes, diff.askersLose(runs, nil)...)
	r.Asking, r.Roles = diff.asking(), diff.roles()
	breaches := diff.breaches()
	if !slices.ContainsFunc(breaches, Finding.Blocks) {
		breaches = slices.Concat(breaches, o.withoutInferred(), o.ifEnded())
	}
	r.Findings = settle(plan.Strict, o.locate(slices.Concat(
		breaches, diff.weakenings(), diff.comingBreaches(), o.alreadyExpired(), diff.flawedEligibilities(), o.loosenedEligibilities(),
		o.conflicts(), o.missingReferences(), o.lockout(), o.leavers(), o.unknowns(), o.pendingApplies(), o.orphans(),
		<-flaws, o.duplicates(), o.dormancy(), o.unmatchedEnvironments(), o.Server.untrusted(o.Steps...), o.Server.lockout(o.before, o.Caller, o.Steps),
	)))
	across := o.acrossRenames()
	if r.Net, r.Notices, r.mentioned = r.Changes, o.notices(across != nil), []*access.Organization{r.Before, r.After}; across != nil {
		net := newDiffer(across)
		r.Net, r.Retimed = net.diff()
		r.Net = append(r.Net, net.askersLose(runs, o.renames())...)
		r.Before = across.before.Organization()
	}
	r.Notices = slices.Concat(r.Notices, o.idleExpiries(r), ended)
	if !slices.ContainsFunc(r.Findings, Finding.Blocks) {
		var notices []Notice
		r.Passing, notices = diff.passingLosses()
		r.Notices = append(r.Notices, notices...)
	}
	r.Blocked = plan.Errored || slices.ContainsFunc(r.Findings, Finding.Blocks)
	if plan.Errored {
		r.Notes = append(r.Notes, "Terraform reported an error in this plan, so it can't be applied and may be incomplete. It is reviewed as far as it goes.")
	}
	if plan.Partial {
		r.Notes = append(r.Notes, "This review saw only the plan's own prior state, not what other workspaces or the directory manage. Pass --store or --endpoint to lay it over the whole organization.")
	}
	return r
}

// Shown returns all that people read as the diff: gains, losses, what ends at another time, and what can be asked for.
func (r *Result) Shown() []Change { return slices.Concat(r.Net, r.Retimed, r.Asking) }

// IsEmpty reports whether people have no diff to read.
func (r *Result) IsEmpty() bool { return len(r.Shown())+len(r.Roles) == 0 }

// Mentions reports whether a reference is one that the review may speak of.
func (r *Result) Mentions(ref access.Ref) bool {
	return slices.ContainsFunc(r.mentioned, func(org *access.Organization) bool { return org.IsSpokenFor(ref) })
}

// Reword passes all the text and references in r through a function.
func (r *Result) Reword(reword func(string) string) {
	rewordRefs := func(refs []access.Ref) {
		for i, ref := range refs {
			refs[i] = access.Ref(reword(string(ref)))
		}
	}
	for i, f := range r.Findings {
		f.Summary, f.Detail, f.Resource, f.kin = reword(f.Summary), reword(f.Detail), reword(f.Resource), reword(f.kin)
		r.Findings[i] = f
	}
	for i, n := range r.Notices {
		r.Notices[i].Summary, r.Notices[i].Detail = reword(n.Summary), reword(n.Detail)
	}
	diffs, reworded := [][]Change{r.Changes, r.Retimed, r.Passing, r.Asking}, map[*access.Ref][]access.Ref{}
	if len(r.Net) > 0 && (len(r.Changes) == 0 || &r.Net[0] != &r.Changes[0]) {
		diffs = append(diffs, r.Net)
	}
	for i := range r.Roles {
		r.Roles[i].reword(reword)
		diffs = append(diffs, r.Roles[i].Holds)
	}
	for _, changes := range diffs {
		for i, change := range changes {
			all := change.Scopes.all // Many changes share it, and so does the index.
			if reworded[&all[0]] == nil {
				reworded[&all[0]] = slices.Clone(all)
				rewordRefs(reworded[&all[0]])
			}
			changes[i].Scopes.all = reworded[&all[0]]
			changes[i].By, changes[i].WasBy = rewordEligibility(change.By, reword), rewordEligibility(change.WasBy, reword)
			rewordRefs(change.Principals)
			slices.Sort(change.Principals)
			for j, cause := range change.Causes {
				change.Causes[j] = reword(cause)
			}
		}
	}
	r.Before, r.After = access.NewOrganization(), access.NewOrganization()
}

func rewordEligibility(e *access.Eligibility, reword func(string) string) *access.Eligibility {
	if e == nil {
		return nil
	}
	next, _ := access.Renamed(e, func(ref access.Ref) access.Ref { return access.Ref(reword(string(ref))) }).(*access.Eligibility)
	next.ID = access.Ref(reword(string(e.ID)))
	return next
}

// Lint returns every finding that stands in an organization.
func Lint(index *resolve.Index) []Finding {
	index = index.Lasting()
	org, empty := index.Organization(), resolve.Compile(access.NewOrganization())
	breaches := Breaches(index)
	for i := range breaches {
		breaches[i].Severity = Error
	}
	return settle(false, slices.Concat(
		breaches, Waiting(index), ComingBreaches(index), expired(index),
		newGrantJudge(empty).judge(index, org.Refs(access.PrincipalKinds...)),
		standingDuplicates(org), standingDormancy(org), residualMemberships(org), unmatchedEnvironments(empty.Organization(), org), inactiveHolders(org),
		twinUsers(org), standingEligibilities(index),
	))
}

// BrokenGuardrails lists the guardrails that an organization breaks.
func BrokenGuardrails(index *resolve.Index) (broken []access.Ref) {
	d := newDiffer(lay(index, Plan{}))
	for _, g := range access.All[*access.Guardrail](index.Settled().Organization(), access.KindGuardrail) {
		if slices.ContainsFunc([]clause{forbids, requires}, func(c clause) bool {
			_, standing := d.compare(g, g, c)
			return len(standing) > 0
		}) {
			broken = append(broken, g.ID)
		}
	}
	return broken
}

// Breaches returns a warning for each guardrail that an organization breaks.
func Breaches(index *resolve.Index) []Finding {
	return settle(false, newDiffer(lay(index, Plan{})).breaches())
}
