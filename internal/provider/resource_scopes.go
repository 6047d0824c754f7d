package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
)

func newTitle() *managed {
	return newResource(block.Title, func() schema.Schema {
		return schema.Schema{
			MarkdownDescription: "A game. A rule on a title reaches the title and all its instances.",
			Attributes: map[string]schema.Attribute{
				"id":          idAttribute(access.KindTitle),
				"name":        nameAttribute(),
				"key":         keyAttribute("name"),
				"description": descriptionAttribute(),
			},
		}
	})
}

func newInstance() *managed {
	return newResource(block.Instance, func() schema.Schema {
		return schema.Schema{
			MarkdownDescription: "A Nakama or Satori deployment, or a builder, as something to control access to. Nothing is provisioned.",
			Attributes: map[string]schema.Attribute{
				"id":          idAttribute(access.InstanceKinds...),
				"name":        nameAttribute(),
				"key":         keyAttribute("name"),
				"type":        required("One of " + choices(access.InstanceKinds) + ". Another type is another object."),
				"titles":      requiredSet("One or more titles, as " + forms(access.KindTitle) + ". The rules of each of them apply."),
				"environment": optional("A free label, such as `dev`, `qa` or `production`, that rules and guardrails can select by."),
			},
		}
	})
}
