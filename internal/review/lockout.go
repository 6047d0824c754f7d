package review

import (
	"fmt"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// tokenLockout reports a step that would end the secret that the caller signs in with.
func tokenLockout(caller access.Ref, server *Server, step Step) []Finding {
	switch {
	case caller == "":
	case step.Action == Create && step.Write.Ref == caller: // A tainted one is planned like this too.
		return []Finding{finding(Lockout, Error, fmt.Sprintf("The plan would create %s anew, whose token it runs with", caller),
			"If it is not in state yet, import it. If it is tainted or replaced, that ends its secret at once, so run this plan with another service user's token. To rotate this one, change its rotation_triggers with a rotation_grace.").about(caller)}
	case step.removes() && step.Prior == caller:
		return []Finding{finding(Lockout, Error, fmt.Sprintf("The plan removes %s, whose token it runs with", caller),
			"Deleting, tainting or replacing a service user ends its secret at once, so the apply would stop halfway. Run this plan with another service user's token. To rotate this one, change its rotation_triggers with a rotation_grace.").about(caller)}
	case step.Write.Ref == caller && step.Write.Rotate && step.Write.Grace == 0 && !server.federated():
		return []Finding{finding(Lockout, Error, fmt.Sprintf("The plan rotates the secret of %s, whose token it runs with", caller),
			"With no rotation_grace the old secret ends at once, so the apply would stop halfway. Set a rotation_grace that outlasts the apply, or run this plan with another service user's token.").about(caller)}
	}
	return nil
}

func (o *outcome) lockout() []Finding {
	for _, step := range o.Steps {
		if findings := tokenLockout(o.Caller, o.Server, step); findings != nil {
			return findings
		}
	}
	before := o.before.Stored() // An apply's own writes don't wait on it.
	if !before.Check(o.Caller, access.ManageAccess, access.Root) {
		return nil
	}
	summary := fmt.Sprintf("The plan takes manage_access from %s, whose token it runs with", o.Caller)
	if !o.after.Stored().Check(o.Caller, access.ManageAccess, access.Root) {
		return []Finding{finding(Lockout, Error, summary,
			"It could neither finish this apply nor undo it. Keep its manage_access, or run this plan with the token of another service user that holds it.")}
	}
	var gone []access.Change
	for _, ref := range o.replaced {
		gone = append(gone, access.Change{Ref: ref, Before: o.before.Organization().Get(ref)})
	}
	if !before.Apply(gone).Check(o.Caller, access.ManageAccess, access.Root) {
		return []Finding{finding(Lockout, Error, summary,
			"A replacement deletes before it creates, and in between the token could not go on. Change the object in place, or run this plan with the token of another service user that holds manage_access.")}
	}
	return nil
}
