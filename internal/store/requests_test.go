package store_test

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

const (
	dev, lead, other access.Ref = "user/dev@x", "user/lead@x", "user/other@x"
	night            access.Ref = "eligibility/night"
)

func onCall(t *testing.T, location string, more ...string) *servertest.Store {
	s := servertest.Open(t, location)
	s.Put(append([]string{
		"title/game", string(dev), string(lead), string(other), "team/dev", "team/dev:user/dev@x", "team/glass",
		"grant/1 to=team/glass can=edit on=title/game", "grant/2 to=team/dev can=view on=title/game", "deny/1 to=team/glass can=view on=title/game",
		"eligibility/night to=team/dev team=team/glass by=user/lead@x,user/other@x,team/glass",
	}, more...)...)
	return s
}

func approved(t *testing.T, s *servertest.Store) *access.Request {
	t.Helper()
	r, err := s.Ask(dev, night, "why", time.Hour)
	if err = cmp.Or(err, s.Answer(lead, r, access.Approved)); err != nil || s.Held(dev, "title/game") != "edit" {
		t.Fatalf("%v, and the asker holds %s", err, s.Held(dev, "title/game"))
	}
	return r
}

func TestTheTimeStartsAtTheApprovalAndEndsWithNothingRunning(t *testing.T) {
	s := onCall(t, "")
	r, _ := s.Ask(dev, night, "why", time.Hour)
	s.Advance(23 * time.Hour)
	if err := s.Answer(lead, r, access.Approved); err != nil {
		t.Fatal(err)
	}
	revision := s.View().Revision
	for _, want := range []string{"edit", "view"} {
		if s.Advance(59 * time.Minute); s.Again().Held(dev, "title/game") != want || s.Latest().Held(dev, "title/game").String() != want || s.View().Revision != revision {
			t.Errorf("the asker does not hold just %s", want)
		}
	}
	r, _ = s.Ask(dev, night, "again", time.Hour)
	if s.Advance(access.RequestLife); !errors.Is(s.Answer(lead, r, access.Approved), access.ErrStale) {
		t.Error("an open request did not lapse")
	}
}

func TestAnOpenRequestEndsWhenItNeedsNoApproverAnyMore(t *testing.T) {
	s := onCall(t, "")
	s.Ask(dev, night, "why", time.Hour)
	s.Put("~eligibility/night to=team/dev team=team/glass")
	if r, err := s.Ask(dev, night, "again", time.Hour); err != nil || r.State != access.Approved {
		t.Errorf("asking again gave %+v, %v", r, err)
	}
}

func TestWhatEndsARequestForGood(t *testing.T) {
	for name, lines := range map[string][]string{
		"leaving the team":   {"-team/dev:user/dev@x", "team/dev:user/dev@x"},
		"a deactivation":     {"~user/dev@x inactive", "~user/dev@x directory"},
		"its eligibility":    {"-eligibility/night", "eligibility/night to=team/dev team=team/glass"},
		"a shorter limit":    {"~eligibility/night to=team/dev team=team/glass for=30m", "~eligibility/night to=team/dev team=team/glass"},
		"its team":           {"-team/glass", "team/glass"},
		"an expiry":          {"~team/dev:user/dev@x until=" + time.Now().Add(10*time.Minute).Format(time.RFC3339), "~team/dev:user/dev@x"},
		"a guardrail, never": {"guardrail/g can=edit on=title/game never=team/dev", "-guardrail/g"},
		"or always":          {"guardrail/g can=view on=title/game always=team/dev", "-guardrail/g"},
	} {
		t.Run(name, func(t *testing.T) {
			s := onCall(t, "")
			approved(t, s)
			for _, line := range lines {
				s.Put(line)
				if s.Advance(11 * time.Minute); s.View().Check(dev, access.Edit, "title/game") {
					t.Errorf("it runs after %s", line)
				}
			}
		})
	}
}

