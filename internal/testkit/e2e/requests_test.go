//go:build unix

package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/browsertest"
)

func TestOneAsksAtTheGateAndAnotherApproves(t *testing.T) {
	browsertest.Path(t)
	behindEachProxy(t, func(t *testing.T, g gateway) {
		configure := func(members string) {
			g.w.File("asking.tf", res("user.night", `for_each = toset(["night", "lead", "standing"]); email = "${each.key}@example.com"`)+
				res("team.glass", `name = "Glass"; members = [`+members+`]`)+
				res("grant.glass", `principal = heroic_team.glass.id; permissions = ["view"]; scope = "organization"`)+
				res("eligibility.night", `name = "Night"; principal = "everyone"; team = heroic_team.glass.id; max_duration = "120m"; approvers = [heroic_user.night["lead"].id]`)+
				"data \"heroic_permission_holders\" \"it\" {\npermission = \"view\"\nscope = \"nakama/prod\"\ndepends_on = [heroic_grant.glass]\n}\n"+
				"output \"holders\" { value = data.heroic_permission_holders.it.principals }")
		}
		configure("")
		g.w.Plan().Passes().Says("can ask for view", "for up to 2h, if user/lead@example.com approves")
		g.w.Review("--format", "markdown").Passes().Says("### By asking", "can ask for **view**", "**can approve requests by** `eligibility/night`")
		g.w.Review("--format", "json").Passes().Says(`"eligibility":"eligibility/night","max_duration":"2h0m0s","approvers":["user/lead@example.com"]`)
		g.w.Apply("tfplan").Passes()

		asker, approver, page := browsertest.Start(t), browsertest.Start(t), "http://"+g.Console+"/accounts?page=2"
		approver.Look(360, "dark")
		approver.Open(g.Link("user/lead@example.com"))
		asker.Open(g.Link("user/night@example.com"))
		if status := asker.Open(page); status != http.StatusForbidden {
			t.Fatalf("the gate answered %d", status)
		}
		asker.Follow("#ask")
		asker.Type("[name=reason]", "Matchmaking is down")
		asker.Follow("#confirm")
		approver.Open(g.Admin.URL + "/ui/requests")
		approver.Follow("#waiting .button")
		approver.Shows("night@example.com asks for Night", "Matchmaking is down", "gains view")
		approver.Follow("#approve")
		asker.Follow("#back")
		asker.Shows("The upstream got /accounts?page=2 from user/night@example.com")

		g.w.Converged()
		configure(`heroic_user.night["standing"].id`)
		g.w.Apply().Passes().Omits("The request of")
		g.Admin.Do(http.StatusOK, "PUT /scim/v2/Users/"+access.DirectoryID("user/night@example.com"), `{"userName": "night@example.com", "displayName": "Night"}`)
		g.Admin.Do(http.StatusCreated, "POST /scim/v2/Groups", `{"displayName": "Synced", "members": [{"value": "`+access.DirectoryID("user/night@example.com")+`"}]}`)
		if status := asker.Open(page); status != http.StatusOK {
			t.Errorf("after an apply and a sync, the gate answered %d", status)
		}

		g.Advance(2 * time.Hour)
		g.Admin.Do(http.StatusOK, "GET /v1/audit", "") // The clock has jumped, so the view needs confirming.
		if status := asker.Open(page); status != http.StatusForbidden {
			t.Errorf("after its time, the gate answered %d", status)
		}
		asker.Shows("The request expired at", "Ask for access")
	})
}
