package journal

import (
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

// Newer versions of Terraform, and OpenTofu, refresh an object that they then forget.
// To a provider that looks like a taint, but the object stays.
func TestAnInferredDeletionNeverMakesAPlanPass(t *testing.T) {
	for name, c := range map[string]struct {
		announced, blocked bool
	}{"inferred": {false, true}, "announced": {true, false}} {
		ticket := start(t)
		w, _ := Join(ticket.ID, Start{Stored: orgtest.Build("team/dev", "grant/old to=team/dev can=view_audit on=organization")})
		w.Read("heroic_grant", "grant/old")
		if c.announced {
			w.Planned(review.Step{Type: "heroic_grant", Action: review.Delete, Prior: "grant/old"})
		}
		w.Planned(review.Step{Type: "heroic_grant", Action: review.Create, Write: orgtest.Write("grant/new to=team/dev can=view_billing on=organization")})
		w.Planned(review.Step{Type: "heroic_guardrail", Action: review.Create, Write: orgtest.Write("guardrail/g can=view_audit on=organization never=team/dev")})
		runs, err := Close(ticket)
		if err != nil {
			t.Fatal(err)
		}
		if r := review.Review(runs[0].Index(), runs[0].Plan); r.Blocked != c.blocked {
			t.Errorf("%s: %+v", name, r.Findings)
		}
	}
}
