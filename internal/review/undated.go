package review

import (
	"maps"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// mostUndated is how many unknown expiries that bear on one principal are judged. Each doubles the work.
const mostUndated = 4

// endings numbers the steps whose expiry alone is unknown, so that no two that bear on one
// principal have the same number. It is nil if there are none, or too many.
func (o *outcome) endings() map[int]int {
	numbers, counts := map[int]int{}, map[access.Ref]int{}
	member := func(step Step) (ref access.Ref) {
		switch object := step.Write.Object.(type) {
		case *access.Rule:
			ref = object.Principal
		case *access.Membership:
			ref = object.Member
		default:
			ref = step.Write.Ref
		}
		if !slices.Contains(access.MemberKinds, ref.Kind()) {
			return access.Everyone
		}
		return ref
	}
	for _, shared := range []bool{true, false} {
		for i, step := range o.Steps {
			if !step.undated() || (member(step) == access.Everyone) != shared {
				continue
			}
			if numbers[i] = counts[access.Everyone]; !shared {
				numbers[i] += counts[member(step)]
			}
			if counts[member(step)]++; numbers[i] >= mostUndated {
				return nil
			}
		}
	}
	if len(numbers) == 0 {
		return nil
	}
	return numbers
}

// ifEnded returns the guardrails that the plan breaks if some of its unknown expiries have passed.
func (o *outcome) ifEnded() []Finding {
	numbers := o.endings()
	if numbers == nil || !o.hasGuardrails() {
		return nil
	}
	for ended := 1; ended < 2<<slices.Max(slices.Collect(maps.Values(numbers))); ended++ {
		plan := o.Plan
		plan.Steps = slices.Clone(o.Steps)
		for i, number := range numbers {
			if ended>>number&1 == 1 {
				plan.Steps[i].Write.Object = access.WithExpiry(plan.Steps[i].Write.Object, o.before.Now())
			}
		}
		if findings := blocking(newDiffer(lay(o.before, plan)).breaches(),
			" That is so if an `expires_at` that is unknown until apply has passed. Give a date that is known at plan time."); findings != nil {
			return findings
		}
	}
	return nil
}
