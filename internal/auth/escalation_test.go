package auth_test

import (
	"errors"
	"fmt"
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

const limited access.Ref = "service_user/token"

func apply(org *access.Organization, writes ...access.Write) *access.Organization {
	for _, w := range writes {
		org = org.Apply(org.Changes(w))
	}
	return org
}

// Objects of every kind are removed, a token writes, and they are put back. Once those that leave a trace are back, whatever
// anybody holds or can ask for, and wouldn't have without a write, the token holds too. The others come back as new: see putBack.
func TestATokenGivesNothingThroughWhatIsMissing(t *testing.T) {
	orgtest.Slow(t)
	expiries, counts := []time.Time{time.Now().AddDate(9, 0, 0)}, map[string]int{}
	for seed := range uint64(250) {
		r, org := orgtest.NewRand(seed), access.NewOrganization()
		for range 100 {
			org = apply(org, r.Eligible(org, expiries))
		}
		org = apply(org, orgtest.Write(string(limited)), orgtest.Write("grant/token to=service_user/token on=organization can=manage_titles,manage_users,manage_service_users,create_teams,manage_teams"))
		var back, asNew []access.Write
		if bots := org.Refs(access.KindServiceUser); bots[0] != limited {
			org = apply(org, orgtest.Write("federated_identity/job claims=repository:studio/game as="+string(bots[0])))
		}
		for _, kind := range traceless {
			for _, ref := range r.Some(org.Refs(kind), 1) {
				if ref != "grant/token" {
					asNew = append(asNew, access.Write{Op: access.OpCreate, Ref: ref, Object: org.Get(ref)})
					org = apply(org, access.Write{Op: access.OpDelete, Ref: ref})
				}
			}
		}
		for _, ref := range r.Some(org.Refs(slices.Concat(access.ScopeKinds[1:], access.JudgedKinds, []access.Kind{access.KindTitle, access.KindTeam})...), 4) {
			if ref == limited {
				continue
			}
			w := access.Write{Op: access.OpCreate, Ref: ref, Object: org.Get(ref)}
			if team, _ := w.Object.(*access.Team); team != nil && team.ListsMembers {
				w.Members = org.Members(ref)
			}
			if org = apply(org, access.Write{Op: access.OpDelete, Ref: ref}); ref.Kind().IsInstance() && len(org.MentionedBy(ref)) == 0 {
				asNew = append(asNew, w)
			} else {
				back = append(back, w)
			}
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
				if !had[cell] && !inherited && !mine.Holds(limited, cell.Permission, access.At(cell.Scope)) {
					excess = append(excess, cell)
				}
			}
			switch err := (auth.Caller{Ref: limited}).MayWrite(index, w, changes); {
			case err == nil && excess != nil && !index.Check(limited, access.ManageAccess, access.Root):
				t.Fatalf("seed %d: without %s, the write %s gives %v", seed, servertest.JSON(back), servertest.JSON(w), excess)
			case err == nil:
				org, had = org.Apply(changes), has
				counts["allowed"]++
			case excess != nil:
				counts["refused"]++
			}
		}
		org = apply(org, back...)
		for _, w := range asNew {
			if org.Has(w.Ref) || org.Check(w) != nil {
				continue
			}
			excess, err := putBack(org, w)
			if err != nil {
				t.Fatalf("seed %d: putting back %s: %v", seed, servertest.JSON(w), err)
			}
			if org = apply(org, w); excess {
				counts[string(w.Ref.Kind())]++
			}
		}
	}
	if counts["allowed"] < 500 || counts["refused"] < 200 || slices.ContainsFunc(traceless[:4], func(kind access.Kind) bool { return counts[string(kind)] < 10 }) {
		t.Errorf("too few to tell: %v", counts)
	}
}

// traceless are the kinds that leave no trace. The last two give nothing by their return, and matter by their absence.
var traceless = []access.Kind{access.KindMembership, access.KindGrant, access.KindIdentity, access.KindEligibility, access.KindDeny, access.KindGuardrail}

// putBack reports whether the return of what left no trace gives more than the token holds. The token must be refused
// then, and the review must show whoever else does it every gain, whatever the token wrote meanwhile.
func putBack(org *access.Organization, w access.Write) (excess bool, err error) {
	index, mine := resolve.Compile(org).At(access.InstantOf(time.Now())), orgtest.NewOracle(org)
	result := review.Review(index, review.Plan{Steps: []review.Step{{Kind: w.Ref.Kind(), Action: review.Create, Write: w}}})
	shown, had, has := map[orgtest.Cell]bool{}, within(org), within(apply(org, w))
	for _, c := range result.Shown() {
		if c.Gained {
			orgtest.Spread(shown, c.Principals, slices.Collect(c.Scopes.All()), c.Permissions.Names(), true)
		}
	}
	identity, _ := w.Object.(*access.FederatedIdentity)
	for cell := range has {
		seen := shown[cell]
		if identity != nil && identity.ServiceUser == cell.Principal {
			seen = slices.ContainsFunc(result.Roles, func(r review.Role) bool { return r.Gained && r.Of == cell.Principal && slices.Contains(r.Who, w.Ref) })
		} else if had[cell] {
			continue
		}
		if !seen {
			return false, fmt.Errorf("the review doesn't show %v", cell)
		}
		excess = excess || org.Has(cell.Scope) && !mine.Holds(limited, cell.Permission, access.At(cell.Scope))
	}
	if excess && !index.Check(limited, access.ManageAccess, access.Root) && (auth.Caller{Ref: limited}).MayWrite(index, w, org.Changes(w)) == nil {
		return true, errors.New("the token may do it, and give more than it holds")
	}
	return excess, nil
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
