package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

const readsAllStored = " It reads what is stored, not what is planned, so what an apply creates is in the answer from the next plan on."

// flags are the filters that are true, false or not set.
type flags struct{ directoryOwned, active block.Value }

func parseFlags(args block.Args, _ *access.Problems) flags {
	return flags{args["directory_owned"], args["active"]}
}

func admits(filter block.Value, value bool) bool { return !filter.Present || filter.Bool == value }

type teamsModel struct {
	DirectoryOwned *bool                `tfsdk:"directory_owned"`
	Teams          map[string]teamModel `tfsdk:"teams"`
}

func newTeamsSource() datasource.DataSource {
	return &source[flags, teamsModel]{
		name: "heroic_teams",
		schema: schema.Schema{
			MarkdownDescription: "All teams, or those that match a filter, for `for_each`." + readsAllStored,
			Attributes: map[string]schema.Attribute{
				"directory_owned": flagFilter("the directory's groups", "the other teams"),
				"teams":           outputMap("teams", teamAttributes(output("The team's current name."))),
			},
		},
		parse: parseFlags,
		answer: func(index *resolve.Index, q flags, m *teamsModel) error {
			org := index.Organization()
			m.Teams = map[string]teamModel{}
			for _, team := range access.All[*access.Team](org, access.KindTeam) {
				if admits(q.directoryOwned, team.Directory.IsOwned()) {
					m.Teams[string(team.ID)] = describeTeam(org, team, team.CurrentName())
				}
			}
			return nil
		},
	}
}

type usersModel struct {
	DirectoryOwned *bool                `tfsdk:"directory_owned"`
	Active         *bool                `tfsdk:"active"`
	Users          map[string]userModel `tfsdk:"users"`
}

func newUsersSource() datasource.DataSource {
	return &source[flags, usersModel]{
		name: "heroic_users",
		schema: schema.Schema{
			MarkdownDescription: "All users, or those that match every filter that is set, for `for_each`." + readsAllStored,
			Attributes: map[string]schema.Attribute{
				"directory_owned": flagFilter("the users that the directory made", "the others"),
				"active":          flagFilter("the active users, even those past their `expires_at`", "those that the directory has deactivated or deleted"),
				"users":           outputMap("users", userAttributes(output("The user's current address, or null if the directory gave none."))),
			},
		},
		parse: parseFlags,
		answer: func(index *resolve.Index, q flags, m *usersModel) error {
			org := index.Organization()
			m.Users = map[string]userModel{}
			for _, user := range access.All[*access.User](org, access.KindUser) {
				if admits(q.directoryOwned, user.Directory.IsOwned()) && admits(q.active, !user.Inactive) {
					m.Users[string(user.ID)] = describeUser(org, user, user.CurrentName())
				}
			}
			return nil
		},
	}
}

type instancesModel struct {
	Title       *string                  `tfsdk:"title"`
	Type        *string                  `tfsdk:"type"`
	Environment *string                  `tfsdk:"environment"`
	Instances   map[string]instanceModel `tfsdk:"instances"`
}

type instanceModel struct {
	ID          access.Ref   `tfsdk:"id"`
	Name        string       `tfsdk:"name"`
	Type        access.Kind  `tfsdk:"type"`
	Titles      []access.Ref `tfsdk:"titles"`
	Environment *string      `tfsdk:"environment"`
}

func newInstancesSource() datasource.DataSource {
	return &source[access.Selector, instancesModel]{
		name:      "heroic_instances",
		ifPlanned: "create it in an earlier apply, or use the ids of its heroic_instance resources instead.",
		schema: schema.Schema{
			MarkdownDescription: "All instances, or those that match every filter that is set, for `for_each`." + readsAllStored,
			Attributes: map[string]schema.Attribute{
				"title":       filter("Keeps the instances of this title, given as " + forms(access.KindTitle) + ". The title must exist."),
				"type":        filter("Keeps the instances of this type: " + choices(access.InstanceKinds) + "."),
				"environment": filter("Keeps the instances with this `environment`, compared without regard to case. A label that no instance has gives an empty map."),
				"instances": outputMap("instances", map[string]schema.Attribute{
					"id":          output("The instance's reference, which stays the same through a rename."),
					"name":        output("The instance's current name."),
					"type":        output("One of " + choices(access.InstanceKinds) + "."),
					"titles":      outputSet("The references of its titles."),
					"environment": output("The instance's environment, if it has one."),
				}),
			},
		},
		parse: block.Args.InstanceFilter,
		answer: func(index *resolve.Index, q access.Selector, m *instancesModel) error {
			org := index.Organization()
			if !org.Has(q.Scope) {
				return org.NotFound(q.Scope).On("title")
			}
			m.Instances = map[string]instanceModel{}
			for _, i := range access.All[*access.Instance](org, access.InstanceKinds...) {
				if q.Reaches(i.Target()) {
					m.Instances[string(i.ID)] = instanceModel{i.ID, i.Name, i.Type, existing(org, i.Titles), orNull(i.Environment)}
				}
			}
			return nil
		},
	}
}

func filter(description string) schema.Attribute {
	return schema.StringAttribute{Optional: true, MarkdownDescription: description}
}

func flagFilter(ifTrue, ifFalse string) schema.Attribute {
	return schema.BoolAttribute{Optional: true, MarkdownDescription: "`true` keeps " + ifTrue + ", and `false` keeps " + ifFalse + ". By default both are kept."}
}

func outputMap(what string, attributes map[string]schema.Attribute) schema.Attribute {
	return schema.MapNestedAttribute{
		Computed: true, NestedObject: schema.NestedAttributeObject{Attributes: attributes},
		MarkdownDescription: "The " + what + ", keyed by their references, which stay the same through a rename.",
	}
}
