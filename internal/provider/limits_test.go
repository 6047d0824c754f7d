package provider_test

import (
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

func TestALongDescriptionIsRefusedAtPlan(t *testing.T) {
	p := embedded(t)
	p.run(t, resource.TestStep{
		Config:   p.config("resource \"heroic_title\" \"a\" {\nname = \"a\"\ndescription = \"" + strings.Repeat("x", access.MaxDescription+1) + "\"\n}"),
		PlanOnly: true, ExpectError: says("description has 10001 characters"),
	})
}