func TestARequestLeavesALastingMembershipAloneAndGivesNoRole(t *testing.T) {
	s := onCall(t, "", "eligibility/further to=team/glass team=team/dev")
	r := approved(t, s)
	if view := s.View(); view.MayAsk(dev, "eligibility/further") || view.MayApprove(dev, night) {
		t.Error("a membership by request made the asker eligible, or an approver")
	}
	s.Put("team/glass:user/dev@x")
	if err := s.Answer(dev, r, access.Ended); err != nil || s.Held(dev, "title/game") != "edit" {
		t.Errorf("the end took the lasting membership, or failed: %v", err)
	}
}

func TestEligibilityWaitsInASafeApply(t *testing.T) {
	s := onCall(t, "", "user/new@x")
	approved(t, s)
	s.PutFor("W-1+", "-team/dev:user/dev@x", "team/dev:user/dev@x", "team/dev:user/new@x", "~eligibility/night to=team/dev team=team/glass for=8h")
	if view := s.View(); view.MayAsk("user/new@x", night) || view.Eligibility(night).Terms() != "for up to 2h, if team/glass, user/lead@x or user/other@x approves" {
		t.Error("a gain did not wait")
	}
	if s.End("W-1+"); !s.View().MayAsk("user/new@x", night) || s.View().Running(dev) == nil {
		t.Error("the gain is not in force, or the request ended midway")
	}
}

func TestTwoAnswersAtOnceOnTwoReplicasCountOnce(t *testing.T) {
	s := onCall(t, pgtest.Start(t).NewDatabase())
	replica := s.Again()
	for range 10 {
		r, _ := s.Ask(dev, night, "why", time.Hour)
		before, answers := s.View().Revision, make(chan error)
		go func() { answers <- s.Answer(lead, r, access.Approved) }()
		go func() { answers <- replica.Answer(other, r, access.Approved) }()
		first, second := <-answers, <-answers
		if lost := cmp.Or(first, second); (first == nil) == (second == nil) || !strings.Contains(lost.Error(), "already approved, by user/") || s.View().Revision != before+1 {
			t.Fatalf("the answers ended with %v and %v", first, second)
		}
		s.Answer(dev, r, access.Ended)
	}
}

// The model keeps its own list of running requests, and a twin of the store in which nobody asks.
func TestRequestsGiveOnlyWhatWasShownAndLeaveNothing(t *testing.T) {
	orgtest.Slow(t)
	t.Parallel()
	counts := map[string]int{}
	for seed := range uint64(12) {
		r, s, twin := orgtest.NewRand(seed), servertest.Open(t, inMemory(t)+"/heroic.db"), access.NewOrganization()
		expiries := []time.Time{s.Now().Add(95 * time.Minute), s.Now().Add(305 * time.Minute), s.Now().Add(905 * time.Minute)}
		shown, running := map[orgtest.Cell]bool{}, map[access.Ref]*access.Request{}
		for step := range 260 {
			view := s.View()
			users, live := view.Organization().Refs(access.KindUser), view.Requests()
			switch roll := r.IntN(100); {
			case step < 70 || roll < 25 || len(users) == 0:
				w := r.Eligible(twin, expiries)
				planned := review.Step{Action: review.Action(w.Op), Write: w}
				if w.Op != access.OpCreate {
					planned.Prior = w.Ref
				}
				result := review.Review(view.Index, review.Plan{Steps: []review.Step{planned}})
				for _, c := range result.Shown() {
					if c.Gained {
						orgtest.Spread(shown, c.Principals, slices.Collect(c.Scopes.All()), c.Permissions.Names(), true)
					}
				}
				if key := fmt.Sprint("W-", step, "+"); step >= 70 && step%2 == 0 && !result.Blocked && !w.FromDirectory {
					if _, err := s.Write(t.Context(), store.Request{Actor: "test", Writes: store.Just(w), Safe: servertest.Workspace(key)}); err != nil || !s.End(key).Done {
						t.Fatalf("seed %d: the safe apply of %+v did not finish: %v", seed, w, err)
					}
				} else {
					s.PutWrites(w)
				}
				twin = twin.Apply(twin.Changes(w))
			case roll < 30:
				s.Advance(50 * time.Minute)
			case roll < 65 || len(live) == 0:
				user, by := orgtest.Pick(r, users), access.Ref(fmt.Sprint("eligibility/e", r.IntN(3)))
				if asked, err := s.Ask(user, by, "why", time.Hour); err == nil {
					if running[user] = asked; !orgtest.NewOracle(twin).At(s.Now()).MayAsk(user, by) {
						t.Fatalf("seed %d: %s may not ask by %s", seed, user, by)
					}
				} else if errors.Is(err, access.ErrGuardrail) {
					counts["refused"]++
				}
			default:
				asked, by, state := orgtest.Pick(r, live), orgtest.Pick(r, users), orgtest.Pick(r, []access.RequestState{access.Approved, access.Approved, access.Approved, access.Declined, access.Ended})
				if s.Answer(by, asked, state) == nil {
					running[asked.User] = s.View().Organization().RequestOf(asked.User)
					approvers := access.Find[*access.Eligibility](twin, asked.Eligibility).Approvers
					if counts[string(state)]++; state != access.Ended && (by == asked.User || !orgtest.NewOracle(twin).At(s.Now()).Among(by, approvers...)) {
						t.Fatalf("seed %d: %s may not answer %+v", seed, by, asked)
					}
				}
			}
			if step >= 70 {
				checkRequests(t, s.View(), twin, running, shown, counts)
			}
		}
		if s.Advance(2 * time.Hour); !maps.Equal(orgtest.Decisions(s.Again().View().Index), orgtest.NewOracle(twin).At(s.Now()).Cells()) {
			t.Fatalf("seed %d: the requests left something behind", seed)
		}
	}
	if counts["approved"] < 10 || counts["ended"] < 5 || counts["refused"] < 5 || counts["by request"] < 100 {
		t.Errorf("too few to tell: %v", counts)
	}
}

