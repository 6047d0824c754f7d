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

var studio = []string{
	"title/game", "nakama/dev titles=title/game env=dev", "nakama/prod titles=title/game env=production", "builder/ci titles=title/game",
	"user/dev@x", "user/lead@x", "user/rel@x", "service_user/tf",
	"team/dev members=user/dev@x,user/lead@x", "team/release members=user/rel@x",
	"grant/dev to=team/dev can=deploy,view on=organization",
	"deny/prod to=team/dev can=deploy on=title/game env=production",
	"grant/tf to=service_user/tf can=manage_access on=organization",
}

const onlyRelease = "guardrail/prod can=deploy on=nakama/prod only=team/release"

// step reads orgtest's notation. "=" keeps an object and "!" replaces it.
func step(line string) review.Step {
	action, ok := map[byte]review.Action{'-': review.Delete, '~': review.Update, '=': review.Keep, '!': review.Replace}[line[0]]
	if !ok {
		action = review.Create
	}
	w := orgtest.Write(strings.TrimLeft(line, "=!"))
	s := review.Step{Type: "heroic_" + string(w.Ref.Kind()), Kind: w.Ref.Kind(), Action: action}
	if action != review.Create {
		s.Prior = w.Ref
	}
	if action != review.Delete {
		s.Write = w
	}
	return s
}

func steps(lines ...string) (out []review.Step) {
	for _, line := range lines {
		out = append(out, step(line))
	}
	return out
}

func stored(more ...string) *resolve.Index {
	return resolve.Compile(orgtest.Build(slices.Concat(studio, more)...))
}

func codes(findings []review.Finding) string {
	var out []string
	for _, f := range findings {
		out = append(out, string(f.Code)+map[bool]string{true: "!"}[f.Blocks()])
	}
	return strings.Join(out, " ")
}

