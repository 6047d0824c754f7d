package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
)

func newTeam() *managed {
	return newResource(block.Team, func() schema.Schema {
		return schema.Schema{
			MarkdownDescription: "A flat group of users and service users.",
			Attributes: map[string]schema.Attribute{
				"id":          idAttribute(access.KindTeam),
				"name":        nameAttribute(),
				"key":         keyAttribute("name"),
				"description": descriptionAttribute(),
				"members": optionalSet("The whole membership, as " + forms(access.MemberKinds...) +
					". When it is not set, the membership is left alone, for `heroic_team_member` to manage. Using both is an error at plan."),
			},
		}
	})
}

func newTeamMember() *managed {
	return newResource(block.TeamMember, func() schema.Schema {
		return schema.Schema{
			MarkdownDescription: "One membership of a team that doesn't set `members`.",
			Attributes: map[string]schema.Attribute{
				"id":         idAttribute(access.KindMembership),
				"team":       required("The team, as " + forms(access.KindTeam) + "."),
				"member":     required("The member, as " + forms(access.MemberKinds...) + "."),
				"expires_at": expiryAttribute("the member gets none of the team's grants and no `except`, and the team's denies still bind"),
			},
		}
	})
}
