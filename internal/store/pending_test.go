package store_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

var lockdown = []string{"title/game", "nakama/prod titles=title/game env=production", "nakama/dev titles=title/game", "user/a@x", "user/b@x", "team/dev members=user/a@x"}

const (
	broad  = "grant/1 to=team/dev can=deploy on=organization"
	narrow = "deny/1 to=team/dev can=deploy on=nakama/prod"
)

// Each script has lines such as "A-1 <write>", "A-1 finishes", "- <write of another writer>"
// "> <time that passes>" and "? <principal> <scope> <permissions>".
func TestPendingApplies(t *testing.T) {
	t.Parallel()
	for name, script := range map[string][]string{
		"gains wait, and come together": {"A-1 " + broad, "? user/a@x nakama/dev", "A-1 " + narrow, "A-1 finishes", "? user/a@x nakama/dev deploy", "? user/a@x nakama/prod"},
		"losses don't wait":             {"- " + broad, "A-1 " + narrow, "? user/a@x nakama/prod", "? user/a@x nakama/dev deploy", "A-1 finishes"},
		"a new instance waits":          {"- " + broad, "A-1 nakama/live titles=title/game", "? user/a@x nakama/live", "A-1 finishes", "? user/a@x nakama/live deploy"},
		"the directory is not held up": {
			"- " + broad, "A-1 ~user/a@x owner", "- ~user/a@x inactive", "? user/a@x nakama/dev", "- ~user/a@x directory", "? user/a@x nakama/dev deploy",
			"- user/new@x directory", "- team/dev:user/new@x", "? user/new@x nakama/dev deploy", "A-1 finishes",
		},
		"what rests on a pending write waits": {
			"A-1 " + broad, "- team/dev:user/b@x", "- ~" + broad + " about=edited", "? user/b@x nakama/dev", "A-1 finishes", "? user/b@x nakama/dev deploy",
		},
		"another apply doesn't finish it": {
			"A-1 " + broad, "B-1 grant/2 to=user/b@x can=scale on=nakama/dev", "B-1 finishes", "? user/b@x nakama/dev scale", "? user/a@x nakama/dev", "A-1 finishes",
		},
		"two applies write one object, and the first ends first": {
			"- team/dev:user/b@x", "A-1 -team/dev:user/b@x", "A-1 " + broad, "B-1 team/dev:user/b@x", "A-1 finishes", "? user/b@x nakama/dev", "B-1 finishes", "? user/b@x nakama/dev deploy",
		},
		"or last": {
			"- " + broad, "- team/dev:user/b@x", "A-1 -team/dev:user/b@x", "B-1 team/dev:user/b@x", "B-1 finishes", "? user/b@x nakama/dev deploy", "A-1 finishes", "? user/b@x nakama/dev deploy",
		},
		"one's waiting grant doesn't make up for another's loss": {
			"- " + broad, "A-1 grant/all to=everyone can=deploy on=organization", "B-1 -grant/1", "? user/a@x nakama/dev", "A-1 finishes", "? user/a@x nakama/dev deploy", "B-1 finishes",
		},
		"nor for the losses of two": {
			"- " + broad, "- grant/2 to=user/a@x can=deploy on=nakama/dev", "A-1 grant/all to=everyone can=deploy on=organization",
			"B-1 -grant/1", "? user/a@x nakama/dev deploy", "C-1 -grant/2", "? user/a@x nakama/dev", "A-1 finishes", "B-1 finishes", "C-1 finishes",
		},
		"state that holds its object takes it over": {"A-1 " + broad, "B-2 ~" + broad, "? user/a@x nakama/dev", "B-2 finishes", "? user/a@x nakama/dev deploy"},
		"so does a team whose members it changed":   {"- " + broad, "A-1 ~team/dev members=user/b@x", "B-2 ~team/dev members=user/b@x", "B-2 finishes", "? user/b@x nakama/dev deploy"},
		"one that only deleted goes by its origin": {
			"- " + broad, "- " + narrow, "A-1 -deny/1", "B-1 ~title/game", "B-1 finishes", "? user/a@x nakama/prod", "A-2 ~title/game", "A-2 finishes", "? user/a@x nakama/prod deploy",
		},
		"creating what it deleted is no proof": {
			"- team/ops", "A-1 -team/ops", "A-1 " + broad, "B-1 team/ops", "B-2 ~team/ops", "B-2 finishes", "? user/a@x nakama/prod", "A-1 finishes",
		},
		"nor is creating again what it wrote": {
			"- team/ops members=", "- " + broad, "- " + narrow, "A-1 team/ops:user/b@x", "A-1 -deny/1", "C-1 -team/ops", "B-1 team/ops", "B-1 team/ops:user/b@x",
			"B-2 -team/ops:user/b@x", "B-2 finishes", "? user/a@x nakama/prod", "C-1 finishes", "A-1 finishes",
		},
		"what another creates in place of its deletion is not its own": {
			"- team/ops", "- " + broad, "- " + narrow, "A-1 -deny/1", "A-1 -team/ops", "B-1 team/ops", "A-2 ~title/game", "A-2 finishes", "? user/a@x nakama/prod deploy", "B-1 finishes",
		},
		"what state never learnt of is adopted": {
			"A-1 team/new members=user/b@x", "A-1 grant/lost to=team/new can=view on=nakama/dev",
			"A-2 team/new members=user/b@x", "A-2 grant/again to=team/new can=view on=nakama/dev", "A-2 finishes", "? user/b@x nakama/dev view", "- -grant/again", "? user/b@x nakama/dev",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			play(t, "", script)
		})
	}
}

