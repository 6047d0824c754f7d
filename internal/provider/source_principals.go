package provider

import (
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

type teamModel struct {
	Name           string       `tfsdk:"name"`
	ID             *string      `tfsdk:"id"`
	Description    *string      `tfsdk:"description"`
	Members        []access.Ref `tfsdk:"members"`
	DirectoryOwned *bool        `tfsdk:"directory_owned"`
}

func teamAttributes(name schema.Attribute) map[string]schema.Attribute {
	return map[string]schema.Attribute{
		"name":            name,
		"id":              output("The team's reference, which stays the same through a rename."),
		"description":     output("The team's description."),
		"members":         outputSet("The references of its users and service users."),
		"directory_owned": outputBool("Whether the team is a group in the directory."),
	}
}

func describeTeam(org *access.Organization, team *access.Team, name string) teamModel {
	return teamModel{
		Name: name, ID: orNull(team.ID), Description: orNull(team.Description),
		Members: existing(org, org.Members(team.ID)), DirectoryOwned: new(team.Directory.IsOwned()),
	}
}

func newTeamSource() datasource.DataSource {
	return &source[access.Ref, teamModel]{
		name: "heroic_team", ifPlanned: useResource(block.Team),
		schema: schema.Schema{
			MarkdownDescription: "A team that another workspace or the directory manages." + looksUp,
			Attributes:          teamAttributes(input("The team's current name.")),
		},
		parse: named(access.KindTeam, "name"),
		answer: func(index *resolve.Index, name access.Ref, m *teamModel) error {
			org := index.Organization()
			team, err := lookUp[*access.Team](org, name, m.Name, "name")
			if err == nil {
				*m = describeTeam(org, team, m.Name)
			}
			return err
		},
	}
}

type userModel struct {
	Email          *string      `tfsdk:"email"`
	ID             *string      `tfsdk:"id"`
	DisplayName    *string      `tfsdk:"display_name"`
	Owner          *bool        `tfsdk:"owner"`
	Active         *bool        `tfsdk:"active"`
	ExpiresAt      *string      `tfsdk:"expires_at"`
	Teams          []access.Ref `tfsdk:"teams"`
	DirectoryOwned *bool        `tfsdk:"directory_owned"`
}

func userAttributes(email schema.Attribute) map[string]schema.Attribute {
	return map[string]schema.Attribute{
		"email":           email,
		"id":              output("The user's reference, which stays the same through a rename."),
		"display_name":    output("The user's name."),
		"owner":           outputBool("Whether the user is in `owners`."),
		"active":          outputBool("False once the directory has deactivated or deleted the user."),
		"expires_at":      output("When the user's access ends by itself, or null if it never does."),
		"teams":           outputSet("The references of the user's teams."),
		"directory_owned": outputBool("Whether the directory made the user."),
	}
}

func describeUser(org *access.Organization, user *access.User, email string) userModel {
	return userModel{
		Email: orNull(email), ID: orNull(user.ID), DisplayName: orNull(user.DisplayName), Owner: new(user.Owner),
		Active: new(!user.Inactive), ExpiresAt: orNull(user.ExpiresAt.String()),
		Teams: existing(org, org.Teams(user.ID)), DirectoryOwned: new(user.Directory.IsOwned()),
	}
}

func newUserSource() datasource.DataSource {
	return &source[access.Ref, userModel]{
		name: "heroic_user", ifPlanned: useResource(block.User),
		schema: schema.Schema{
			MarkdownDescription: "A user that another workspace or the directory manages." + looksUp,
			Attributes:          userAttributes(input("The user's current address, or the primary email that the directory has for them.")),
		},
		parse: named(access.KindUser, "email"),
		answer: func(index *resolve.Index, email access.Ref, m *userModel) error {
			org := index.Organization()
			user, err := lookUp[*access.User](org, email, *m.Email, "email")
			if err == nil {
				*m = describeUser(org, user, *m.Email)
			}
			return err
		},
	}
}

func named(kind access.Kind, argument string) func(block.Args, *access.Problems) access.Ref {
	return func(args block.Args, problems *access.Problems) access.Ref {
		ref, err := access.NewRef(kind, args[argument].Text)
		problems.Add(argument, err)
		return ref
	}
}

// lookUp finds a user or a team by its current name, or a user by its primary email. A leaver is found by the
// first name too, and once deleted by the last, so as not to stop every plan.
func lookUp[T access.Named](org *access.Organization, name access.Ref, written, argument string) (T, error) {
	kind := name.Kind()
	if ref := org.FindName(kind, written); ref != "" {
		return access.Find[T](org, ref), nil
	}
	if ref := org.FindAddress(written); kind == access.KindUser && ref != "" {
		return access.Find[T](org, ref), nil
	}
	if deleted := org.FindDeleted(written); kind == access.KindUser && deleted != "" && org.FindRef(kind, written) == "" {
		return access.Find[T](org, deleted), nil
	}
	var problems access.Problems
	if problems.Add(argument, org.CheckExact(string(kind)+"/"+written)); problems != nil {
		var none T
		return none, problems.Err()
	}
	object := access.Find[T](org, name)
	switch user := access.Find[*access.User](org, name); {
	case user != nil && user.Inactive: // A deleted user is inactive too.
	case !org.Has(name):
		return object, org.NotFound(name).On(argument)
	case access.Fold(object.CurrentName()) != name.Name():
		renamer := "The directory"
		if object.CurrentName() == access.NameOf(object) {
			renamer = "Terraform"
		}
		return object, access.Errorf(access.ErrInvalid,
			"%s has renamed %s to %q. Look it up by that name; its reference and its rules stay the same.", renamer, name, object.CurrentName()).On(argument)
	}
	return object, nil
}

func existing(org *access.Organization, refs []access.Ref) []access.Ref {
	return slices.DeleteFunc(append([]access.Ref{}, refs...), func(ref access.Ref) bool { return !org.Has(ref) })
}
