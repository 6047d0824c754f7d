package e2e

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

var notLabel = regexp.MustCompile(`\W`)

func address(ref access.Ref) string {
	return block.Of(ref.Kind()).Name + "." + notLabel.ReplaceAllString(string(ref), "_")
}

// resources lists the objects that get a resource of their own.
func resources(org *access.Organization) []access.Ref {
	return slices.DeleteFunc(org.Refs(access.StoredKinds[:]...), func(ref access.Ref) bool {
		m := access.Find[*access.Membership](org, ref)
		return block.Of(ref.Kind()) == nil || m != nil && (m.Team == "team/t0" || m.Team == "team/t1") // These two list their members.
	})
}

// render differs from export in that an object keeps its address through any edit.
func render(org *access.Organization) string {
	value := func(a block.Argument, text string) string {
		if ref := access.Ref(text); a.Form != block.Name && org.Get(ref) != nil {
			return address(ref) + ".id"
		}
		return fmt.Sprintf("%q", text)
	}
	var b strings.Builder
	for _, ref := range resources(org) {
		t := block.Of(ref.Kind())
		var lines []string
		args := t.Encode(org, org.Get(ref))
		for _, a := range t.Arguments {
			switch v := args[a.Name]; {
			case !v.Present:
			case a.Form == block.Flag:
				lines = append(lines, fmt.Sprint(a.Name, " = ", v.Bool))
			case v.Text != "":
				lines = append(lines, a.Name+" = "+value(a, v.Text))
			default:
				var items []string
				for _, text := range v.Set {
					items = append(items, value(a, text))
				}
				lines = append(lines, a.Name+" = ["+strings.Join(items, ", ")+"]")
			}
		}
		b.WriteString(res(strings.TrimPrefix(address(ref), "heroic_"), strings.Join(lines, "; ")))
	}
	return b.String()
}

type reviewJSON struct {
	Blocked  bool
	Findings []struct{ Code, Severity string }
	Changes  []struct {
		Principals, Scopes   []access.Ref
		Gained, Lost, Causes []string
	}
}

func (r reviewJSON) cells(t *testing.T) map[orgtest.Cell]bool {
	cells := map[orgtest.Cell]bool{}
	for _, change := range r.Changes {
		if len(change.Causes) == 0 {
			t.Errorf("no cause for %v", change)
		}
		orgtest.Spread(cells, change.Principals, change.Scopes, change.Gained, true)
		orgtest.Spread(cells, change.Principals, change.Scopes, change.Lost, false)
	}
	return cells
}

// Causes are addresses in one review, and descriptions in the other.
var causes = regexp.MustCompile(`(?m)^ +because of .*(\n .*)*`)

// The review inside the plan, the review of the plan file, and what apply then
// does, as the plain loop sees it, must all agree.
func TestReviewsAgreeWithApply(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			w, r := tftest.New(t), orgtest.NewRand(seed)
			config, changedAccess := access.NewOrganization(), 0
			for round := range 12 {
				next, tainted := edit(r, config, round == 0), r.Some(resources(config), 2)
				for _, ref := range tainted {
					w.Terraform("taint", address(ref))
				}
				if users := w.View().Organization().Refs(access.KindUser); len(users) > 0 && r.Chance(15) {
					user := *access.Find[*access.User](w.View().Organization(), orgtest.Pick(r, users))
					user.Inactive = !user.Inactive
					w.PutWrites(access.Write{Op: access.OpUpdate, Object: &user, FromDirectory: true})
				}
				w.Config(render(next))
				planned, blocked := compareReviews(t, w)
				if blocked {
					for _, ref := range tainted {
						w.Terraform("untaint", address(ref))
					}
					continue
				}
				before := w.View().Organization()
				w.Apply("tfplan").Passes()
				if actual := orgtest.Difference(before, w.View().Organization()); !maps.Equal(planned, actual) {
					t.Fatalf("round %d\nreviewed %v\napplied %v", round, planned, actual)
				}
				if config = next; len(planned) > 0 {
					changedAccess++
				}
			}
			if changedAccess < 4 {
				t.Errorf("only %d plans changed access, which proves little", changedAccess)
			}
			w.Config(render(config))
			w.Plan("-detailed-exitcode").Passes()
		})
	}
}

// edit makes some random writes. The first configuration deletes nothing, since
// it can't name what is missing, and has no guardrail to block it.
func edit(r orgtest.Rand, org *access.Organization, first bool) *access.Organization {
	writes := 2 + r.IntN(5)
	if first {
		writes = 60
	}
	for range writes {
		w := r.Write(org)
		if w.FromDirectory = false; !first || w.Op != access.OpDelete && w.Ref.Kind() != access.KindGuardrail {
			org = org.Apply(org.Changes(w))
		}
	}
	return org
}

func compareReviews(t *testing.T, w *tftest.Workspace) (cells map[orgtest.Cell]bool, blocked bool) {
	t.Helper()
	inPlan := w.Plan()
	text := w.Review("--store", "heroic.db").Exits(inPlan.Status).Stdout
	fromFile := servertest.Decode[reviewJSON](t, w.Tool("review", "plan.json", "--store", "heroic.db", "--format", "json").Stdout)
	var findings []string
	for _, f := range fromFile.Findings {
		findings = append(findings, f.Severity+" "+f.Code)
	}
	slices.Sort(findings)
	// The plan shows findings with one cause as one, and has notices among them.
	shown := slices.DeleteFunc(inPlan.Findings(), func(f string) bool { return f == "warning passing-loss" })
	if !slices.Equal(slices.Compact(shown), slices.Compact(findings)) {
		t.Fatalf("the plan finds %v, and the review of its file %v:\n%s", shown, findings, inPlan.Stdout)
	}
	if fromFile.Blocked && !slices.ContainsFunc(findings, func(f string) bool { return strings.HasPrefix(f, "error") }) {
		t.Fatalf("the plan failed with no finding:\n%s", inPlan.Stdout)
	}

	_, diff, _ := strings.Cut(text, "Access changes: ")
	_, diff, _ = strings.Cut(diff, "\n\n")
	diff, _, _ = strings.Cut(diff, "\nNote:")
	if a, b := causes.ReplaceAllString(inPlan.Diff(), ""), causes.ReplaceAllString(diff, ""); strings.TrimSpace(a) != strings.TrimSpace(b) {
		t.Fatalf("in the plan:\n%s\nfrom its file:\n%s", a, b)
	}
	return fromFile.cells(t), fromFile.Blocked
}