func checkRequests(t *testing.T, view *store.Snapshot, twin *access.Organization, running map[access.Ref]*access.Request, shown map[orgtest.Cell]bool, counts map[string]int) {
	t.Helper()
	plain := orgtest.NewOracle(twin).At(view.Now().Time())
	held := orgtest.Decisions(view.Index)
	for user, r := range running {
		joined, lasting := plain.Joined(user, r.Team), plain.CellsOf(user)
		want := lasting
		if e := access.Find[*access.Eligibility](twin, r.Eligibility); !plain.MayAsk(user, r.Eligibility) || e.Team != r.Team || view.Organization().RequestOf(user).Cause == "it came to break a guardrail" {
			delete(running, user)
		} else if r.IsApproved(view.Now()) {
			want = joined.CellsOf(user)
		}
		got := maps.Clone(held)
		if maps.DeleteFunc(got, func(cell orgtest.Cell, _ bool) bool { return cell.Principal != user }); !maps.Equal(got, want) {
			t.Fatalf("with %+v, stored as %+v:\n got %v\nwant %v", r, view.Organization().RequestOf(user), got, want)
		}
		for cell := range lasting {
			want[cell] = true
		}
		for cell := range want {
			if got[cell] == lasting[cell] {
				continue
			}
			counts["by request"]++
			for _, g := range access.All[*access.Guardrail](twin, access.KindGuardrail) {
				forbidden := g.Only != nil && !plain.InLiving(user, g.Only) || slices.ContainsFunc(g.Never, func(ref access.Ref) bool { return joined.In(user, ref) })
				if g.Covers()&access.FindPermission(cell.Permission) != 0 && g.Reaches(twin.Target(access.At(cell.Scope))) &&
					(got[cell] && forbidden && !slices.Contains(g.UnlessRequested, r.Eligibility) || !got[cell] && joined.InLiving(user, g.Always)) {
					t.Fatalf("%+v breaks %+v at %v", r, g, cell)
				}
			}
		}
	}
	for cell := range held {
		if !shown[cell] {
			t.Fatalf("no review showed %v", cell)
		}
	}
}
