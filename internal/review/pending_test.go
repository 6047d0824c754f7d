package review_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

var here = &resolve.Workspace{Apply: "apply/next", Origin: "here"}

// failed returns the index after an apply of the workspace here has made some writes, and stopped.
func failed(index *resolve.Index, lines ...string) *resolve.Index {
	apply := &access.Apply{ID: "apply/failed", Origin: here.Origin}
	index = index.Apply([]access.Change{{Ref: apply.ID, After: apply, Apply: apply.ID}})
	for _, line := range lines {
		changes := index.Organization().Changes(orgtest.Write(line))
		for i := range changes {
			changes[i].Apply = apply.ID
		}
		index = index.Apply(changes)
	}
	return index
}

func unknownIn(line string, arguments ...string) review.Step {
	s := step(line)
	s.Unknown = arguments
	return s
}

func TestOrphansOfAPendingApply(t *testing.T) {
	const (
		edit  = "~title/game about=edited"
		scale = "grant/lost to=team/release can=scale on=organization"
	)
	for name, c := range map[string]struct {
		wrote []string
		plan  []review.Step
		// want has "!" for each orphan that blocks the plan, and "?" for each other.
		want string
	}{
		"a grant":                       {[]string{edit, scale}, steps(edit), "!"},
		"a member":                      {[]string{"team/release:user/dev@x", edit, "~team/release", "team/dev:user/rel@x", "~team/dev"}, steps(edit), "!?"},
		"an instance":                   {[]string{edit, "nakama/new titles=title/game"}, steps(edit), "!"},
		"a deny":                        {[]string{edit, "deny/lost to=team/dev can=view on=organization"}, steps(edit), "?"},
		"a grant that adds nothing":     {[]string{edit, "grant/lost to=user/dev@x can=view on=nakama/dev"}, steps(edit), "?"},
		"a team and its listed members": {[]string{edit, "team/new members=user/dev@x"}, steps(edit), "?"},
		"the apply is not taken over":   {[]string{scale}, steps("=title/game"), "?"},
		"state holds it":                {[]string{scale}, steps("~" + scale), ""},
		"the plan deletes it":           {[]string{scale}, steps("-grant/lost"), ""},
		"the plan creates it again":     {[]string{scale, "team/new"}, steps(strings.Replace(scale, "lost", "new", 1), "team/new"), ""},
		"or may do so":                  {[]string{edit, scale}, append(steps(edit), unknownIn("grant/new to=team/dev can=scale on=organization", "principal")), "?"},
		"or can't":                      {[]string{edit, scale}, append(steps(edit), unknownIn("grant/new to=team/dev can=view on=organization", "principal")), "!"},
	} {
		t.Run(name, func(t *testing.T) {
			findings, got := review.Review(failed(stored(), c.wrote...), review.Plan{Steps: c.plan, Safe: here}).Findings, ""
			for _, f := range findings {
				if strings.Contains(f.Summary, "no resource of this plan holds it") && strings.Contains(f.Detail, "import {") {
					got += map[bool]string{true: "!", false: "?"}[f.Blocks()]
				}
			}
			if got != c.want {
				t.Errorf("%+v", findings)
			}
		})
	}
}

func TestAGuardrailBindsWhileItsDeletionIsPending(t *testing.T) {
	index := failed(stored("guardrail/g can=scale on=nakama/prod never=team/release"), "-guardrail/g")
	for _, s := range []review.Step{unknownIn("grant/new to=team/dev can=scale on=organization", "principal"), unknownIn("~team/release members=", "members")} {
		if got := codes(review.Review(index, review.Plan{Steps: []review.Step{s}}).Findings); !strings.Contains(got, "unknown-value!") {
			t.Errorf("%s: %s", s.Write.Ref, got)
		}
	}
}

func TestALookalikeWhoseDeletionIsPendingCanBeCreatedAgain(t *testing.T) {
	const old, other = "team/q\u200ba", "team/o\u200bps"
	index := failed(stored(old), "-"+old)
	for line, refused := range map[string]bool{old: false, other: true} {
		findings := review.Review(index, review.Plan{Steps: steps(line), Safe: here}).Findings
		if slices.ContainsFunc(findings, review.Finding.Blocks) != refused {
			t.Errorf("%+q: %+v", line, findings)
		}
	}
}
