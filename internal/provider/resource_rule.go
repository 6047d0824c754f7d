package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
)

func newGrant() *managed {
	return newResource(block.Grant, func() schema.Schema {
		s := ruleSchema(access.KindGrant, "Allows permissions to a principal. Allows add up across teams and layers, and only a deny restricts them.")
		s.Attributes["expires_at"] = expiryAttribute("the grant gives nothing")
		return s
	})
}

func newDeny() *managed {
	return newResource(block.Deny, func() schema.Schema {
		s := ruleSchema(access.KindDeny, "Denies permissions to a principal. A deny is final: no grant at any layer overrides it, and it binds owners too.")
		s.Attributes["except"] = optionalSet("Principals that this deny passes over, with the members of teams listed. They gain nothing from it.")
		return s
	})
}

func ruleSchema(kind access.Kind, description string) schema.Schema {
	return schema.Schema{
		MarkdownDescription: description + " Every argument changes in place, in one transaction.",
		Attributes: withSelector(map[string]schema.Attribute{
			"id":          idAttribute(kind),
			"principal":   required("Whom it applies to: " + forms(access.PrincipalKinds...) + "."),
			"permissions": permissionsAttribute(),
			"description": descriptionAttribute(),
		}),
	}
}