// play runs a script, and asks each question of the writer, a replica and a process that has just started.
func play(t *testing.T, location string, script []string) {
	s := servertest.Open(t, location)
	replica := s.Again()
	s.Put(lockdown...)
	for _, line := range script {
		switch who, rest, _ := strings.Cut(line, " "); {
		case who == "-":
			s.Put(rest)
		case who == ">":
			d, _ := time.ParseDuration(rest)
			s.Advance(d)
			replica.Advance(d)
		case who == "?":
			words := strings.Fields(rest)
			for _, asked := range []*servertest.Store{s, replica, s.Again()} {
				if got := asked.Held(access.Ref(words[0]), access.Ref(words[1])); got != strings.Join(words[2:], ", ") {
					t.Fatalf("%s: it holds [%s]", line, got)
				}
			}
		case rest == "finishes":
			s.End(who)
		default:
			s.PutFor(who, rest)
		}
	}
	if left := s.View().Applies(); len(left) > 0 {
		t.Errorf("%v is pending", left[0])
	}
}

func TestAnotherWorkspaceAdoptsNothing(t *testing.T) {
	s := servertest.Open(t, "")
	s.PutFor("A-1", "team/new")
	_, err := s.Write(t.Context(), store.Request{Writes: store.Just(orgtest.Write("team/new")), Safe: &resolve.Workspace{Apply: "apply/b", Origin: "B"}})
	if !errors.Is(err, access.ErrTaken) || len(s.View().Applies()) != 1 {
		t.Error(err, s.View().Applies())
	}
}

func TestFinishingChecksTheGuardrails(t *testing.T) {
	const never = "guardrail/g can=deploy on=nakama/prod never=team/dev"
	for name, c := range map[string]struct {
		before, apply, meanwhile []string
		done                     bool
	}{
		"a guardrail came meanwhile": {apply: []string{broad}, meanwhile: []string{never}},
		"the deny went meanwhile":    {before: []string{never, narrow}, apply: []string{broad}, meanwhile: []string{"-deny/1"}},
		"its new member got a grant": {before: []string{never}, apply: []string{"~team/dev members=user/b@x"}, meanwhile: []string{"grant/2 to=user/b@x can=deploy on=nakama/prod"}},
		"a breach was there before":  {before: []string{never, broad}, apply: []string{"grant/2 to=user/b@x can=view on=organization"}, done: true},
		"it removes the guardrail":   {before: []string{never}, apply: []string{"-guardrail/g", broad}, done: true},
		"it brings the deny with it": {before: []string{never}, apply: []string{broad, narrow}, done: true},
	} {
		t.Run(name, func(t *testing.T) {
			s := servertest.Open(t, "")
			s.Put(slices.Concat(lockdown, c.before)...)
			s.PutFor("A", c.apply...)
			s.Put(c.meanwhile...)
			if got := s.End("A"); got.Done != c.done || (len(s.View().Applies()) == 0) != c.done {
				t.Errorf("%+v", got)
			}
		})
	}
}

