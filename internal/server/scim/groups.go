package scim

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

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
	var team access.Team
	old, exists := e.old.(*access.Team)
	if exists {
		team = *old
	}
	name, err := e.teamName(old)
	if !exists && err == nil {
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

// teamName returns the name that a group's team goes by. That is its displayName, unless no team can have
// that, or another group has it: then it is the nearest that is free. old is nil for a new group.
func (e *edit) teamName(old *access.Team) (string, error) {
	display, external := text(e.attributes, "displayName"), text(e.attributes, "externalId")
	if old != nil {
		if was := text(stored(old.Directory), "displayName"); access.Exact(display) == access.Exact(old.CurrentName()) {
			return display, nil
		} else if access.Exact(display) == access.Exact(was) {
			return old.CurrentName(), nil
		}
	}
	others := func(refs []access.Ref) []access.Ref {
		return slices.DeleteFunc(slices.Clone(refs), func(ref access.Ref) bool { return old != nil && ref == old.ID })
	}
	// Only an externalId tells a second group of a name from a request that is repeated.
	for _, ref := range others(e.org.FindAlias(access.KindTeam, access.Alias("displayName", display))) {
		theirs := stored(access.Find[*access.Team](e.org, ref).Directory)
		if access.Exact(text(theirs, "displayName")) == access.Exact(display) && (external == "" || external == text(theirs, "externalId")) {
			return "", access.Errorf(access.ErrTaken, "%s already has that name. Give each group an externalId, or a name of its own.", ref)
		}
	}
	if strings.ContainsFunc(display, unicode.IsControl) {
		return "", bad(invalidValue, "displayName has a control character. Use printable text.")
	}
	name := access.Presentable(display)
	if name == display {
		if err := refuseCapture(e.org, name); err != nil || !slices.ContainsFunc(others(e.org.Namesakes(access.KindTeam, name)), func(ref access.Ref) bool {
			return e.org.IsGroup(ref) || ref != e.org.FindName(access.KindTeam, name)
		}) {
			return name, err
		}
	}
	free := name
	for n := 2; len(others(e.org.Namesakes(access.KindTeam, free))) > 0 || refuseCapture(e.org, free) != nil; n++ {
		free = fmt.Sprintf("%s~%d", access.Shortened(name), n)
	}
	return free, nil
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
