package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
)

func newFederatedIdentity() *managed {
	return newResource(block.FederatedIdentity, func() schema.Schema {
		return schema.Schema{
			MarkdownDescription: "Lets the runs of a pipeline act as a service user with no secret, by the JWT that their CI system signs. " +
				"The server must trust the issuer. Any change to it ends its tokens.",
			Attributes: map[string]schema.Attribute{
				"id":           idAttribute(access.KindIdentity),
				"name":         required("Free text of 1 to 128 characters, compared without regard to case. Another name is another identity."),
				"service_user": required("Whom the runs act as, as " + forms(access.KindServiceUser) + "."),
				"issuer":       required("The `iss` of the JWTs, letter for letter, such as `https://token.actions.githubusercontent.com`."),
				"claims": schema.MapAttribute{
					Required: true, ElementType: types.StringType,
					MarkdownDescription: "What a JWT must have, all of it: exactly, or by prefix where the value ends in `*`. At least one is exact. " +
						"On GitHub, gitlab.com and HCP Terraform, one is the id of the repository, project, workspace or owner.",
				},
				"description": descriptionAttribute(),
			},
		}
	})
}
