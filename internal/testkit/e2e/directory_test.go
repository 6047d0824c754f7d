package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/tftest"
)

// dialect is how an identity provider words each step. NAME, USER and GROUP stand for values.
type dialect struct {
	findUser, createUser                        string
	renameUser, deactivate, reactivate          string
	addMember, removeMember, renameGroup, leave string
}

func patch(operations string) string {
	return `PATCH {"schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": [` + operations + `]}`
}

const oktaUser = `{"schemas": ["urn:ietf:params:scim:schemas:core:2.0:User"], "userName": "NAME", "name": {"givenName": "Test", "familyName": "User"},
	"emails": [{"primary": true, "value": "NAME", "type": "work"}], "externalId": "00uNAME", "groups": [], "password": "placeholder-password", "active": true}`

var dialects = map[string]dialect{
	"Okta": {
		findUser: `userName eq "NAME"`, createUser: oktaUser, renameUser: "PUT " + oktaUser,
		deactivate:   patch(`{"op": "replace", "value": {"active": false}}`),
		reactivate:   patch(`{"op": "replace", "value": {"active": true}}`),
		addMember:    patch(`{"op": "add", "path": "members", "value": [{"value": "USER", "display": "someone"}]}`),
		removeMember: patch(`{"op": "remove", "path": "members[value eq \"USER\"]"}`),
		renameGroup:  patch(`{"op": "replace", "value": {"id": "GROUP", "displayName": "NAME"}}`),
		leave:        "PUT " + strings.Replace(oktaUser, `"active": true`, `"active": false`, 1),
	},
	"Entra ID": {
		findUser: `emails[type eq "work"].value eq "NAME" and externalId eq "xNAME"`,
		createUser: `{"schemas": ["urn:ietf:params:scim:schemas:core:2.0:User", "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"],
			"externalId": "xNAME", "userName": "NAME", "active": true, "emails": [{"primary": true, "type": "work", "value": "NAME"}],
			"meta": {"resourceType": "User"}, "roles": [], "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User": {"manager": "someone"}}`,
		renameUser: patch(`{"op": "Replace", "path": "userName", "value": "NAME"}, {"op": "Replace", "path": "emails[type eq \"work\"].value", "value": "NAME"},
			{"op": "Add", "value": {"externalId": "xNAME", "name.familyName": "New", "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:department": "Ops"}}`),
		deactivate:   patch(`{"op": "Replace", "path": "active", "value": "False"}`),
		reactivate:   patch(`{"op": "Replace", "path": "active", "value": "True"}`),
		addMember:    patch(`{"op": "Add", "path": "members", "value": [{"$ref": null, "value": "USER"}]}`),
		removeMember: patch(`{"op": "Remove", "path": "members", "value": [{"$ref": null, "value": "USER"}]}`),
		renameGroup:  patch(`{"op": "Replace", "path": "displayName", "value": "NAME"}`),
		leave:        "DELETE ",
	},
}

type directory struct {
	servertest.Client
	dialect
}

func (d directory) create(kind, body string) string {
	return servertest.Decode[struct{ ID string }](d.T, d.Do(http.StatusCreated, "POST /scim/v2/"+kind, body).Body).ID
}

func (d directory) join(email string) string {
	if d.find(email) != "" {
		d.T.Fatalf("%s is found before it is made", email)
	}
	return d.create("Users", strings.ReplaceAll(d.createUser, "NAME", email))
}

func (d directory) find(email string) string {
	reply := d.Do(http.StatusOK, "GET /scim/v2/Users?filter="+url.QueryEscape(strings.ReplaceAll(d.findUser, "NAME", email)), "")
	for _, user := range servertest.Decode[struct{ Resources []struct{ ID string } }](d.T, reply.Body).Resources {
		return user.ID
	}
	return ""
}

func (d directory) send(step, path string, values ...string) {
	d.T.Helper()
	method, body, _ := strings.Cut(strings.NewReplacer(values...).Replace(step), " ")
	if reply, err := d.Try(method+" /scim/v2/"+path, body); err != nil || reply.Status/100 != 2 {
		d.T.Fatalf("%s %s: %v %v", method, body, reply, err)
	}
}

