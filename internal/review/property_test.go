package review_test

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

// randomPlan returns an organization, a plan with a step for every object, and
// what the plan's writes leave when they are made one at a time.
func randomPlan(seed uint64) (before *access.Organization, plan []review.Step, after *access.Organization) {
	r := orgtest.NewRand(seed)
	before = r.Organization(r.IntN(90))
	after = before
	planned := map[access.Ref]bool{}
	for range 1 + r.IntN(8) {
		w := r.Write(after)
		if planned[w.Ref] {
			continue
		}
		planned[w.Ref], after = true, after.Apply(after.Changes(w))
		s := review.Step{Action: review.Action(w.Op), Prior: w.Ref, Write: w}
		switch w.Op {
		case access.OpCreate:
			s.Prior = ""
		case access.OpDelete:
			s.Write = access.Write{}
		}
		plan = append(plan, s)
	}
	for _, object := range access.All[access.Object](after, access.StoredKinds[:slices.Index(access.StoredKinds[:], access.KindFormerUser)]...) {
		w := access.Write{Ref: object.Ref(), Object: object}
		if team, ok := object.(*access.Team); ok && team.ListsMembers {
			w.Members = after.Members(team.ID)
		}
		// Teams t0 and t1 own their memberships.
		if m, ok := object.(*access.Membership); !planned[w.Ref] && (!ok || m.Team > "team/t1") {
			plan = append(plan, review.Step{Action: review.Keep, Prior: w.Ref, Write: w})
		}
	}
	r.Shuffle(len(plan), func(i, j int) { plan[i], plan[j] = plan[j], plan[i] })
	return before, plan, after
}

func cells(t *testing.T, into map[orgtest.Cell]bool, e review.Entry, value bool) {
	t.Helper()
	for _, principal := range e.Principals {
		for scope := range e.Scopes.All() {
			for _, permission := range e.Permissions.Names() {
				cell := orgtest.Cell{Principal: principal, Scope: scope, Permission: permission}
				if _, twice := into[cell]; twice {
					t.Fatalf("%v is in two entries", cell)
				}
				into[cell] = value
			}
		}
	}
}

func TestTheDiffIsExact(t *testing.T) {
	changed := 0
	for seed := range uint64(300) {
		before, plan, after := randomPlan(seed)
		r := review.Review(resolve.Compile(before), review.Plan{Steps: plan})
		got := map[orgtest.Cell]bool{}
		for _, change := range r.Changes {
			cells(t, got, change.Entry, change.Gained)
			if len(change.Causes) == 0 || slices.Contains(change.Causes, "adding ") {
				t.Fatalf("seed %d: %+v has no cause", seed, change)
			}
		}
		if want := orgtest.Difference(before, after); !maps.Equal(got, want) {
			t.Fatalf("seed %d:\n got %v\nwant %v", seed, got, want)
		}
		changed += min(len(got), 1)

		slices.Reverse(plan)
		if again := review.Review(resolve.Compile(before), review.Plan{Steps: plan}); !reflect.DeepEqual(again.Changes, r.Changes) || !slices.Equal(again.Findings, r.Findings) {
			t.Fatalf("seed %d: the order of the steps matters", seed)
		}
	}
	if changed < 150 {
		t.Errorf("only %d plans changed access", changed)
	}
}

func TestEveryOverrideNamesItsDeny(t *testing.T) {
	for seed := range uint64(500) {
		before, plan, after := randomPlan(seed)
		for _, f := range append(review.Review(resolve.Compile(before), review.Plan{Steps: plan}).Findings, review.Lint(resolve.Compile(after))...) {
			if f.Code == review.OverriddenGrant && !strings.Contains(f.Detail, "by the deny of") {
				t.Fatalf("seed %d: %+v", seed, f)
			}
		}
	}
}

func TestHoldingsAreExact(t *testing.T) {
	for seed := range uint64(50) {
		org := orgtest.NewRand(seed).Organization(80)
		got := map[orgtest.Cell]bool{}
		for _, entry := range review.Holdings(resolve.Compile(org)) {
			cells(t, got, entry, true)
		}
		if !maps.Equal(got, orgtest.NewOracle(org).Cells()) {
			t.Fatalf("seed %d differs", seed)
		}
	}
}

type breach struct {
	guardrail access.Ref
	held      bool
	orgtest.Cell
}

