package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

func TestAfterAnExpiryThePlanIsEmptyAndDestroyWorks(t *testing.T) {
	tftest.BothWays(t, func(t *testing.T, w *tftest.Workspace) {
		config := func(end string) {
			end = fmt.Sprintf("; expires_at = %q", end)
			w.SafeConfig(studio, grant, res("team.glass", `name = "glass"`), res("user.temp", `email = "temp@example.com"`+end),
				res("deny.prod", `principal = "everyone"; permissions = ["deploy"]; scope = heroic_instance.prod.id; except = [heroic_team.glass.id]`),
				res("team_member.glass", `team = heroic_team.glass.id; member = heroic_user.dev.id`+end),
				res("grant.temp", `principal = heroic_user.temp.id; permissions = ["view"]; scope = heroic_title.game.id`+end))
		}
		for _, bad := range []string{"2090-01-01", "2090-01-01T10:00:00", ""} {
			config(bad)
			w.Plan().Fails().Says("is not a date with a time and a zone", `:00Z"`)
		}
		config("2090-01-01T11:00:00+01:00")
		w.Plan().Passes().Says("until 2090-01-01 10:00 UTC")
		w.Review("--format", "json").Passes().Says(`"until":"2090-01-01T10:00:00Z"`)
		w.Apply("tfplan").Passes()
		w.Converged()
		w.Tool("check", "user/dev@example.com", "deploy", "nakama/prod").Passes().Says("lasts until 2090-01-01 10:00 UTC")
		if exported := w.Tool("export").Passes().Stdout; strings.Count(exported, `= "2090-01-01T10:00:00Z"`) != 3 || strings.Count(w.Text("terraform.tfstate"), "T11:00:00+01:00") != 3 {
			t.Errorf("state lost the spelling, or export the dates:\n%s", exported)
		}

		end := time.Now().Add(3 * time.Second).Truncate(time.Second)
		config("2091-01-01T10:00:00Z")
		w.Plan().Passes().Says("0 to add, 3 to change, 0 to destroy", "2 users keep access for longer")
		w.Review("--format", "markdown").Passes().Says("### Ends at another time", "until 2091-01-01 10:00 UTC (before: until 2090-01-01 10:00 UTC)")
		config(end.Format(time.RFC3339))
		w.Apply().Passes()
		time.Sleep(time.Until(end))
		w.Tool("check", "user/dev@example.com", "deploy", "nakama/prod").Fails().Says("The membership of team/glass expired")
		w.Tool("lint").Fails().Says("user/temp@example.com has expired", "3 warnings")
		w.Converged()
		w.Apply("-destroy").Passes()
		if org := w.View().Organization(); len(org.Expiring()) > 0 || org.Has("title/game") {
			t.Error("the destroy left something")
		}
	})
}
