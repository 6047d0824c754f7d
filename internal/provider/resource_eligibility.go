package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
)

func newEligibility() *managed {
	return newResource(block.Eligibility, func() schema.Schema {
		return schema.Schema{
			MarkdownDescription: "Lets people ask, in the dashboard, to count as members of a team for a while. " +
				"The plan review shows what can be had that way, and guardrails count it. Requests never show in state.",
			Attributes: map[string]schema.Attribute{
				"id":           idAttribute(access.KindEligibility),
				"name":         required("Free text of 1 to 128 characters, compared without regard to case. Another name is another eligibility."),
				"principal":    required("Who may ask, as " + forms(access.PeopleKinds...) + "."),
				"team":         required("The team that they join, with its denies."),
				"max_duration": required("The longest that one request lasts from its approval, from `1m` to `720h`. Shortening it ends the requests that are longer."),
				"approvers":    requiredSet("The principals of whom one person, never the asker, must approve. With `[]`, a reason is enough."),
				"description":  descriptionAttribute(),
			},
		}
	})
}
