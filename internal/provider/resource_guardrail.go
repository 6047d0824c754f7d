package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
)

func newGuardrail() *managed {
	return newResource(block.Guardrail, func() schema.Schema {
		return schema.Schema{
			MarkdownDescription: "Asserts who may, may not and must hold some permissions. It grants and denies nothing: a plan that would break it can't be applied. " +
				"Set one or more of `only`, `never` and `always`. It needs the provider's `review` argument.",
			Attributes: withSelector(map[string]schema.Attribute{
				"id":               idAttribute(access.KindGuardrail),
				"name":             required("Free text of 1 to 128 characters, compared without regard to case. Another name is another guardrail."),
				"permissions":      permissionsAttribute(),
				"description":      descriptionAttribute(),
				"only":             optionalSet("Nobody outside these principals, and the members of teams listed, may hold any of the permissions. An empty set admits nobody."),
				"never":            optionalSet("These principals, and the members of teams listed, may hold none of the permissions."),
				"unless_requested": optionalSet("The eligibilities whose requests `only` and `never` don't count. They count what can be had by any other."),
				"always":           optionalSet("These principals, and the active members of teams listed, must hold all the permissions that can apply to them."),
			}),
		}
	})
}
