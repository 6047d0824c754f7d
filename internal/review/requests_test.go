package review_test

import (
	"errors"
	"fmt"
	"slices"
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

func TestAPlanSaysWhatItDoesToARequest(t *testing.T) {
	const (
		incident = "eligibility/night to=team/dev team=team/glass"
		export   = `{"principals":["user/dev@x"],"scopes":["nakama/prod"],"gained":[],"lost":["export"]`
	)
	index := stored("team/glass", "grant/glass to=team/glass can=export on=nakama/prod", "deny/glass to=team/glass can=deploy on=nakama/dev", incident).At(access.InstantOf(time.Now()))
	r, _ := index.Ask("user/dev@x", "eligibility/night", "why", access.Duration(time.Hour))
	for _, c := range []struct {
		plan   []string
		notice string
		loses  bool
	}{
		{[]string{"team/other"}, "", false},
		{[]string{"-grant/glass"}, "", true},
		{[]string{"-eligibility/night"}, "no longer within", true},
		{[]string{"-eligibility/night", "team/glass:user/dev@x"}, "no longer within", false},
		{[]string{"!" + incident}, "replaces eligibility/night", true},
		{[]string{"!team/glass"}, "replaces team/glass", true},
		{[]string{"~" + incident + " for=30m"}, "max_duration", true},
		{[]string{"guardrail/dev can=deploy on=nakama/dev always=team/dev"}, `Guardrail "dev" would be broken`, true},
	} {
		result := review.Review(index.With(r), review.Plan{Steps: steps(c.plan...)})
		if tally := report.Tally(result); strings.Contains(tally, "nobody loses") != (c.notice == "" && !c.loses) {
			t.Errorf("%s: %s", c.plan, tally)
		}
		var text, json strings.Builder
		report.Text(&text, result, report.Plain)
		report.JSON(&json, result)
		if strings.Contains(json.String(), export) != c.loses || strings.Contains(text.String(), "request by eligibility/night") != c.loses {
			t.Errorf("%s:\n%s\n%s", c.plan, &text, &json)
		}
		notices := slices.DeleteFunc(result.Notices, func(n review.Notice) bool { return !strings.HasPrefix(n.Summary, "The request of") })
		if (len(notices) == 0) != (c.notice == "") || !strings.Contains(fmt.Sprint(notices), c.notice) {
			t.Errorf("%s: %v", c.plan, notices)
		}
	}
	if _, err := index.Ask("user/dev@x", "eligibility/night", "\u200b\u200b", access.Duration(time.Hour)); !errors.Is(err, access.ErrRequired) {
		t.Errorf("a reason that doesn't show gave %v", err)
	}
}

func TestWhatAskersLoseAndWhy(t *testing.T) {
	const incident, grant = "eligibility/night to=team/dev team=team/glass", "grant/glass to=team/glass can=export on=title/game env=qa"
	index := stored("team/glass", "nakama/old titles=title/game env=qa", grant, incident).At(access.InstantOf(time.Now()))
	for _, user := range []access.Ref{"user/lead@x", "user/dev@x"} {
		r, _ := index.Ask(user, "eligibility/night", "why", access.Duration(time.Hour))
		index = index.With(r)
	}
	losses := func(changes []review.Change) (all []string) {
		for _, c := range changes {
			if !c.Gained && c.Principals[0].Kind() == access.KindUser {
				all = append(all, fmt.Sprint(c.Principals, c.Permissions.Names(), slices.Collect(c.Scopes.All()), c.Causes))
			}
		}
		return all
	}
	renamed := step("!nakama/new titles=title/game env=qa")
	renamed.Prior = "nakama/old"
	const both, runs = "[user/dev@x user/lead@x] ", "their running request by eligibility/night]"
	const ungranted = both + "[export] [nakama/old] [removing the grant"
	for name, c := range map[string]struct {
		plan []review.Step
		want string
	}{
		"a longer time is no cause": {steps("-grant/glass", "~"+incident+" for=3h"), ungranted},
		"a rename takes nothing":    {[]review.Step{renamed}, ""},
		"nor hides a loss":          {append(steps("deny/n to=team/glass can=deploy on=title/game env=qa"), renamed), both + "[deploy] [nakama/new] [adding the deny"},
		"nor does a lasting gain":   {steps("grant/n to=user/dev@x can=export on=nakama/old", "deny/n to=team/glass can=export on=nakama/old"), both + "[export] [nakama/old] [adding the deny"},
	} {
		got := losses(review.Review(index, review.Plan{Steps: c.plan}).Net)
		if c.want == "" && got != nil || c.want != "" && (len(got) != 1 || !strings.HasPrefix(got[0], c.want) || !strings.HasSuffix(got[0], runs) || strings.Contains(got[0], "adding the grant")) {
			t.Errorf("%s: %q", name, got)
		}
	}
	for grace, shown := range map[time.Duration]bool{time.Minute: true, 61 * time.Minute: false} {
		apply := &access.Apply{ID: "apply/failed", GraceUntil: access.InstantOf(time.Now().Add(grace))}
		graced := index.Apply([]access.Change{{Ref: apply.ID, After: apply, Apply: apply.ID}, {Ref: "grant/glass", Before: index.Organization().Get("grant/glass"), Apply: apply.ID}})
		if got := losses(review.StandingOf(graced, apply).Losing[0].Changes); (got != nil) != shown || shown && !strings.HasPrefix(got[0], ungranted) {
			t.Errorf("when a grace of %s ends: %q", grace, got)
		}
	}
}

func TestRenamingTheTeamThatMayAskEndsARequest(t *testing.T) {
	index := stored("team/glass", "grant/glass to=team/glass can=export on=nakama/prod", "team/old", "team/old:user/dev@x", "eligibility/night to=team/old team=team/glass").At(access.InstantOf(time.Now()))
	r, _ := index.Ask("user/dev@x", "eligibility/night", "why", access.Duration(time.Hour))
	plan := steps("!team/new", "!team/new:user/dev@x", "~eligibility/night to=team/new team=team/glass")
	plan[0].Prior, plan[1].Prior = "team/old", "team/old:user/dev@x"
	var text strings.Builder
	report.Text(&text, review.Review(index.With(r), review.Plan{Steps: plan}), report.Plain)
	if !strings.Contains(text.String(), "This plan replaces team/old") || !strings.Contains(text.String(), "loses export on nakama/prod") {
		t.Error(&text)
	}
}

// The diff is that of a plan with no request running, and besides has exactly what else the askers stop holding.
func TestTheDiffHasWhatAskersLose(t *testing.T) {
	orgtest.Slow(t)
	now, losses := access.InstantOf(newYear), map[bool]int{}
	expiries := []time.Time{newYear.Add(-time.Hour), newYear.Add(2 * time.Hour)}
	diff := func(result *review.Result) map[orgtest.Cell]bool {
		all := map[orgtest.Cell]bool{}
		for _, c := range result.Changes {
			cells(t, all, c.Entry, c.Gained)
		}
		return all
	}
	for seed := range uint64(40) {
		r, org := orgtest.NewRand(seed), access.NewOrganization()
		for range 90 {
			org = org.Apply(org.Changes(r.Eligible(org, expiries)))
		}
		lasting := resolve.Compile(org).At(now)
		index := lasting
		for _, user := range org.Refs(access.KindUser) {
			for _, e := range index.Askable(user) {
				if asked, err := index.Ask(user, e.ID, "why", access.Duration(time.Hour)); err == nil && !review.Request(index, asked).Blocked {
					index = index.With(index.Approved(asked, ""))
				}
			}
		}
		had := orgtest.Decisions(index)
		for range 20 {
			w := r.Eligible(org, expiries)
			if w.Op == access.OpDelete {
				w = review.Deletion(w.Ref)
			}
			plan, after := review.Plan{Steps: []review.Step{stepOf(w)}}, lasting.Apply(org.Changes(w))
			result, want, end := review.Review(index, plan), diff(review.Review(lasting, plan)), after
			for _, running := range index.Requests() {
				if after.Outdated(running) == "" && !review.Request(after, running).Blocked {
					end = end.With(running)
				}
			}
			has := orgtest.Decisions(end)
			for cell := range had {
				if _, shown := want[cell]; !shown && !has[cell] {
					want[cell] = false
					losses[end.Running(cell.Principal) != nil]++
				}
			}
			if got := diff(result); fmt.Sprint(got) != fmt.Sprint(want) {
				t.Fatalf("seed %d: for %s, the diff has\n%v, and not\n%v", seed, servertest.JSON(w), got, want)
			}
		}
	}
	if losses[true] < 20 || losses[false] < 20 {
		t.Errorf("too few to tell: %v", losses)
	}
}
