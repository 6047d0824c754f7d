package store_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

const (
	twin    = "grant/2 to=team/dev can=deploy on=organization"
	deploys = "? user/a@x nakama/dev deploy"
	barred  = "? user/a@x nakama/dev"
)

// The scripts are those of TestPendingApplies. An apply whose key ends in "+" has a grace of five minutes.
var graceScripts = map[string][]string{
	"a rule moves unnoticed": {"- " + broad, "A-1+ -grant/1", deploys, "A-1+ " + twin, deploys, "A-1+ finishes", deploys},
	"all switches at once": {
		"- " + broad, "A-1+ " + narrow, "A-1+ ~team/dev members=user/a@x,user/b@x", "? user/a@x nakama/prod deploy", "? user/b@x nakama/dev",
		"A-1+ finishes", "? user/a@x nakama/prod", "? user/b@x nakama/dev deploy",
	},
	"the losses come by themselves, and the gains go on waiting": {
		"- " + broad, "A-1+ ~team/dev members=user/b@x", "> 4m", "A-1+ ~title/game about=later", deploys, "> 1m", barred, "? user/b@x nakama/dev", "A-1+ finishes",
	},
	"a deleted instance stays":             {"- " + broad, "A-1+ -nakama/dev", deploys, "A-1+ finishes", barred},
	"a deleted user does not":              {"- " + broad, "A-1+ -user/a@x", barred, "A-1+ user/a@x", deploys, "A-1+ finishes"},
	"nor does a deactivated one":           {"- " + broad, "A-1+ -grant/1", "- ~user/a@x inactive", barred, "A-1+ finishes"},
	"nor an expiry":                        {"- " + broad, "A-1+ ~" + broad + " until=2001-01-01T00:00:00Z", barred, "A-1+ finishes"},
	"another's deny binds at once":         {"- " + broad, "A-1+ -grant/1", "- " + narrow, "? user/a@x nakama/prod", deploys, "A-1+ finishes"},
	"a write that changes nothing ends it": {"- " + broad, "A-1+ -grant/1", "- -grant/1", barred, "A-1+ finishes"},
	"so does a list of members": {
		"- " + broad, "- team/dev:user/b@x", "A-1+ -team/dev:user/b@x", "? user/b@x nakama/dev deploy", "- ~team/dev members=user/a@x", "? user/b@x nakama/dev", "A-1+ finishes",
	},
	"and a revocation by the new route": {
		"- " + broad, "- team/ops", "- grant/ops to=team/ops can=deploy on=organization", "A-1+ ~team/dev members=", "A-1+ team/ops:user/a@x", deploys,
		"- -grant/ops", barred, "A-1+ finishes",
	},
	"a takeover doesn't undo another's revocation": {
		"- grant/1 to=team/dev can=deploy,view on=organization", "A-1+ ~grant/1 to=team/dev can=deploy,view on=organization about=x", "- ~grant/1 to=team/dev can=view on=organization",
		"A-2+ ~grant/1 to=team/dev can=view on=organization about=y", "? user/a@x nakama/dev view", "A-2+ finishes",
	},
	"nor that of an owner": {
		"- ~user/b@x owner", "A-1+ ~user/b@x owner until=2090-01-01T00:00:00Z", "- ~user/b@x", "A-2+ ~user/b@x", "? user/b@x nakama/dev", "A-2+ finishes",
	},
	"a write elsewhere does not":      {"- " + broad, "A-1+ -grant/1", "- team/ops", "B-1 ~title/game about=x", "B-1 finishes", deploys, "A-1+ finishes"},
	"taking over doesn't extend it":   {"- " + broad, "A-1+ -grant/1", "> 4m", "A-2+ ~title/game about=x", deploys, "> 1m", barred, "A-2+ finishes"},
	"nor bring back what it lost":     {"- " + broad, "A-1+ -grant/1", "> 5m", barred, "A-2+ " + twin, barred, "A-2+ finishes", deploys},
	"nor what one with no grace lost": {"- " + broad, "A-1 ~team/dev members=", "A-2+ ~team/dev members=user/a@x", barred, "A-2+ finishes", deploys},
	"the heir's own losses wait": {
		"- " + broad, "- grant/b to=user/b@x can=view on=nakama/dev", "A-1+ -grant/1", "> 5m", "A-2+ -grant/b", barred, "? user/b@x nakama/dev view", "> 5m", "? user/b@x nakama/dev", "A-2+ finishes",
	},
	"an heir with no grace ends it": {"- " + broad, "A-1+ -grant/1", "A-2 ~title/game about=x", barred, "A-2 finishes"},
	"a retry may create before it takes over": {
		"- " + broad, "A-1+ ~title/game about=x", "A-1+ -team/dev", "A-2+ team/dev", deploys, "A-2+ ~title/game about=x", deploys, "A-2+ finishes", barred,
	},
}

