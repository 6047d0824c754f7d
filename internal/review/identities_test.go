package review_test

import (
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

func TestARunIsNotShutOutOfItsOwnIdentity(t *testing.T) {
	const first, second = "federated_identity/old as=service_user/tf claims=repo:1", "federated_identity/new as=service_user/tf claims=repo:1"
	plan := func(lines ...string) review.Plan {
		run := &access.Run{Issuer: orgtest.Issuer, Claims: access.Claims{"repo": "1"}}
		return review.Plan{Caller: "service_user/tf", Server: &review.Server{Issuers: []string{orgtest.Issuer}, Run: run}, Steps: steps(lines...)}
	}
	shutOut := func(findings []review.Finding) bool { return strings.Contains(codes(findings), "lockout!") }
	both, apply, w := stored(first, second), &access.Apply{ID: "apply/a"}, orgtest.Write(second)
	waiting := stored(first).Apply([]access.Change{{Ref: apply.ID, After: apply, Apply: apply.ID}, {Ref: w.Ref, After: w.Object, Apply: apply.ID}})
	if p := plan("-federated_identity/old", "="+second); shutOut(review.Review(both, p).Findings) || !shutOut(review.Review(waiting, p).Findings) {
		t.Error("another identity must count only once it is in force")
	}
	inline := review.NewInline(both, plan())
	if shutOut(inline.Confirm(step("-federated_identity/old"))) || !shutOut(inline.Confirm(step("-federated_identity/new"))) {
		t.Error("the inline checks must refuse the removal of the last one")
	}
}

func TestAnIdentityWithAnUnknownClaimSaysWhatItWouldOpen(t *testing.T) {
	s := step("federated_identity/ci as=service_user/tf claims=repo:1")
	s.Unknown = []string{"claims"}
	findings := review.Review(stored(), review.Plan{Steps: []review.Step{s}}).Findings
	if codes(findings) != "unknown-value" || !strings.Contains(findings[0].Detail, "service_user/tf holds manage_access on organization") {
		t.Errorf("found %+v", findings)
	}
}
