package server_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func safeWrite(key, line string) string {
	return servertest.JSON(api.SafeWrite{Key: store.Secret(key), Write: orgtest.Write(line)})
}

const (
	ownKey     = "the-callers-own-key"
	safeWrites = "POST " + api.SafeWritesPath
	finishes   = "POST " + api.FinishPath
)

func TestAPendingGainAuthorizesOnlyItsOwnApply(t *testing.T) {
	s := servertest.Start(t)
	weak := s.As(s.Token("weak", "manage_teams"))
	s.Put("team/old")
	s.PutFor("other", "grant/early to=service_user/weak can=manage_titles on=organization", "~team/old about=half-done")
	weak.Do(http.StatusForbidden, "POST /v1/writes", servertest.WriteBody("title/game"))
	weak.Do(http.StatusForbidden, safeWrites, safeWrite(ownKey, "title/game"))
	weak.Do(http.StatusForbidden, safeWrites, safeWrite(ownKey, "~team/old about=mine-now"))
	weak.Do(http.StatusForbidden, finishes, servertest.JSON(api.Finish{Apply: access.ApplyRef("other")}))
	weak.Do(http.StatusBadRequest, safeWrites, safeWrite("short", "~team/old"))

	manager := s.As(s.Token("manager", "manage_access"))
	manager.Do(http.StatusOK, safeWrites, safeWrite(ownKey, "grant/more to=service_user/manager can=manage_titles on=organization"))
	manager.Do(http.StatusOK, safeWrites, safeWrite(ownKey, "title/game"))
	manager.Do(http.StatusForbidden, "POST /v1/writes", servertest.WriteBody("title/other"))
	manager.Do(http.StatusOK, finishes, servertest.JSON(api.Finish{Key: ownKey}))
	manager.Do(http.StatusOK, "POST /v1/writes", servertest.WriteBody("title/other"))
	if applies := s.View().Applies(); len(applies) != 1 || applies[0].ID != access.ApplyRef("other") {
		t.Errorf("pending: %v", applies)
	}
}

func TestAWeakTokenCantCollectAGainThatWaits(t *testing.T) {
	s := servertest.Start(t)
	weak := s.As(s.Token("weak", "manage_teams,manage_service_users"))
	s.Put("team/ops", "service_user/bot")
	s.PutFor("other", "grant/1 to=team/ops can=deploy on=organization", "grant/2 to=service_user/bot can=deploy on=organization")
	weak.Do(http.StatusForbidden, "POST /v1/writes", servertest.WriteBody("team/ops:service_user/weak"))
	weak.Do(http.StatusForbidden, "POST /v1/writes", servertest.WriteBody("~service_user/bot rotate"))
}

func TestMetricsOfPendingAppliesAndGuardrails(t *testing.T) {
	s := servertest.Start(t)
	has := func(lines ...string) {
		t.Helper()
		s.Admin.Do(http.StatusOK, "GET /v1/audit", "")
		page := s.Admin.Do(http.StatusOK, "GET /metrics", "").Body
		for _, line := range lines {
			if !strings.Contains(page, "\n"+line) {
				t.Errorf("no line starts with %q", line)
			}
		}
	}
	has("heroic_pending_apply_age_seconds 0\n", "heroic_broken_guardrails 0\n")
	s.Put("guardrail/g can=view_audit on=organization only=")
	s.PutFor("A", "team/new")
	s.Advance(time.Hour)
	has("heroic_pending_apply_age_seconds 360", "heroic_broken_guardrails 1\n")
}