func TestANewAddressWaitsUnlessTheDirectoryGaveIt(t *testing.T) {
	s := servertest.Open(t, "")
	directory := func(edit func(*access.User)) {
		user := *access.Find[*access.User](s.View().Organization(), "user/lead")
		linked := access.Directory{Name: user.CurrentName()}
		user.Directory = &linked
		edit(&user)
		s.PutWrites(access.Write{Op: access.OpUpdate, Object: &user, FromDirectory: true})
	}
	finds := func(when, want string) {
		t.Helper()
		for _, address := range []string{"jane@x", "bob@x", "eve@x", "ann@x"} {
			if got := s.View().FindName(access.KindUser, address); (got != "") != (address == want) {
				t.Errorf("%s, %s leads to %q", when, address, got)
			}
		}
	}
	s.Put("user/lead name=jane@x")
	directory(func(*access.User) {})
	s.PutFor("A", "~user/lead name=bob@x")
	finds("after the pending rename", "")
	directory(func(u *access.User) { u.Inactive = true })
	finds("after a deactivation", "")
	if !access.Find[*access.User](s.View().Settled().Organization(), "user/lead").Inactive {
		t.Error("the deactivation waits")
	}
	s.Put("~user/lead name=eve@x")
	finds("after another writer's rename", "")
	directory(func(u *access.User) { u.Directory.Name = "ann@x" })
	finds("after the directory's rename", "ann@x")
}

func TestFinishingFollowsReplacements(t *testing.T) {
	const (
		never = "guardrail/g can=deploy on=nakama/prod never=team/dev"
		live  = "nakama/live titles=title/game env=production"
	)
	// A line such as "-old>new" deletes an object to replace it.
	for name, c := range map[string]struct {
		apply, other []string
		// leaver is deactivated once the apply has deleted them.
		leaver access.Ref
		want   review.Code
	}{
		"a guardrail stays behind":      {apply: []string{"-nakama/prod>nakama/live", "nakama/live titles=title/game"}, want: review.Guardrail},
		"the two are only alike":        {apply: []string{"-nakama/prod", live}, want: review.Guardrail},
		"it is replaced twice":          {apply: []string{"-nakama/prod>nakama/mid", "nakama/mid titles=title/game", "-nakama/mid>nakama/live", "nakama/live titles=title/game"}, want: review.Guardrail},
		"the guardrail is pending":      {apply: []string{"-guardrail/g", "-nakama/prod>nakama/live", live}, other: []string{"guardrail/h can=deploy on=nakama/prod never=team/dev"}, want: review.Guardrail},
		"the guardrail and deny follow": {apply: []string{"-nakama/prod>nakama/live", live, "~" + strings.Replace(never, "prod", "live", 1), "~" + strings.Replace(narrow, "prod", "live", 1)}},
		"the user has left since":       {apply: []string{"-user/a@x>user/a@y", "user/a@y"}, leaver: "user/a@x", want: review.InactiveUser},
		"one leaves and another joins":  {apply: []string{"-user/a@x", "user/a@y"}, leaver: "user/a@x"},
	} {
		t.Run(name, func(t *testing.T) {
			s := servertest.Open(t, "")
			s.Put(append(slices.Clone(lockdown), broad, narrow, never)...)
			s.PutFor("B", c.other...)
			for _, line := range c.apply {
				line, successor, _ := strings.Cut(line, ">")
				w := orgtest.Write(line)
				w.Successor = access.Ref(successor)
				if _, err := s.Write(t.Context(), store.Request{Writes: store.Just(w), Safe: &resolve.Workspace{Apply: access.ApplyRef("A")}}); err != nil {
					t.Fatal(err)
				}
			}
			if c.leaver != "" {
				s.PutWrites(access.Write{Op: access.OpUpdate, Object: (&access.User{ID: c.leaver, Inactive: true}).Former(), FromDirectory: true})
			}
			reopened := sentOverTheWire(t, servertest.Open(t, s.Location).View().Index)
			for _, findings := range [][]review.Finding{review.Finishing(reopened, access.ApplyRef("A")), s.End("A").Findings} {
				var got review.Code
				if i := slices.IndexFunc(findings, review.Finding.Blocks); i >= 0 {
					got = findings[i].Code
				}
				if got != c.want {
					t.Errorf("%+v", findings)
				}
			}
		})
	}
}

func TestAPendingApplySurvivesACopy(t *testing.T) {
	t.Parallel()
	source := servertest.Open(t, "")
	source.Put(lockdown...)
	source.PutFor("A", broad)
	copied := servertest.Open(t, pgtest.Start(t).NewDatabase())
	if err := copied.CopyFrom(t.Context(), source.Store); err != nil {
		t.Fatal(err)
	}
	if id := copied.View().ID; id == "" || id != source.View().ID || copied.Held("user/a@x", "nakama/dev") != "" {
		t.Errorf("the copy has the id %q, and gives %q", id, copied.Held("user/a@x", "nakama/dev"))
	}
	if copied.End("A"); copied.Held("user/a@x", "nakama/dev") != "deploy" || source.Held("user/a@x", "nakama/dev") != "" {
		t.Error("finishing the copy's apply must change the copy alone")
	}
}
