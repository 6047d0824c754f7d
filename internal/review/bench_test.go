package review_test

import (
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

// plainPass is the yardstick for a review: every user on every
// instance, once, over arrays of bitmasks with no look-ups by name.
func plainPass(b *testing.B, index *resolve.Index) {
	org := index.Organization()
	number := map[access.Ref]int{}
	for i, ref := range org.Refs(access.ScopeKinds...) {
		number[ref] = i
	}
	var layers [][]int
	for _, instance := range access.All[*access.Instance](org, access.InstanceKinds...) {
		mine := []int{number[access.Root], number[instance.ID]}
		for _, title := range instance.Titles {
			mine = append(mine, number[title])
		}
		layers = append(layers, mine)
	}
	users := org.Refs(access.KindUser)
	type masks struct{ allowed, denied access.Permissions }
	at := make([]masks, len(number))
	for b.Loop() {
		held := 0
		for _, user := range users {
			clear(at)
			for _, rule := range index.Rules(user) {
				if rule.Denies() {
					at[number[rule.Scope]].denied |= rule.Permissions
				} else {
					at[number[rule.Scope]].allowed |= rule.Permissions
				}
			}
			for _, instance := range layers {
				var m masks
				for _, layer := range instance {
					m.allowed, m.denied = m.allowed|at[layer].allowed, m.denied|at[layer].denied
				}
				if m.allowed&^m.denied != 0 {
					held++
				}
			}
		}
		if held == 0 {
			b.Fatal("nobody holds anything")
		}
	}
}

// BenchmarkReview reports all that a review allocates, which bounds what it holds at any moment.
func BenchmarkReview(b *testing.B) {
	for _, size := range []orgtest.Size{orgtest.Publisher, orgtest.Platform} {
		b.Run(size.Name, func(b *testing.B) {
			index := resolve.Compile(size.Organization())
			b.Run("plain_pass", func(b *testing.B) { plainPass(b, index) })
			reviews(b, index)
		})
	}
}

func reviews(b *testing.B, index *resolve.Index) {
	joined := step("~team/team-1 members=")
	joined.Write.Members = access.SortedSet(append(index.Organization().Members("team/team-1"), "user/user-1@example.com"))
	for _, c := range []struct {
		name string
		step review.Step
	}{
		{"grant_to_everyone", step("grant/n to=everyone can=deploy on=organization")},
		{"all_to_everyone", step("grant/n to=everyone can=* on=organization")},
		{"deny_to_everyone", step("deny/n to=everyone can=deploy on=organization")},
		{"one_membership", joined},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			var r *review.Result
			for b.Loop() {
				r = review.Review(index, review.Plan{Steps: []review.Step{c.step}})
			}
			b.ReportMetric(float64(len(r.Changes)), "entries")
			b.ReportMetric(float64(len(r.Findings)), "findings")
		})
	}
}
