package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

type cells = map[orgtest.Cell]bool

// moment is all the decisions at one time, with what is stored then.
type moment struct {
	decisions cells
	stored    *access.Organization
}

// watcher asks for every decision after every write that a server takes.
type watcher struct {
	*servertest.Server
	moments []moment
	// refuseAt, if it is not zero, counts down to a write that is refused.
	refuseAt atomic.Int32
}

func watch(t *testing.T, w *tftest.Workspace) *watcher {
	s := &watcher{Server: servertest.Start(t)}
	w.UseServer(s.Store, through(t, s.Server, func(out http.ResponseWriter, r *http.Request) bool {
		if strings.HasSuffix(r.URL.Path, "/writes") && s.refuseAt.Add(-1) == 0 {
			r.Header.Set("Authorization", "Bearer refused")
		}
		s.Replica.ServeHTTP(out, r)
		s.moments = append(s.moments, moment{orgtest.Decisions(s.Latest().Index), s.Latest().Organization()})
		return true
	}))
	return s
}

// strays runs an apply, and lists the decisions along it that the plain loop gives at neither end.
func (s *watcher) strays(apply func()) (strays []orgtest.Cell) {
	start := orgtest.NewOracle(s.View().Organization()).Cells()
	s.moments = nil
	apply()
	end := orgtest.NewOracle(s.View().Organization()).Cells()
	for _, m := range s.moments {
		for cell := range m.decisions {
			if !start[cell] && !end[cell] && !slices.Contains(strays, cell) {
				strays = append(strays, cell)
			}
		}
	}
	return strays
}

// rename gives a title, an instance or a team another name, which replaces it.
func rename(r orgtest.Rand, org *access.Organization, config string, round int) string {
	for _, ref := range r.Some(org.Refs(access.KindTitle, access.KindTeam, access.KindNakama, access.KindSatori, access.KindBuilder), 2) {
		_, label, _ := strings.Cut(address(ref), ".")
		config = strings.Replace(config, fmt.Sprintf("%q {\nname = %q", label, ref.Name()), fmt.Sprintf("%q {\nname = \"%s-%d\"", label, ref.Name(), round), 1)
	}
	return config
}

// whole drops guardrails, denies that would bind the token, and what names a missing
// object, so that every apply can succeed.
func whole(org *access.Organization) *access.Organization {
	for {
		var changes []access.Change
		for object := range org.Each(access.StoredKinds[:]...) {
			rule, _ := object.(*access.Rule)
			drop := object.Ref().Kind() == access.KindGuardrail || rule != nil && rule.Denies() && rule.Principal == access.Everyone && rule.Covers()&access.PlatformPermissions != 0
			for _, m := range object.Mentions() {
				drop = drop || !org.Has(m.Ref)
			}
			if drop {
				changes = append(changes, access.Change{Ref: object.Ref()})
			}
		}
		if changes == nil {
			return org
		}
		org = org.Apply(changes)
	}
}

// randomApplies returns how many applies passed through access that neither end gives.
func randomApplies(t *testing.T, seed uint64, safe bool) (strayed int) {
	w, r := tftest.New(t), orgtest.NewRand(seed)
	s, config := watch(t, w), access.NewOrganization()
	const rounds = 6
	for round := range rounds + 1 {
		for _, ref := range r.Some(resources(config), 2) {
			w.Terraform("taint", address(ref))
		}
		config = whole(edit(r, edit(r, config, round == 0), false))
		w.File("main.tf", tftest.Reviewed(fmt.Sprint("safe_apply = ", safe))+rename(r, config, render(config), round))
		cutShort, args := r.Chance(40), []string{fmt.Sprint("-destroy=", round == rounds)}
		strays := s.strays(func() {
			if cutShort && safe {
				s.refuseAt.Store(int32(1 + r.IntN(4)))
				w.Apply(args...)
				s.refuseAt.Store(0)
			}
			w.Apply(args...).Passes()
		})
		if len(strays) > 0 {
			if strayed++; safe {
				t.Errorf("round %d: neither end gives %v", round, strays)
			}
		}
		if w.Tool("pending").Passes(); safe && cutShort && round < rounds {
			w.Plan("-detailed-exitcode").Passes()
		}
	}
	return strayed
}

func TestNoMomentOfASafeApplyGivesWhatNeitherEndGives(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			randomApplies(t, seed, true)
		})
	}
	t.Run("without safe_apply", func(t *testing.T) {
		t.Parallel()
		for seed := range uint64(4) {
			if randomApplies(t, seed, false) > 0 {
				return
			}
		}
		t.Error("no apply strayed, so the others prove nothing")
	})
}
