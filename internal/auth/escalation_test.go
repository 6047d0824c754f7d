package auth_test

import (
	"slices"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

// Objects that others name are removed, a token writes, and they are put back. Whatever anybody then holds or
// can ask for, and wouldn't have without a write, the token holds too.
func TestATokenGivesNothingThroughWhatIsMissing(t *testing.T) {
	orgtest.Slow(t)
	const token access.Ref = "service_user/token"
	expiries, counts := []time.Time{time.Now().AddDate(9, 0, 0)}, map[string]int{}
	apply := func(org *access.Organization, writes ...access.Write) *access.Organization {
		for _, w := range writes {
			org = org.Apply(org.Changes(w))
		}
		return org
	}
	for seed := range uint64(250) {
		r, org := orgtest.NewRand(seed), access.NewOrganization()
		for range 100 {
			org = apply(org, r.Eligible(org, expiries))
		}
		org = apply(org, orgtest.Write(string(token)), orgtest.Write("grant/token to=service_user/token on=organization can=manage_titles,manage_users,manage_service_users,create_teams,manage_teams"))
		var back []access.Write
		for _, ref := range r.Some(org.Refs(slices.Concat(access.ScopeKinds[1:], access.JudgedKinds, []access.Kind{access.KindTitle, access.KindTeam})...), 4) {
			// An instance that no rule names leaves no trace, and so is as good as new.
			if ref == token || ref.Kind().IsInstance() && len(org.MentionedBy(ref)) == 0 {
				continue
			}
			w := access.Write{Op: access.OpCreate, Ref: ref, Object: org.Get(ref)}
			if team, _ := w.Object.(*access.Team); team != nil && team.ListsMembers {
				w.Members = org.Members(ref)
			}
			org, back = apply(org, access.Write{Op: access.OpDelete, Ref: ref}), append(back, w)
		}
		var had map[orgtest.Cell]bool
		for range 30 {
			w := r.Write(org)
			if kind := w.Ref.Kind(); kind.IsRule() || kind == access.KindGuardrail || w.FromDirectory || slices.ContainsFunc(back, func(b access.Write) bool { return b.Ref == w.Ref }) {
				continue
			}
			changes, index := org.Changes(w), resolve.Compile(org).At(access.InstantOf(time.Now()))
			if had == nil {
				had = within(apply(org, back...))
			}
			whole := apply(org, back...)
			has, mine := within(apply(org.Apply(changes), back...)), orgtest.NewOracle(whole)
			var excess []orgtest.Cell
			for cell := range has {
				// What is new inherits what others granted, and a new team has no more than everyone.
				inherited := !whole.Has(cell.Scope) || !whole.Has(cell.Principal) && cell.Principal.Kind() == access.KindTeam
				if !had[cell] && !inherited && !mine.Holds(token, cell.Permission, access.At(cell.Scope)) {
					excess = append(excess, cell)
				}
			}
			switch err := (auth.Caller{Ref: token}).MayWrite(index, w, changes); {
			case err == nil && excess != nil && !index.Check(token, access.ManageAccess, access.Root):
				t.Fatalf("seed %d: without %s, the write %s gives %v", seed, servertest.JSON(back), servertest.JSON(w), excess)
			case err == nil:
				org, had = org.Apply(changes), has
				counts["allowed"]++
			case excess != nil:
				counts["refused"]++
			}
		}
	}
	if counts["allowed"] < 500 || counts["refused"] < 200 {
		t.Errorf("too few to tell: %v", counts)
	}
}

// within returns all that is held, or can be had by asking.
func within(org *access.Organization) map[orgtest.Cell]bool {
	index := resolve.Compile(org)
	cells := orgtest.Decisions(index)
	for _, c := range review.Requestable(index) {
		orgtest.Spread(cells, c.Principals, slices.Collect(c.Scopes.All()), c.Permissions.Names(), true)
	}
	return cells
}