func TestLossGrace(t *testing.T) {
	t.Parallel()
	for name, script := range graceScripts {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			play(t, "", script)
		})
	}
}

func TestLossGraceOnPostgreSQL(t *testing.T) {
	t.Parallel()
	cluster := pgtest.Start(t)
	for name, script := range graceScripts {
		t.Run(name, func(t *testing.T) { play(t, cluster.NewDatabase(), script) })
	}
}

func TestAReplicaEndsAGraceWithNoStore(t *testing.T) {
	s := servertest.Open(t, "")
	s.Put(append(slices.Clone(lockdown), broad)...)
	s.PutFor("A+", "-grant/1")
	e, _ := s.Latest().Explain("user/a@x", access.At("nakama/dev"))
	if until := s.Latest().Applies()[0].GraceUntil; e.Leaving != access.Deploy || e.Until(access.Deploy) != until || len(e.Rules) != 1 {
		t.Errorf("%+v", e)
	}
	revision := s.Latest().Revision
	if s.Advance(servertest.Grace); s.Latest().Check("user/a@x", access.Deploy, "nakama/dev") || s.View().Revision != revision {
		t.Error("the loss must come with no read and no write")
	}
}

func TestOnlyWhatWasShownIsTakenOver(t *testing.T) {
	s := servertest.Open(t, "")
	s.Put(lockdown...)
	s.PutFor("A-1", "~title/game about=x")
	ws := servertest.Workspace("A-2")
	takeOver := func() error {
		_, err := s.Write(t.Context(), store.Request{Writes: store.Just(orgtest.Write("~title/game about=y")), Safe: ws})
		return err
	}
	for _, ws.Shown = range []resolve.Standings{{}, s.View().Standings()} {
		s.PutFor("A-1", fmt.Sprintf("grant/%d to=team/dev can=deploy on=organization", len(ws.Shown)))
		if before, err := s.View().Revision, takeOver(); !errors.Is(err, access.ErrStale) || s.View().Revision != before {
			t.Errorf("shown %v: %v", ws.Shown, err)
		}
	}
	ws.Shown = s.View().Standings()
	unfinished := s.View().Unfinished(*ws)
	if err := takeOver(); err != nil || len(unfinished) != 1 || !maps.Equal(unfinished, s.View().Unfinished(*ws)) {
		t.Errorf("%v; a provider block that starts late finds %v, not %v", err, s.View().Unfinished(*ws), unfinished)
	}
}

func TestThePositionMovesWithChangesAlone(t *testing.T) {
	s := servertest.Open(t, "")
	s.Put(lockdown...)
	position := s.View().Position()
	s.IssueLink(t.Context(), "test", "user/a@x")
	if link, _ := s.Link(t.Context(), position.Seq); s.View().Position() != position || s.Again().View().Position() != position || link != position.Chain {
		t.Errorf("%v became %v", position, s.View().Position())
	}
	if s.Put("team/ops"); s.View().Position().Seq != position.Seq+2 {
		t.Error(s.View().Position())
	}
}
