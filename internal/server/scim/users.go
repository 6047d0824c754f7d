package scim

import (
	"cmp"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

var users = &resourceType{
	name: "User", endpoint: "/Users", kind: access.KindUser, root: userRoot,
	linked: "groups", indexed: []string{"userName", "externalId", access.EmailsPath},
	own: ownOfUser, links: groupsOf, put: putUser, remove: removeUser, withdrawal: deactivation,
}

func groupsOf(org *access.Organization, user access.Ref) (values []any) {
	for _, ref := range org.Teams(user) {
		if team := access.Find[*access.Team](org, ref); org.IsGroup(ref) {
			values = append(values, document{"value": team.DirectoryID(), "display": team.CurrentName()})
		}
	}
	return values
}

func ownOfUser(object access.Object) (document, *access.Directory) {
	user, _ := object.(*access.User)
	// A user of Terraform's whom the directory has not yet written to.
	email := strings.TrimSpace(user.Email)
	attributes := document{"userName": email, "emails": []any{document{"value": email, "type": "work", "primary": true}}}
	if user.DisplayName != "" {
		attributes["displayName"] = user.DisplayName
	}
	if user.Directory != nil {
		attributes = stored(user.Directory)
	}
	attributes["active"] = !user.Inactive
	return attributes, user.Directory
}

func putUser(e *edit) (_ []access.Write, err error) {
	var user access.User
	was, _ := e.old.(*access.User)
	if was == nil {
		was = unlinked(e.org, e.attributes)
	}
	if was != nil {
		user, e.old = *was, was
	} else if user, err = newUser(e.org, e.attributes); err != nil {
		return nil, err
	}
	// Saying nothing of active doesn't bring a leaver back.
	active, said := e.attributes["active"].(bool)
	user.Inactive = said && !active || !said && user.Inactive
	e.attributes["active"] = !user.Inactive
	if err := e.fits(); err != nil {
		return nil, err
	}
	current, writes, err := e.settleName(was, &user)
	if err != nil {
		return nil, err
	}
	if user.Directory, err = e.record(current); err != nil {
		return nil, err
	}
	// The display name of a user of Terraform's is Terraform's, or every plan would change it back.
	if name, _ := e.attributes["name"].(document); user.Directory.Owned {
		user.DisplayName = cmp.Or(text(e.attributes, "displayName"), text(name, "formatted"),
			strings.TrimSpace(text(name, "givenName")+" "+text(name, "familyName")))
	}
	return append(writes, e.write(&user)), nil
}

// deactivateUser changes nothing else, so nothing can refuse it.
func deactivateUser(e *edit) (_ []access.Write, err error) {
	old, _ := e.old.(*access.User)
	user := *old
	user.Inactive, e.attributes["active"] = true, false
	user.Directory, err = e.record(old.CurrentName())
	return []access.Write{e.write(&user)}, err
}

// removeUser keeps the user, inactive, so that the reference is never another's.
func removeUser(e *edit) ([]access.Write, error) {
	old, _ := e.old.(*access.User)
	user := *old
	user.Inactive = true
	user.Directory = &access.Directory{
		ID: old.DirectoryID(), Name: old.CurrentName(), LastEmail: old.Directory.PrimaryEmail(),
		Owned: old.Directory.IsOwned(), Deleted: true, Modified: e.now,
	}
	return []access.Write{e.write(&user)}, nil
}

// retire runs an edit of a user whom Terraform has deleted, and may create again.
// A deactivation or a deletion is kept for then. Anything else gets the error gone.
func (e *edit) retire(former *access.User, plan planner, gone error) ([]access.Write, error) {
	e.old = former
	e.attributes, e.directory = e.own(e.old)
	if _, err := plan(e); err != nil {
		return nil, gone
	}
	if user, _ := e.result.(*access.User); user.Inactive {
		return []access.Write{{Op: access.OpUpdate, Object: user.Former()}}, nil
	}
	return nil, gone
}
