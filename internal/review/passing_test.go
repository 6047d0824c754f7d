package review_test

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

func TestPassingLosses(t *testing.T) {
	const twin, toRelease = "grant/new to=team/dev can=deploy,view on=organization", "grant/rel to=team/release can=view on=organization"
	for name, c := range map[string]struct {
		given, plan []string
		want        string
	}{
		"a rule moves":                      {plan: []string{"-grant/dev", twin}, want: "team/dev user/dev@x user/lead@x"},
		"a team is replaced":                {plan: []string{"!team/dev members=user/dev@x"}, want: "team/dev user/dev@x"},
		"a person moves":                    {given: []string{toRelease}, plan: []string{"~team/dev members=user/dev@x", "~team/release members=user/lead@x,user/rel@x"}, want: "user/lead@x"},
		"a deny comes before its exception": {plan: []string{"deny/n to=user/lead@x can=view on=organization except=team/release", "~team/release members=user/lead@x,user/rel@x"}, want: "user/lead@x"},
		"an instance is replaced":           {plan: []string{"!nakama/dev titles=title/game env=dev"}, want: "team/dev user/dev@x user/lead@x"},
		"a rule changes in place":           {plan: []string{"~grant/dev to=team/dev can=deploy,edit on=organization", "-deny/prod"}},
		"another grant bridges it":          {given: []string{"grant/all to=everyone can=deploy,view on=organization"}, plan: []string{"-grant/dev", twin}},
		"it is lost for good":               {plan: []string{"-grant/dev", toRelease}},
	} {
		t.Run(name, func(t *testing.T) {
			r := review.Review(stored(c.given...), review.Plan{Steps: steps(c.plan...), Safe: &resolve.Workspace{}})
			var who []access.Ref
			for _, change := range r.Passing {
				if who = append(who, change.Principals...); len(change.Causes) == 0 {
					t.Errorf("no cause for %+v", change)
				}
			}
			noticed := slices.ContainsFunc(r.Notices, func(n review.Notice) bool {
				return n.Code == review.PassingLoss && strings.Contains(n.Detail, "loss_grace")
			})
			if got := strings.Join(access.Convert[string](access.SortedSet(who)), " "); got != c.want || noticed != (c.want != "") {
				t.Errorf("got %q, want %q: %+v", got, c.want, r.Notices)
			}
			if r = review.Review(stored(c.given...), review.Plan{Steps: steps(c.plan...), Safe: &resolve.Workspace{Grace: 1}}); r.Passing != nil {
				t.Errorf("under a grace: %+v", r.Passing)
			}
		})
	}
}

// The writes of a random plan are made in random orders, and every lockout along the way must have been named.
func TestEveryPassingLossIsNamed(t *testing.T) {
	orgtest.Slow(t)
	lockouts := 0
	for seed := range uint64(300) {
		r := orgtest.NewRand(seed)
		before := r.Organization(70)
		var plan []review.Step
		for range 6 {
			w := r.Write(before)
			s := review.Step{Action: review.Action(w.Op), Write: w}
			if w.FromDirectory || w.Ref.Kind() == access.KindGuardrail || w.Ref.Kind() == access.KindServiceUser ||
				slices.ContainsFunc(plan, func(other review.Step) bool { return cmp.Or(other.Prior, other.Write.Ref) == w.Ref }) {
				continue
			}
			switch w.Op {
			case access.OpDelete:
				s.Prior, s.Write = w.Ref, access.Write{}
			case access.OpUpdate:
				if s.Prior = w.Ref; r.Chance(40) {
					s.Action, s.Write.Op = review.Replace, access.OpCreate
				}
			}
			plan = append(plan, s)
		}
		result := review.Review(resolve.Compile(before), review.Plan{Steps: plan})
		if result.Blocked {
			continue
		}
		named, had, has := map[orgtest.Cell]bool{}, orgtest.Decisions(resolve.Compile(before)), orgtest.Decisions(resolve.Compile(result.After))
		for _, c := range result.Passing {
			orgtest.Spread(named, c.Principals, slices.Collect(c.Scopes.All()), c.Permissions.Names(), true)
		}
		for range 4 {
			var queues [][]access.Write
			for _, s := range plan {
				queues = append(queues, s.Writes())
			}
			for org := before; len(queues) > 0; {
				i := r.IntN(len(queues))
				if org, queues[i] = org.Apply(org.Changes(queues[i][0])), queues[i][1:]; len(queues[i]) == 0 {
					queues = slices.Delete(queues, i, i+1)
				}
				midway := orgtest.Decisions(resolve.Compile(org))
				for cell := range had {
					if has[cell] && !midway[cell] {
						if lockouts++; !named[cell] {
							t.Fatalf("seed %d: %v is not named", seed, cell)
						}
					}
				}
			}
		}
	}
	if lockouts < 100 {
		t.Errorf("only %d lockouts, which proves little", lockouts)
	}
}
