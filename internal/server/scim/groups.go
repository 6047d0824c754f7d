package scim

import (
	"cmp"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

var groups = &resourceType{
	name: "Group", endpoint: "/Groups", kind: access.KindTeam, root: groupRoot,
	linked: "members", indexed: []string{"displayName", "externalId"},
	own: ownOfGroup, put: putGroup, remove: removeGroup, links: membersOf, withdrawal: removal,
}

func ownOfGroup(object access.Object) (document, *access.Directory) {
	team, _ := object.(*access.Team)
	return stored(team.Directory), team.Directory
}

func membersOf(org *access.Organization, team access.Ref) (values []any) {
	for _, ref := range org.Members(team) {
		if user := access.Find[*access.User](org, ref); user != nil {
			values = append(values, memberOf(user))
		}
	}
	return values
}

func memberOf(user *access.User) document {
	return document{"value": user.DirectoryID(), "display": cmp.Or(user.CurrentName(), user.Key, user.Email), "type": "User"}
}

func putGroup(e *edit) ([]access.Write, error) {
	name := text(e.attributes, "displayName")
	var team access.Team
	var err error
	if old, ok := e.old.(*access.Team); ok {
		if team = *old; access.Exact(name) != access.Exact(old.CurrentName()) {
			err = refuseCapture(e.org, name)
		}
	} else if err = refuseCapture(e.org, name); err == nil {
		team.Name, team.ID, err = freeName(e.org, access.NewRef, access.KindTeam, name)
	}
	if err = cmp.Or(err, e.fits()); err != nil {
		return nil, err
	}
	if team.Directory, err = e.record(name); err != nil {
		return nil, err
	}
	r := newRoster(e, team.ID)
	for _, o := range e.members {
		if err := r.apply(o); err != nil {
			return nil, err
		}
	}
	if err := r.check(); err != nil {
		return nil, err
	}
	e.skipped = append(e.skipped, r.skipped...)
	memberships := r.writes()
	if len(memberships) > 0 {
		team.Directory.Modified = e.now
	}
	return append([]access.Write{e.write(&team)}, memberships...), nil
}

// refuseCapture refuses a name that would capture what Terraform has written. The
// name that a renamed group once had is free, under a reference of its own.
func refuseCapture(org *access.Organization, name string) error {
	ref, err := access.NewRef(access.KindTeam, name)
	if err != nil {
		return err
	}
	switch team := access.Find[*access.Team](org, ref); {
	case team != nil && !team.Directory.IsOwned():
		return access.Errorf(access.ErrTaken, "%s is a team that Terraform manages, and a group can't take it over. Rename the group, or remove the team.", ref)
	case team == nil && org.IsSpokenFor(ref):
		return access.Errorf(access.ErrTaken,
			"Dormant rules, memberships or guardrails name %s, and would then apply to the group. Remove them, or rename the group.", ref)
	}
	return nil
}

func removeGroup(e *edit) ([]access.Write, error) {
	r := newRoster(e, e.old.Ref())
	r.clear()
	e.result = e.old
	return append(r.writes(), access.Write{Op: access.OpDelete, Ref: r.team}), nil
}
