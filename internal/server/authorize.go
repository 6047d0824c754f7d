package server

import (
	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// require refuses a caller who lacks any of some platform permissions.
func require(index *resolve.Index, caller access.Ref, needed access.Permissions) error {
	if needed == 0 {
		return nil
	}
	if lacking := needed &^ index.Held(caller, access.Root); lacking != 0 {
		return access.Errorf(access.ErrForbidden, "%s lacks %s. Grant it on the organization, or use another token.", caller, access.And(lacking.Names()))
	}
	return nil
}

func (c *call) mayAskAbout(subject access.Ref) error {
	if subject == c.caller {
		return nil
	}
	return require(c.view.Index, c.caller, access.ViewAccess)
}

// needs returns the permissions that a normalized write takes.
func needs(org *access.Organization, w access.Write) access.Permissions {
	switch kind := w.Ref.Kind(); {
	case kind == access.KindTitle, kind.IsInstance():
		return access.ManageTitles
	case kind == access.KindUser:
		return userNeeds(access.Find[*access.User](org, w.Ref), w)
	case kind == access.KindServiceUser:
		return access.ManageServiceUsers
	case kind == access.KindTeam && w.Op == access.OpCreate:
		return access.CreateTeams
	case kind == access.KindTeam, kind == access.KindMembership:
		return access.ManageTeams
	}
	return access.ManageAccess
}

func userNeeds(old *access.User, w access.Write) access.Permissions {
	next, _ := w.Object.(*access.User)
	switch {
	case (old != nil && old.Owner) == (next != nil && next.Owner):
		return access.ManageUsers
	case w.Op == access.OpUpdate && old != nil && old.Key == next.Key && old.Email == next.Email && old.DisplayName == next.DisplayName:
		return access.ManageAccess
	}
	return access.ManageUsers | access.ManageAccess
}

// guard refuses a write that would lock its caller out, or let access escalate.
func guard(caller access.Ref, w access.Write, changes []access.Change, before, after *resolve.Index) error {
	manages := before.Check(caller, access.ManageAccess, access.Root)
	switch {
	case w.Ref == caller && w.Op == access.OpDelete:
		return access.Errorf(access.ErrForbidden, "%s can't delete itself. Use another service user's token.", caller)
	case w.Ref == caller && w.Rotate && w.Grace == 0:
		return access.Errorf(access.ErrForbidden, "%s can't rotate its own secret with no grace: a lost reply would lock it out. Set rotation_grace.", caller)
	case manages && !after.Stored().Check(caller, access.ManageAccess, access.Root):
		return access.Errorf(access.ErrForbidden, "%s would lose its own manage_access. Use the token of another service user that holds it.", caller)
	case manages:
		return nil
	case w.Rotate:
		if err := guardSecret(before, caller, w.Ref); err != nil {
			return err
		}
	}
	return guardGains(caller, changes, before, after)
}