func TestFindings(t *testing.T) {
	type l = []string
	// Each finding is followed by its near misses. In want, "!" marks an error.
	for _, c := range []struct {
		name         string
		given, plan  l
		strict       bool
		want, saying string
	}{
		{name: "an empty plan"},
		{name: "removing the deny", given: l{onlyRelease}, plan: l{"-deny/prod"}, want: "guardrail!", saying: "team/dev, user/dev@x and user/lead@x would hold deploy on nakama/prod"},
		{name: "removing the deny and the grant", given: l{onlyRelease}, plan: l{"-deny/prod", "-grant/dev"}},
		{name: "a grant inside only", given: l{onlyRelease}, plan: l{"grant/n to=team/release can=deploy on=nakama/prod"}},
		{name: "an empty team", given: l{onlyRelease}, plan: l{"team/new", "grant/n to=team/new can=deploy on=nakama/prod"}, want: "guardrail!"},
		{name: "an owner", given: l{onlyRelease}, plan: l{"user/boss@x owner"}, want: "guardrail!", saying: "adding user/boss@x"},
		{name: "adding a broken guardrail", plan: l{"guardrail/g can=deploy on=nakama/dev never=user/lead@x"}, want: "guardrail!"},
		{name: "a standing breach", given: l{onlyRelease, "-deny/prod"}, plan: l{"team/qa"}, strict: true, want: "guardrail", saying: "already broken"},
		{name: "widening a standing breach", given: l{onlyRelease, "-deny/prod"}, plan: l{"user/n@x", "~team/dev members=user/dev@x,user/n@x"}, want: "guardrail! guardrail"},
		{name: "mending a standing breach", given: l{onlyRelease, "-deny/prod"}, plan: l{"-grant/dev"}},
		{name: "always", given: l{"guardrail/g can=view on=title/game always=team/dev"}, plan: l{"deny/n to=user/dev@x can=view on=builder/ci"}, want: "guardrail!", saying: "would lack view on builder/ci"},
		{name: "always spares the inactive", given: l{"~user/dev@x inactive", "guardrail/g can=view on=title/game always=team/dev"}},
		{name: "always spares what can't apply", plan: l{"grant/n to=service_user/tf can=* on=organization", "guardrail/g can=* on=organization always=service_user/tf"}},

		{name: "two owners", plan: l{"=title/game", "title/GAME"}, want: "conflict!"},
		{name: "a new owner for the old", plan: l{"-title/game", "title/GAME"}, want: "conflict!", saying: "`terraform state list -id='title/game'`"},
		{name: "deleted from under its importer", plan: l{"-grant/dev", "=grant/dev to=team/dev can=deploy,view on=organization"}, want: "conflict!", saying: "`moved`"},
		{name: "deleted from under its team", plan: l{"-team/release:user/rel@x", "=team/release members=user/rel@x"}, want: "conflict!"},
		{name: "passed to its team", plan: l{"-team/release:user/rel@x", "~team/release members=user/rel@x"}},
		{name: "a second member in another workspace", plan: l{"=team/release:user/rel@x", "team/release:service_user/tf"}, want: "conflict!"},
		{name: "members and a team member", plan: l{"=team/release members=user/rel@x", "team/release:service_user/tf"}, want: "conflict!"},
		{name: "members in another workspace", plan: l{"team/release:service_user/tf"}, want: "conflict!"},
		{name: "a team member alone", plan: l{"team/qa", "team/qa:user/dev@x"}},
		{name: "a directory's team", given: l{"team/okta directory"}, plan: l{"team/okta:user/dev@x"}, want: "conflict!"},

		{name: "a misspelt team", plan: l{"grant/n to=team/relase can=edit on=title/game"}, want: "missing-reference!", saying: `Did you mean "team/release"?`},
		{
			name: "a misspelt instance beside a deny", given: l{"-grant/dev", "~team/release members=user/lead@x", "~deny/prod to=team/dev can=deploy on=organization env=production"},
			plan: l{"grant/n to=team/release can=deploy on=nakama/dve", "grant/m to=team/dev can=deploy on=nakama/dve"}, want: "missing-reference! missing-reference!",
		},
		{name: "naming what is deleted", plan: l{"-builder/ci", "grant/n to=team/release can=trigger on=builder/ci"}, want: "missing-reference! dormant-rule"},
		{name: "naming what is created", plan: l{"grant/n to=team/qa can=edit on=title/game", "team/qa"}},
		{name: "keeping a dormant name", given: l{"-team/dev"}, plan: l{"~grant/dev to=team/dev can=view on=organization"}},

		{name: "deleting the caller", plan: l{"-service_user/tf", "-grant/tf"}, want: "lockout!"},
		{name: "replacing the caller", plan: l{"!service_user/tf"}, want: "lockout!"},
		{name: "rotating the caller", plan: l{"~service_user/tf rotate"}, want: "lockout!", saying: "rotation_grace"},
		{name: "rotating the caller with grace", plan: l{"~service_user/tf rotate grace=1h"}},
		{name: "denying the caller", plan: l{"deny/n to=everyone can=manage_access on=organization"}, want: "lockout! overridden-grant"},
		{name: "replacing the caller's grant", plan: l{"!grant/tf to=service_user/tf can=manage_access on=organization"}, want: "lockout!"},
		{name: "changing the caller's grant", plan: l{"~grant/tf to=service_user/tf can=* on=organization"}},

		{name: "a grant under a deny", given: l{"-grant/dev"}, plan: l{"grant/n to=team/dev can=deploy,scale on=nakama/prod"}, want: "overridden-grant", saying: "Grant of deploy to team/dev"},
		{name: "strict", given: l{"-grant/dev"}, plan: l{"grant/n to=team/dev can=deploy on=nakama/prod"}, strict: true, want: "overridden-grant!"},
		{name: "a user's grant under a team's deny", given: l{"-grant/dev"}, plan: l{"grant/n to=user/dev@x can=deploy on=nakama/prod"}, want: "overridden-grant"},
		{name: "two denies that cover together", plan: l{"deny/a to=team/dev can=deploy on=organization type=nakama", "deny/b to=everyone can=deploy on=organization type=satori"}, want: "overridden-grant"},
		{name: "denies on all that exists today", plan: l{"deny/a to=team/dev can=deploy on=title/game"}},
		{name: "everything but", plan: l{"grant/n to=team/dev can=* on=nakama/prod"}},
		{name: "a member is excepted", given: l{"-grant/dev"}, plan: l{"~deny/prod to=team/dev can=deploy on=nakama/prod except=user/lead@x", "grant/n to=team/dev can=deploy on=nakama/prod"}},
		{name: "the excepted member leaves", given: l{"~grant/dev to=team/dev can=deploy on=nakama/prod", "~deny/prod to=team/dev can=deploy on=nakama/prod except=user/lead@x"}, plan: l{"~team/dev members=user/dev@x"}, want: "overridden-grant"},
		{name: "an instance moves under a deny", given: l{"~grant/dev to=team/dev can=deploy on=nakama/dev"}, plan: l{"~nakama/dev titles=title/game env=production"}, want: "overridden-grant"},
		{name: "a standing override is replaced", given: l{"~grant/dev to=team/dev can=deploy on=nakama/prod"}, plan: l{"-grant/dev", "grant/n to=team/dev can=deploy on=nakama/prod"}},

		{name: "a member in two teams", given: l{"grant/r to=team/release can=deploy on=nakama/prod"}, plan: l{"~team/release members=user/rel@x,user/lead@x"}, want: "overridden-member", saying: "user/lead@x is also in team/dev"},
		{name: "a member's own deny", given: l{"grant/r to=team/release can=deploy on=nakama/prod"}, plan: l{"deny/n to=user/rel@x can=deploy on=organization"}, want: "overridden-member"},
		{name: "the member's team is excepted", given: l{"grant/r to=team/release can=deploy on=nakama/prod"}, plan: l{"~team/release members=user/lead@x", "~deny/prod to=team/dev can=deploy on=nakama/prod except=team/release"}},

		{name: "a narrower grant", plan: l{"grant/n to=team/dev can=view on=nakama/dev"}, want: "redundant-grant", saying: "only a deny restricts"},
		{name: "a narrower grant that adds", plan: l{"grant/n to=team/dev can=view,edit on=nakama/dev"}},
		{name: "a grant at the same layer", plan: l{"grant/n to=team/dev can=view on=organization"}},

		{name: "removing a guardrail", given: l{onlyRelease}, plan: l{"-guardrail/prod"}, strict: true, want: "guardrail-weakened"},
		{name: "loosening a guardrail", given: l{onlyRelease}, plan: l{"~" + onlyRelease + ",team/dev"}, want: "guardrail-weakened", saying: "admits team/dev"},
		{name: "removing it to gain", given: l{onlyRelease}, plan: l{"-guardrail/prod", "-deny/prod"}, want: "guardrail-weakened"},
		{name: "removing it to gain, strictly", given: l{onlyRelease}, plan: l{"-guardrail/prod", "-deny/prod"}, strict: true, want: "guardrail-weakened!"},
		{name: "tightening a guardrail", given: l{onlyRelease}, plan: l{"~guardrail/prod can=deploy,scale on=organization env=production only="}},
		{name: "renaming a guardrail", given: l{onlyRelease}, plan: l{"-guardrail/prod", "guardrail/live can=deploy on=nakama/prod only=team/release"}},

		{name: "deleting a team with rules", plan: l{"-team/dev"}, want: "dormant-rule", saying: "leaves 2 rules dormant"},
		{name: "deleting a team and its rules", plan: l{"-team/dev", "-grant/dev", "-deny/prod"}},
		{name: "replacing a team with rules", plan: l{"!team/dev members=user/dev@x"}},
		{name: "a name returns", given: l{"-team/dev"}, plan: l{"team/dev"}, want: "inherited-rules"},
		{name: "another name comes", given: l{"-team/dev"}, plan: l{"team/devs"}},

		{name: "a misspelt environment", plan: l{"deny/n to=everyone can=delete on=organization env=prod"}, want: "matches-nothing", saying: `"dev" and "production"`},
		{name: "the last instance goes", plan: l{"-nakama/prod"}, want: "matches-nothing"},
		{name: "the instance comes with it", plan: l{"deny/n to=everyone can=delete on=organization env=qa", "nakama/qa titles=title/game env=qa"}},
		{name: "it already matched nothing", given: l{"-nakama/prod"}, plan: l{"team/qa"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := review.Review(stored(c.given...), review.Plan{Steps: steps(c.plan...), Strict: c.strict, Caller: "service_user/tf"})
			if got := codes(r.Findings); got != c.want || r.Blocked != strings.Contains(c.want, "!") {
				t.Fatalf("got %q (blocked: %v), want %q\n%+v", got, r.Blocked, c.want, r.Findings)
			}
			if c.saying != "" && !strings.Contains(r.Findings[0].Summary+r.Findings[0].Detail, c.saying) {
				t.Errorf("%+v doesn't say %q", r.Findings[0], c.saying)
			}
		})
	}
}

