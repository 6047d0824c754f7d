package review_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

var newYear = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

func stepOf(w access.Write) review.Step {
	step := review.Step{Type: "test", Kind: w.Ref.Kind(), Action: review.Action(w.Op), Prior: w.Ref, Write: w}
	if w.Op == access.OpCreate {
		step.Prior = ""
	}
	return step
}

func TestTheDiffSaysWhenEverythingEnds(t *testing.T) {
	expiries := []time.Time{newYear.Add(-time.Hour), newYear.Add(time.Hour), newYear.Add(2 * time.Hour)}
	ends := func(org *access.Organization) map[orgtest.Cell]access.Instant {
		ends, oracle := map[orgtest.Cell]access.Instant{}, orgtest.NewOracle(org)
		for cell := range oracle.At(newYear).Cells() {
			ends[cell] = 0
			for _, at := range slices.Backward(expiries[1:]) {
				if !oracle.At(at).Holds(cell.Principal, cell.Permission, access.At(cell.Scope)) {
					ends[cell] = access.InstantOf(at)
				}
			}
		}
		return ends
	}
	type term struct {
		gained, retimed bool
		was, until      access.Instant
	}
	timed, retimed := 0, 0
	for seed := range uint64(12) {
		r, org := orgtest.NewRand(seed), access.NewOrganization()
		for range 70 {
			org = org.Apply(org.Changes(r.Expiring(org, expiries)))
		}
		index, had := resolve.Compile(org).At(access.InstantOf(newYear)), ends(org)
		for range 15 {
			w := r.Expiring(org, expiries)
			result := review.Review(index, review.Plan{Steps: []review.Step{stepOf(w)}})
			want, got, has := map[orgtest.Cell]term{}, map[orgtest.Cell]term{}, ends(org.Apply(org.Changes(w)))
			for cell, until := range has {
				if was, held := had[cell]; !held {
					want[cell] = term{gained: true, until: until}
				} else if was != until {
					want[cell] = term{until.Outlasts(was), true, was, until}
				}
			}
			for cell := range had {
				if _, held := has[cell]; !held {
					want[cell] = term{}
				}
			}
			for _, c := range slices.Concat(result.Changes, result.Retimed) {
				cells := map[orgtest.Cell]bool{}
				orgtest.Spread(cells, c.Principals, slices.Collect(c.Scopes.All()), c.Permissions.Names(), true)
				for cell := range cells {
					got[cell] = term{c.Gained, c.Retimed, c.Was, c.Until}
				}
				if len(c.Causes) == 0 {
					t.Errorf("seed %d: %+v has no cause after %+v", seed, c, w.Object)
				}
				if c.Retimed {
					retimed++
				} else if c.Until != 0 {
					timed++
				}
			}
			if !maps.Equal(got, want) {
				t.Fatalf("seed %d: the diff of %s %+v has %d cells, and the plain loop's %d", seed, w.Op, w.Object, len(got), len(want))
			}
		}
	}
	if timed < 10 || retimed < 10 {
		t.Errorf("%d gains with an end and %d moved ends test too little", timed, retimed)
	}
}