func plainBreaches(org *access.Organization) map[breach]bool {
	oracle, found := orgtest.NewOracle(org), map[breach]bool{}
	for _, g := range access.All[*access.Guardrail](org, access.KindGuardrail) {
		for _, who := range org.Refs(access.KindUser, access.KindServiceUser, access.KindTeam) {
			user := access.Find[*access.User](org, who)
			forbidden := g.Only != nil && !oracle.InLiving(who, g.Only) || slices.ContainsFunc(g.Never, func(ref access.Ref) bool { return oracle.In(who, ref) })
			required := oracle.InLiving(who, g.Always) && (user == nil || !user.Inactive)
			for _, scope := range org.Refs(access.ScopeKinds...) {
				for _, permission := range g.Covers().Within(who.Kind().Holdable()).Names() {
					if !orgtest.Acts(permission, scope) || !g.Reaches(org.Target(access.At(scope))) {
						continue
					}
					if held := oracle.Holds(who, permission, access.At(scope)); held && forbidden || !held && required {
						found[breach{g.ID, held, orgtest.Cell{Principal: who, Scope: scope, Permission: permission}}] = true
					}
				}
			}
		}
	}
	return found
}

func TestGuardrailsAgreeWithAPlainLoop(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(400) {
		before, plan, after := randomPlan(seed)
		want, had := map[string]bool{}, plainBreaches(before)
		for b := range plainBreaches(after) {
			want[map[bool]string{true: "guardrail", false: "guardrail!"}[had[b]]] = true
		}
		got := strings.Fields(codes(review.Review(resolve.Compile(before), review.Plan{Steps: plan}).Findings))
		for _, code := range []string{"guardrail", "guardrail!"} {
			if slices.Contains(got, code) != want[code] {
				t.Fatalf("seed %d: got %v, want %v", seed, got, want)
			}
			if want[code] {
				seen[code]++
			}
		}
	}
	if seen["guardrail"] < 30 || seen["guardrail!"] < 30 {
		t.Errorf("too few breaches to tell: %v", seen)
	}
}

// Inline checks may miss what `except` leaves open. They must never report what
// the finished organization doesn't have, and must miss nothing else.
func TestInlineAgreesWithTheWholePlan(t *testing.T) {
	orgtest.Slow(t)
	reported := 0
	for seed := range uint64(600) {
		before, plan, after := randomPlan(seed)
		inline := review.NewInline(resolve.Compile(before), review.Plan{})
		var got []review.Finding
		for _, s := range plan {
			got = append(got, inline.Confirm(s)...)
		}
		reported += len(got)
		whole := review.Review(resolve.Compile(before), review.Plan{Steps: plan}).Findings
		overrides := func(findings []review.Finding) bool { return strings.Contains(codes(findings), "overridden") }
		redundant := func(findings []review.Finding) bool { return strings.Contains(codes(findings), "redundant") }

		// A plan that names what it deletes can't be applied, so nothing is promised of it.
		if strings.Contains(codes(whole), "missing-reference") {
			continue
		}
		standing := review.Lint(resolve.Compile(after))
		if overrides(got) && !overrides(standing) || redundant(got) && !redundant(standing) {
			t.Fatalf("seed %d: a false alarm: %+v", seed, got)
		}
		open := strings.Contains(codes(standing), "dormant") ||
			slices.ContainsFunc(access.All[*access.Rule](after, access.KindDeny), func(r *access.Rule) bool { return len(r.Except) > 0 })
		if !open && (overrides(whole) && !overrides(got) || redundant(whole) && !redundant(got)) {
			t.Fatalf("seed %d: inline found %+v, and the whole plan has %+v", seed, got, whole)
		}
	}
	if reported < 50 {
		t.Errorf("only %d findings", reported)
	}
}

func TestInlineInEveryOrder(t *testing.T) {
	base := []string{"nakama/prod titles=title/game env=production", "team/dev members=user/a@x", "grant/g to=user/a@x can=deploy on=nakama/prod"}
	for want, plans := range map[string][][]string{
		"overridden-grant": {
			{"deny/d to=team/dev can=deploy on=title/game env=production"},
			{"deny/d to=team/dev can=deploy on=title/game except=team/rel", "team/rel members="},
		},
		"": {
			{"deny/d to=team/dev can=deploy on=title/game env=dev"},
			{"deny/d to=team/dev can=deploy on=title/game except=team/rel", "team/rel", "team/rel:user/a@x"},
			{"deny/d to=team/dev can=deploy on=title/game except=team/rel", "team/rel members=user/a@x"},
		},
		"conflict!":       {{"team/dev:user/b@x"}, {"nakama/PROD titles=title/game"}},
		"redundant-grant": {{"grant/h to=team/dev can=deploy on=title/game"}},
	} {
		for _, more := range plans {
			permute(steps(slices.Concat(base, more)...), 0, func(order []review.Step) {
				inline := review.NewInline(resolve.Compile(access.NewOrganization()), review.Plan{})
				var got []review.Finding
				for _, s := range order {
					got = append(got, inline.Confirm(s)...)
				}
				if codes(got) != want {
					t.Fatalf("%v: got %+v, want %q", more, got, want)
				}
			})
		}
	}
}

func permute(items []review.Step, from int, visit func([]review.Step)) {
	if from == len(items) {
		visit(items)
	}
	for i := from; i < len(items); i++ {
		items[from], items[i] = items[i], items[from]
		permute(items, from+1, visit)
		items[from], items[i] = items[i], items[from]
	}
}