func TestUnknownValues(t *testing.T) {
	known := step("grant/n to=team/release can=deploy on=nakama/prod")
	unknown := known
	unknown.Unknown = []string{"principal"}
	unsure := func(line, argument string) review.Plan {
		s := step(line)
		s.Unknown = []string{argument}
		return review.Plan{Steps: []review.Step{s}}
	}
	for _, c := range []struct {
		given []string
		plan  review.Plan
		want  string
	}{
		{nil, review.Plan{Steps: []review.Step{unknown}}, "unknown-value"},
		{[]string{onlyRelease}, review.Plan{Steps: []review.Step{unknown}}, "unknown-value!"},
		{nil, review.Plan{Steps: []review.Step{unknown, step(onlyRelease)}}, "unknown-value!"},
		{[]string{onlyRelease}, review.Plan{Steps: []review.Step{known}}, ""},
		{[]string{onlyRelease}, unsure("grant/n to=team/dev can=edit on=organization", "principal"), "unknown-value"},
		{[]string{onlyRelease}, unsure("grant/n to=team/dev can=deploy on=nakama/dev", "principal"), "unknown-value"},
		{[]string{onlyRelease}, unsure("grant/n to=team/dev can=edit on=organization", "permissions"), "unknown-value!"},
		{[]string{onlyRelease}, unsure("deny/n to=team/dev can=deploy on=organization", "principal"), "unknown-value"},
		{[]string{onlyRelease}, unsure("~deny/prod to=team/dev can=edit on=nakama/dev", "principal"), "unknown-value!"},
		{[]string{onlyRelease}, unsure("team/new members=", "members"), "unknown-value"},
		{[]string{onlyRelease}, unsure("~team/dev members=", "members"), "unknown-value!"},
		{nil, review.Plan{Steps: []review.Step{known, step("=title/game")}, HidesTaints: true}, "unknown-value"},
		{nil, review.Plan{Steps: steps("=title/game", "team/qa"), HidesTaints: true}, ""},
		{nil, review.Plan{Steps: steps("=title/game", "team/qa", "team/qa:user/dev@x"), HidesTaints: true}, "unknown-value"},
	} {
		if got := codes(review.Review(stored(c.given...), c.plan).Findings); got != c.want {
			t.Errorf("%+v: got %q, want %q", c.plan, got, c.want)
		}
	}
}