func TestJoinerMoverLeaver(t *testing.T) {
	t.Parallel()
	for name, dialect := range dialects {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, s := tftest.New(t), servertest.Start(t)
			w.UseServer(s.Store, s.Admin)
			d := directory{s.As(s.Token("idp", "sync_directory")), dialect}
			deploys := func(step string, user access.Ref, want string) {
				t.Helper()
				if got := fmt.Sprint(s.Admin.Allows(user, "deploy", "nakama/dev"), s.Admin.Allows(user, "deploy", "nakama/prod")); got != want {
					t.Fatalf("%s: %s may deploy on dev and prod: %s", step, user, got)
				}
			}
			configure := func(release string, more ...string) {
				w.Config(append(more, studio, fmt.Sprintf("data \"heroic_team\" \"eng\" { name = \"Engineering\" }\ndata \"heroic_team\" \"release\" { name = %q }", release),
					res("grant.eng", `principal = data.heroic_team.eng.id; permissions = ["deploy"]; scope = heroic_instance.dev.id`),
					res("grant.release", `principal = data.heroic_team.release.id; permissions = ["deploy"]; scope = heroic_instance.prod.id`), grant)...)
			}
			eng, release := d.create("Groups", `{"displayName": "Engineering", "members": []}`), d.create("Groups", `{"displayName": "Release"}`)
			configure("Release")
			w.Apply().Passes()

			const first = "user/new@example.com"
			user, colleague := d.join("New@example.com"), d.join("colleague@example.com")
			deploys("joined", first, "false false")
			d.send(d.addMember, "Groups/"+eng, "USER", user)
			d.send(d.addMember, "Groups/"+eng, "USER", colleague)
			deploys("in a group", first, "true false")

			d.send(d.removeMember, "Groups/"+eng, "USER", user)
			d.send(d.addMember, "Groups/"+release, "USER", user)
			deploys("moved", first, "false true")
			deploys("moved", "user/colleague@example.com", "true false")

			d.send(d.renameUser, "Users/"+user, "NAME", "renamed@example.com")
			d.send(d.renameGroup, "Groups/"+release, "GROUP", release, "NAME", "Shipping")
			if deploys("renamed", first, "false true"); d.find("renamed@example.com") != user {
				t.Fatal("the new name doesn't find the user")
			}
			w.Plan().Fails().Says(`renamed team/release to "Shipping"`)
			configure("Shipping")
			w.Converged()

			d.join("new@example.com")
			deploys("a namesake joins", "user/new@example.com~2", "false false")

			d.send(d.deactivate, "Users/"+user)
			deploys("deactivated", first, "false false")
			d.send(d.reactivate, "Users/"+user)
			deploys("reactivated", first, "false true")
			d.send(d.leave, "Users/"+user, "NAME", "renamed@example.com")
			deploys("left", first, "false false")

			// A user of Terraform's leaves, and no apply brings them back.
			deploys("made by Terraform", "user/dev@example.com", "true true")
			d.send(d.leave, "Users/"+access.DirectoryID("user/dev@example.com"), "NAME", "dev@example.com")
			w.Converged()
			w.Apply("-replace=heroic_user.dev").Passes()
			deploys("left, and replaced", "user/dev@example.com", "false false")

			// Following a rename in the configuration would make a second user, out of the directory's reach.
			w.File("more.tf", res("user.second", `email = "colleague2@example.com"`))
			d.send(d.renameUser, "Users/"+colleague, "NAME", "colleague2@example.com")
			w.Plan().Fails().Says("user/colleague@example.com goes by that name")
			w.File("more.tf", "data \"heroic_user\" \"first\" { email = \"dev@example.com\" }\ndata \"heroic_user\" \"last\" { email = \"renamed@example.com\" }")
			w.Plan().Passes() // Leavers stop no plan.

			// The directory is never refused for a guardrail, and the breach shows afterwards.
			never := res("guardrail.eng", `name = "eng"; permissions = ["deploy"]; scope = heroic_instance.prod.id; never = [data.heroic_team.eng.id]`)
			configure("Shipping", never)
			w.Apply().Passes().Finds()
			d.send(d.addMember, "Groups/"+release, "USER", colleague)
			w.Tool("lint").Fails().Says("user/colleague@example.com", "[guardrail]")
			w.Plan().Passes().Finds("warning guardrail")

			configure("Shipping", never, res("team_member.x", `team = data.heroic_team.eng.id; member = heroic_user.dev.id`))
			w.Plan().Fails().Says("a group that the directory owns")
			w.Tool("audit").Passes().Omits("placeholder-password")
		})
	}
}

func TestOnePersonUnderTwoSpellings(t *testing.T) {
	t.Parallel()
	w, s := tftest.New(t), servertest.Start(t)
	w.UseServer(s.Store, s.Admin)
	d := directory{s.Admin, dialects["Okta"]}
	account := func(login, email string) string {
		return d.create("Users", fmt.Sprintf(`{"userName": %q, "emails": [{"value": %q, "primary": true}]}`, login, email))
	}
	w.Config(studio, grant)
	w.Apply().Passes()

	dev, ann := account("dv@corp.example.com", "dev@example.com"), account("an@corp.example.com", "ann@example.com")
	d.create("Groups", `{"displayName": "Contractors", "members": [{"value": "`+d.create("Users", `{"userName": "bjensen"}`)+`"}]}`)
	w.Converged()
	w.Tool("check", "user/dv@corp.example.com", "deploy", "nakama/prod").Passes().Says("user/dev@example.com")

	w.File("more.tf", res("user.ann", `email = "ann@example.com"`))
	w.Plan().Fails().Says("user/an@corp.example.com goes by that name")
	w.File("more.tf", strings.Join([]string{
		`data "heroic_user" "ann" { email = "ann@example.com" }`, `data "heroic_team" "contractors" { name = "Contractors" }`,
		res("grant.ann", `principal = data.heroic_user.ann.id; permissions = ["deploy"]; scope = heroic_instance.dev.id`),
		res("grant.contractors", `for_each = data.heroic_team.contractors.members; principal = each.key; permissions = ["deploy"]; scope = heroic_instance.dev.id`),
	}, "\n"))
	w.Apply().Passes()
	w.Tool("check", "user/ann@example.com", "deploy", "nakama/dev").Passes()
	w.Tool("check", "user/bjensen", "deploy", "nakama/dev").Passes()

	d.send(d.deactivate, "Users/"+dev)
	d.send("DELETE ", "Users/"+ann)
	w.Converged()
	w.Tool("check", "user/dev@example.com", "deploy", "nakama/prod").Fails().Says("Denied")
}
