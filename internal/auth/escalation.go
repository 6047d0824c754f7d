package auth

import (
	"fmt"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// mayHaveSecret keeps a caller without manage_access from the secret of a service
// user that holds more than it does.
func mayHaveSecret(index, live *resolve.Index, caller, user access.Ref) error {
	return mayActAs(index, live, caller, user, "Revealing or rotating its secret")
}

// mayActAs refuses a deed that would let a caller act as a principal that holds more than it does.
func mayActAs(index, live *resolve.Index, caller, user access.Ref, deed string) error {
	if user == caller || index.Check(caller, access.ManageAccess, access.Root) {
		return nil
	}
	return refuse(index.Beyond(caller, user, live), caller, "%s holds %s on %s, which %s lacks. ", deed+" takes the same access, or manage_access.")
}

// mayGive refuses changes that give anybody a permission that the caller lacks.
func mayGive(caller access.Ref, changes []access.Change, before, after *resolve.Index) error {
	return refuse(before.Gives(caller, changes, after), caller, "This would give %s %s on %s, which %s lacks. ", "The change takes that, or manage_access.")
}

func refuse(excess *resolve.Excess, caller access.Ref, format, fix string) error {
	if excess == nil {
		return nil
	}
	where := excess.Target.String()
	if excess.Target.Scope.Kind().IsInstance() {
		where = string(excess.Target.Scope)
	}
	if excess.From != 0 {
		fix += fmt.Sprintf(" That is so from %s, when an expiry comes.", excess.From.Words())
	}
	return access.Errorf(access.ErrForbidden, format+"%s", excess.Who, access.And(excess.Permissions.Names()), where, caller, fix)
}
