package review_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

type askable struct {
	by access.Ref
	orgtest.Cell
}

// plainAsking tries every request. It returns what each gives that is not held for good, and what is.
func plainAsking(org *access.Organization, now, end time.Time) (can map[askable]bool, kept map[orgtest.Cell]bool) {
	oracle := orgtest.NewOracle(org).At(now)
	can, kept = map[askable]bool{}, oracle.At(end).Cells()
	for _, e := range access.All[*access.Eligibility](org, access.KindEligibility) {
		for _, who := range org.Refs(access.JudgedKinds...) {
			if !oracle.MayAsk(who, e.ID) {
				continue
			}
			for cell := range oracle.Joined(who, e.Team).CellsOf(who) {
				if !kept[cell] {
					can[askable{e.ID, cell}] = true
				}
			}
		}
	}
	return can, kept
}

func askables(t *testing.T, changes []review.Change) map[askable]string {
	all := map[askable]string{}
	for _, c := range changes {
		one := map[orgtest.Cell]bool{}
		cells(t, one, c.Entry, true)
		for cell := range one {
			all[askable{c.By.ID, cell}] += report.Verb(c)
		}
	}
	return all
}

func TestCanAskForEqualsTryingEveryRequest(t *testing.T) {
	orgtest.Slow(t)
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	expiries, end, seen := []time.Time{now.Add(-time.Hour), now.Add(time.Hour), now.Add(2 * time.Hour)}, now.Add(24*time.Hour), map[string]int{}
	for seed := range uint64(250) {
		r, before := orgtest.NewRand(seed), access.NewOrganization()
		for range 90 {
			before = before.Apply(before.Changes(r.Eligible(before, expiries)))
		}
		w := r.Eligible(before, expiries)
		for try := 0; try < 3 && w.Ref.Kind() != access.KindEligibility && seed%2 == 0; try++ {
			w = r.Eligible(before, expiries)
		}
		after, index := before.Apply(before.Changes(w)), resolve.Compile(before).At(access.InstantOf(now))
		could, _ := plainAsking(before, now, end)
		can, kept := plainAsking(after, now, end)

		standing, want := map[askable]string{}, map[askable]string{}
		for a := range could {
			if standing[a] = "can ask for"; !can[a] && !kept[a.Cell] {
				want[a] = "can no longer ask for"
			}
		}
		for a := range can {
			if !could[a] {
				want[a] = "can ask for"
			} else if !access.Find[*access.Eligibility](before, a.by).SameTerms(access.Find[*access.Eligibility](after, a.by)) {
				want[a] = "can still ask for"
			}
		}
		result := review.Review(index, review.Plan{Steps: []review.Step{stepOf(w)}})
		if got := askables(t, result.Asking); !maps.Equal(got, want) {
			t.Fatalf("seed %d, %+v:\n got %v\nwant %v", seed, w, got, want)
		}
		if got := askables(t, review.Requestable(index)); !maps.Equal(got, standing) {
			t.Fatalf("seed %d, as it stands:\n got %v\nwant %v", seed, got, standing)
		}
		for _, c := range result.Asking {
			if seen[report.Verb(c)]++; len(c.Causes) == 0 {
				t.Fatalf("seed %d: %+v has no cause", seed, c)
			}
		}
	}
	if len(seen) != 3 || seen["can ask for"] < 50 {
		t.Errorf("too few to tell: %v", seen)
	}
}

