package review

import (
	"fmt"
	"slices"
	"sync"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// label names an object in a sentence.
func label(object access.Object) string {
	switch o := object.(type) {
	case *access.Rule:
		lasting := *o
		lasting.ExpiresAt = 0
		return "the " + lasting.String()
	case *access.Membership:
		return fmt.Sprintf("the membership of %s in %s", o.Member, o.Team)
	}
	return string(object.Ref())
}

// alreadyExpired reports each new object whose date has passed.
func (o *outcome) alreadyExpired() (findings []Finding) {
	for _, change := range o.changes {
		if change.Before == nil {
			findings = append(findings, bornExpired(change.After, o.after.Now())...)
		}
	}
	return findings
}

// bornExpired stays a warning under strict, so that an old configuration can fill a new store.
func bornExpired(object access.Object, now access.Instant) []Finding {
	expiry := access.ExpiryOf(object)
	if !expiry.HasPassed(now) {
		return nil
	}
	return []Finding{warningOnly(Expired, label(object)+" is new, and has already expired",
		"Its `expires_at` is %s, so it gives nothing. Correct the date, or remove the resource.", expiry.Words()).
		about(object.Ref()).among("new objects have already expired")}
}

func expired(index *resolve.Index) (findings []Finding) {
	objects, _ := index.Dated()
	for _, object := range objects {
		more := ""
		if object.Ref().Kind() == access.KindMembership {
			more = ", and the team's denies still bind the member"
		}
		findings = append(findings, finding(Expired, Warning, label(object)+" has expired",
			"It has given nothing since %s%s. Remove its resource, or move `expires_at`.", access.ExpiryOf(object).Words(), more))
	}
	return findings
}

// idleExpiries tells of each expiry that moves and is the cause of nothing in the diff.
func (o *outcome) idleExpiries(r *Result) (notices []Notice) {
	var causes []string
	words := func(expiry access.Instant) string {
		if expiry == 0 {
			return "never"
		}
		return expiry.Words()
	}
	for _, change := range o.changes {
		was, now := access.ExpiryOf(change.Before), access.ExpiryOf(change.After)
		if change.Before == nil || change.After == nil || was == now {
			continue
		}
		if causes == nil {
			for _, shown := range r.Shown() {
				causes = append(causes, shown.Causes...)
			}
		}
		if !slices.Contains(causes, o.describeCauses([]access.Ref{change.Ref})[0]) {
			notices = append(notices, Notice{
				Summary: fmt.Sprintf("The expiry of %s moves from %s to %s", label(change.After), words(was), words(now)),
				Detail:  "As the rules stand, nobody's access ends sooner or later for it.", kin: "expiries move, to no effect",
			})
		}
	}
	return notices
}

// ComingBreaches returns a warning for each guardrail that holds now, and that an expiry will break.
func ComingBreaches(index *resolve.Index) []Finding {
	return newDiffer(lay(index, Plan{})).breachesByTime(true)
}

// comingBreaches is ComingBreaches for those that a plan brings about or moves.
func (d *differ) comingBreaches() []Finding { return d.breachesByTime(false) }

func (d *differ) breachesByTime(standing bool) (findings []Finding) {
	before, after := d.before.Settled().Organization(), d.after.Settled().Organization()
	if len(after.Expiring()) == 0 || after.Len(access.KindGuardrail) == 0 {
		return nil
	}
	ending := func(refs []access.Ref) []access.Ref {
		return slices.DeleteFunc(slices.Clone(refs), func(ref access.Ref) bool { return len(d.after.Ends(ref)) == 0 })
	}
	affected := ending(d.candidates())
	everyone := sync.OnceValue(func() []access.Ref { return ending(after.Refs(access.JudgedKinds...)) })
	for _, g := range access.All[*access.Guardrail](after, access.KindGuardrail) {
		old, principals := access.Find[*access.Guardrail](before, g.ID), affected
		if standing || old != g {
			principals = everyone()
		}
		for _, c := range []clause{forbids, requires} {
			was, now := inspect(d.was, old, c), inspect(d.now, g, c)
			var lines []string
			var soonest access.Instant
			for _, principal := range principals {
				at, broken := now.firstBreach(principal)
				if earlier, _ := was.firstBreach(principal); at == 0 || !standing && earlier == at {
					continue
				}
				if soonest.Outlasts(at) {
					soonest = at
				}
				verb := map[clause]string{forbids: "will hold", requires: "will lack"}[c]
				lines = append(lines, fmt.Sprintf("from %s, %s %s %s", at.Words(), principal, verb, access.And(broken.Names())))
			}
			if slices.Sort(lines); len(lines) > 0 {
				findings = append(findings, finding(Guardrail, Warning, fmt.Sprintf("Guardrail %q will be broken by an expiry, at %s", g.Name, soonest.Words()),
					"%s As the dates stand:%sLet the grant and the membership end together, or change the guardrail.", assertion(g, c), list(lines)))
			}
		}
	}
	return findings
}

// firstBreach returns the first moment at which an expiry makes a principal break the clause further.
func (in inspector) firstBreach(principal access.Ref) (access.Instant, access.Permissions) {
	size := func(broken access.Permissions) (n uint) {
		for permission := range broken.Each() {
			n += in.row[permission.Bit()].Count()
		}
		return n
	}
	last := size(in.breach(principal))
	for _, end := range in.grid.Ends(principal) {
		broken := in.breachAt(principal, end)
		if size(broken) > last {
			return end, broken
		}
		last = size(broken)
	}
	return 0, 0
}
