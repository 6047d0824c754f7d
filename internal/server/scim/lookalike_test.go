package scim_test

import (
	"net/http"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestALookalikeAccountTakesNobodysReference(t *testing.T) {
	s := servertest.Start(t)
	s.Put("title/game", "grant/all to=everyone can=view on=title/game")
	s.Admin.Do(http.StatusCreated, "POST /scim/v2/Users", `{"userName": "mike@studİo.io"}`)
	if s.Admin.Allows("user/mike@studio.io", "view", "title/game") || !s.Admin.Allows("user/mike@studİo.io", "view", "title/game") {
		t.Error("the look-alike is taken for mike@studio.io, or is not found by its own address")
	}
	s.Admin.Do(http.StatusCreated, "POST /scim/v2/Users", `{"userName": "mike@studio.io"}`)
	if !s.View().Organization().Has("user/mike@studio.io") {
		t.Error("the real address did not get its reference")
	}
}