func TestPartialPlansAssumeWhatIsManagedElsewhere(t *testing.T) {
	for principal, want := range map[string]string{"team/artists": "missing-reference", "team/relase": "missing-reference!", "team/release": "", "user/bob@example.com": "missing-reference"} {
		r := review.Review(stored("user/alice@example.com"), review.Plan{Partial: true, Strict: true, Steps: steps("grant/n to=" + principal + " can=edit on=nakama/dev")})
		if got := codes(r.Findings); got != want || len(r.Notes) != 1 || !slices.Contains(r.Changes[0].Principals, access.Ref(principal)) {
			t.Errorf("%s: got %q, want %q: %+v", principal, got, want, r)
		}
	}
}

func TestLint(t *testing.T) {
	if got := review.Lint(stored(onlyRelease)); len(got) > 0 {
		t.Errorf("a sound organization has %+v", got)
	}
	got := codes(review.Lint(stored(onlyRelease,
		"grant/a to=service_user/tf can=deploy on=organization", "grant/b to=user/dev@x can=deploy on=nakama/prod",
		"grant/c to=user/rel@x can=trigger on=builder/ci", "-builder/ci", "~user/rel@x inactive",
		"deny/a to=everyone can=delete on=organization env=live")))
	if want := "guardrail! overridden-grant redundant-grant dormant-rule matches-nothing inactive-user"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCauses(t *testing.T) {
	for plan, want := range map[string]string{
		"-deny/prod":                                    "removing the deny of deploy to team/dev on production instances of title/game",
		"~team/dev members=user/dev@x":                  "removing user/lead@x from team/dev",
		"~nakama/prod titles=title/game env=dev":        "changing nakama/prod",
		"satori/new titles=title/game":                  "adding satori/new",
		"~user/rel@x owner":                             "changing user/rel@x",
		"~grant/dev to=team/dev can=view on=title/game": "changing the grant of view to team/dev on title/game",
	} {
		// The second step changes no access, and must not be blamed.
		all := steps(plan, "~deny/prod to=team/dev can=deploy on=title/game env=production about=new")
		if plan == "-deny/prod" {
			all[1] = step("~grant/dev to=team/dev can=deploy,view on=organization about=new")
		}
		for _, address := range []string{"", "heroic_thing.x"} {
			if all[0].Address = address; address != "" {
				want = address
			}
			changes := review.Review(stored(), review.Plan{Steps: all}).Changes
			if len(changes) == 0 || slices.ContainsFunc(changes, func(c review.Change) bool { return !slices.Equal(c.Causes, []string{want}) }) {
				t.Errorf("%s: got %+v, want the cause %q", plan, changes, want)
			}
		}
	}
}