func TestWhatAReviewSaysOfExpiry(t *testing.T) {
	const past, soon, later = " until=2029-12-31T23:00:00Z", " until=2030-01-01T02:00:00Z", " until=2030-03-01T00:00:00+01:00"
	base := []string{
		"title/game", "nakama/prod titles=title/game", "user/a@x", "team/dev", "team/dev:user/a@x", "team/glass", "team/idle",
		"grant/dev to=team/dev can=deploy on=title/game", "deny/prod to=everyone can=deploy on=nakama/prod except=team/glass",
	}
	for name, c := range map[string]struct {
		stored      []string
		write, want string
	}{
		"a gain":          {nil, "team/glass:user/a@x" + soon, "gains deploy on nakama/prod\n      until 2030-01-01 02:00 UTC"},
		"a moved end":     {[]string{"team/glass:user/a@x" + soon}, "~team/glass:user/a@x" + later, "until 2030-02-28 23:00 UTC (before: until 2030-01-01 02:00 UTC)"},
		"a removed end":   {[]string{"team/glass:user/a@x" + soon}, "~team/glass:user/a@x", "1 user keeps access for longer"},
		"an added end":    {[]string{"team/glass:user/a@x"}, "~user/a@x" + soon, "(before: with no end)"},
		"an idle end":     {[]string{"team/idle:user/a@x" + soon}, "~team/idle:user/a@x", "The expiry of the membership of user/a@x in team/idle moves from 2030-01-01 02:00 UTC to never"},
		"a revival":       {[]string{"team/glass:user/a@x" + past}, "~team/glass:user/a@x" + soon, "1 user gains"},
		"a date gone by":  {nil, "grant/new to=user/a@x can=view on=title/game" + past, "is new, and has already expired"},
		"always will end": {[]string{"grant/v to=user/a@x can=view on=title/game", "guardrail/g can=view on=title/game always=user/a@x"}, "~grant/v to=user/a@x can=view on=title/game" + soon, "from 2030-01-01 02:00 UTC, user/a@x will lack view"},
		"only will end": {
			[]string{"team/idle:user/a@x" + soon, "guardrail/g can=view on=title/game only=team/idle"}, "grant/v to=user/a@x can=view on=title/game", `Guardrail "g" will be broken by an expiry`,
		},
		"an expired member is not admitted": {
			[]string{"team/idle:user/a@x" + past, "guardrail/g can=view on=title/game only=team/idle"}, "grant/v to=user/a@x can=view on=title/game", `Guardrail "g" would be broken`,
		},
		"a grant that outlasts a broader one": {[]string{"grant/v to=user/a@x can=view on=organization" + soon}, "grant/w to=user/a@x can=view on=title/game", "Access review: passed\n"},
		"an unrelated plan": {
			[]string{"grant/v to=user/a@x can=view on=title/game" + soon, "guardrail/g can=view on=title/game always=user/a@x"}, "team/idle:user/a@x", "Access review: passed\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			index := resolve.Compile(orgtest.Build(slices.Concat(base, c.stored)...)).At(access.InstantOf(newYear))
			var text strings.Builder
			report.Text(&text, review.Review(index, review.Plan{Steps: []review.Step{stepOf(orgtest.Write(c.write))}}), report.Plain)
			if !strings.Contains(text.String(), c.want) {
				t.Errorf("no %q in:\n%s", c.want, &text)
			}
		})
	}

	index := resolve.Compile(orgtest.Build(append(base, "team/glass:user/a@x"+soon)...))
	for at, want := range map[time.Time]string{
		newYear:                    "That lasts until 2030-01-01 02:00 UTC.",
		newYear.Add(2 * time.Hour): "a deny is final. The membership of team/glass expired at 2030-01-01 02:00 UTC.",
	} {
		index = index.At(access.InstantOf(at))
		e, _ := index.Explain("user/a@x", access.At("nakama/prod"))
		if reason := report.Decide(e, access.Deploy).Reason; !strings.HasSuffix(reason, want) {
			t.Errorf("at %s: %s", at, reason)
		}
		if listed := slices.ContainsFunc(review.Lint(index), func(f review.Finding) bool { return f.Code == review.Expired }); listed == at.Equal(newYear) {
			t.Errorf("at %s, lint lists an expiry: %t", at, listed)
		}
	}
}

func TestAnUnknownExpiryIsJudgedBothWays(t *testing.T) {
	const (
		always  = "guardrail/on-call can=deploy on=nakama/dev always=user/rel@x"
		toRel   = "grant/n to=user/rel@x can=deploy on=nakama/dev"
		onlyOps = "guardrail/g can=edit on=nakama/dev only=team/ops"
	)
	for name, c := range map[string]struct {
		given, plan []string
		want        string
	}{
		"it bears on no guardrail":     {given: []string{onlyRelease}, plan: []string{"user/new@x", toRel}, want: "unknown-value unknown-value"},
		"it breaks one by lasting":     {given: []string{onlyRelease}, plan: []string{"grant/n to=service_user/tf can=deploy on=nakama/prod"}, want: "guardrail! unknown-value"},
		"it breaks one by ending":      {given: []string{toRel, always}, plan: []string{"~" + toRel}, want: "guardrail! unknown-value"},
		"one ends while another lasts": {given: []string{"team/ops", onlyOps}, plan: []string{"team/ops:user/rel@x", "grant/n to=user/rel@x can=edit on=nakama/dev"}, want: "guardrail! unknown-value unknown-value"},
	} {
		plan := review.Plan{Steps: steps(c.plan...), Strict: true}
		for i := range plan.Steps {
			plan.Steps[i].Unknown = []string{"expires_at"}
		}
		if got := codes(review.Review(stored(c.given...).At(access.InstantOf(time.Now())), plan).Findings); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