func TestWhatAReviewSaysOfAsking(t *testing.T) {
	const (
		lifted   = "~deny/prod to=team/dev can=deploy on=title/game env=production except=team/glass"
		incident = "eligibility/night to=team/dev team=team/glass by=team/release"
		never    = "guardrail/prod can=deploy on=nakama/prod never=team/dev"
		unless   = " unless=eligibility/night"
	)
	for name, c := range map[string]struct {
		stored, plan []string
		codes, says  string
	}{
		"a new eligibility": {[]string{lifted}, []string{incident}, "", "can ask for deploy on nakama/prod by eligibility/night, for up to 2h, if team/release approves"},
		"a new exception":   {[]string{incident}, []string{lifted}, "", "1 team can ask for access"},
		"a new member":      {[]string{lifted, incident}, []string{"team/release:user/lead@x"}, "", "user/lead@x can approve requests by eligibility/night"},
		"a longer time":     {[]string{lifted, incident}, []string{"~" + incident + " for=8h"}, "", "for up to 8h, if team/release approves (before: for up to 2h"},
		"never counts it":   {[]string{lifted, never}, []string{incident}, "guardrail!", "could ask for deploy"},
		"only counts it": {
			[]string{lifted, "guardrail/prod can=deploy on=nakama/prod only=team/release,team/glass"}, []string{incident}, "guardrail!", "list eligibility/night in `unless_requested`",
		},
		"by another's change":    {[]string{incident, never}, []string{lifted}, "guardrail!", "The cause is changing the deny"},
		"unless it is listed":    {[]string{incident, never + unless}, []string{lifted}, "", "can ask for deploy"},
		"listing one":            {[]string{incident, never}, []string{lifted, "~" + never + unless}, "guardrail-weakened", "The same plan gives access that it forbade"},
		"loosening a listed one": {[]string{lifted, incident, never + unless}, []string{"~eligibility/night to=team/dev team=team/glass"}, "guardrail-weakened", "needs no approval"},
		"tightening it":          {[]string{lifted, incident, never + unless}, []string{"~" + incident + " for=1h"}, "", "can still ask for"},
		"a standing breach":      {[]string{lifted, incident, never}, []string{"team/other"}, "guardrail", "refuses requests by eligibility/night"},
		"always refuses it": {
			[]string{lifted, "guardrail/dev can=deploy on=nakama/dev always=team/dev", "deny/glass to=team/glass can=deploy on=nakama/dev"}, []string{incident}, "guardrail", "would lack deploy on nakama/dev",
		},
		"no approver":         {[]string{lifted, incident}, []string{"~team/release members="}, "no-approver", "No active user is among its approvers"},
		"only oneself":        {[]string{lifted}, []string{"eligibility/night to=user/dev@x team=team/glass by=user/dev@x"}, "no-approver", "Nobody approves their own"},
		"a deny overrides it": {[]string{"grant/glass to=team/glass can=deploy on=nakama/prod"}, []string{incident}, "overridden-eligibility", "Add team/glass to the deny's `except`"},
	} {
		t.Run(name, func(t *testing.T) {
			result := review.Review(stored(append([]string{"team/glass", "~team/release"}, c.stored...)...), review.Plan{Steps: steps(c.plan...)})
			var text strings.Builder
			report.Text(&text, result, report.Plain)
			if got := strings.Join(strings.Fields(text.String()), " "); codes(result.Findings) != c.codes || !strings.Contains(got, c.says) {
				t.Errorf("found %q:\n%s", codes(result.Findings), &text)
			}
		})
	}
}

// BenchmarkEligibilities takes an organization with 100 of them, ten with a request running, in turns with one that has none.
func BenchmarkEligibilities(b *testing.B) {
	org := orgtest.Publisher.Organization()
	indexes := [2]*resolve.Index{resolve.Compile(org).At(access.InstantOf(time.Now()))}
	indexes[1] = indexes[0]
	for i := range 100 {
		w := orgtest.Write(fmt.Sprintf("eligibility/e%d to=team/team-%[1]d team=team/team-%d by=team/team-%d", i, 100+i, 200+i))
		if indexes[1] = indexes[1].Apply(org.Changes(w)); i%10 == 0 {
			r, _ := indexes[1].Ask(org.Members(w.Object.(*access.Eligibility).Principal)[0], w.Ref, "why", access.Duration(time.Hour))
			indexes[1] = indexes[1].With(indexes[1].Approved(r, ""))
		}
	}
	indexes[1] = resolve.Compile(indexes[1].Organization()).At(indexes[0].Now())
	joined, queries := step("~team/team-1 members="), orgtest.Queries(org, 1<<14)
	joined.Write.Members = access.SortedSet(append(org.Members("team/team-1"), "user/user-1@example.com"))
	for name, work := range map[string]func(*resolve.Index){
		"review": func(x *resolve.Index) { review.Review(x, review.Plan{Steps: []review.Step{joined}}) },
		"check": func(x *resolve.Index) {
			for _, q := range queries {
				x.Check(q.User, q.Permission, q.Instance)
			}
		},
	} {
		b.Run(name, func(b *testing.B) {
			var took [2][]float64
			for b.Loop() {
				for i, index := range indexes {
					began := time.Now()
					work(index)
					took[i] = append(took[i], time.Since(began).Seconds())
				}
			}
			b.ReportMetric(servertest.Median(took[1])/servertest.Median(took[0]), "with/without")
		})
	}
}
