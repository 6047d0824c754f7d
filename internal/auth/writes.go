package auth

import (
	"cmp"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// Request returns a normalized write as a request that the store holds to the caller's
// rights under its lock. It is part of a safe apply unless that is nil.
func (c Caller) Request(w access.Write, safe *resolve.Workspace) store.Request {
	return store.Request{
		Actor: string(c.Ref), Safe: safe,
		Writes: func(view *store.Snapshot) ([]access.Write, error) {
			return []access.Write{w}, cmp.Or(c.Readmit(view, 0), c.requireForWrite(view.Index, w, safe))
		},
		MayTakeOver: func(view *store.Snapshot, earlier *access.Apply) error {
			return mayTakeOver(view.Index, c.Ref, earlier)
		},
		MayReveal: func(view *store.Snapshot) error {
			own := *view
			if safe != nil {
				own.Index = view.Finish(safe.Apply)
			}
			return cmp.Or(c.MayReveal(w.Ref)(&own), mayHaveSecret(own.Index, view.Index, c.Ref, w.Ref))
		},
		MayChange: func(w access.Write, changes []access.Change, before, after *resolve.Index) error {
			live := after
			if safe != nil && !c.Holds(before, access.ManageAccess) {
				before, after = before.Finish(safe.Apply), after.Finish(safe.Apply)
			}
			return c.mayChange(w, changes, before, after, live)
		},
	}
}

// MayWrite refuses what Request would, given the changes that the write would make.
func (c Caller) MayWrite(index *resolve.Index, w access.Write, changes []access.Change) error {
	if err := c.requireForWrite(index, w, nil); err != nil {
		return err
	}
	after := index.Apply(changes)
	return c.mayChange(w, changes, index, after, after)
}

// MayWriteAnything refuses a caller who holds no permission to write, and will hold none once the pending applies finish.
func (c Caller) MayWriteAnything(index *resolve.Index) error {
	const writing = access.ManageTitles | access.ManageUsers | access.ManageServiceUsers | access.CreateTeams | access.ManageTeams | access.ManageAccess
	if slices.ContainsFunc(index.Sides(), func(side *resolve.Index) bool { return side.Check(c.Ref, writing, access.Root) }) {
		return nil
	}
	return access.Errorf(access.ErrForbidden, "%s lacks %s, so it can write nothing. Grant one on the organization, or use another token.", c.Ref, access.And(writing.Names()))
}

// MayReveal returns the check that the store makes before it hands out a service user's secret.
func (c Caller) MayReveal(user access.Ref) func(*store.Snapshot) error {
	return func(view *store.Snapshot) error {
		if err := c.Readmit(view, access.ManageServiceUsers); err != nil {
			return err
		}
		return mayHaveSecret(view.Index, view.Index, c.Ref, user)
	}
}

// requireForWrite refuses a caller who lacks what a write needs. A safe apply never waits
// on itself, nor on those that it takes over, but has no use of another's pending gains.
func (c Caller) requireForWrite(index *resolve.Index, w access.Write, safe *resolve.Workspace) error {
	if rebased, err := index.Organization().Rebase(w); err == nil { // Otherwise the store refuses it.
		w = rebased
	}
	needed := needs(index.Organization(), w)
	err := c.Require(index, needed)
	if err != nil && safe != nil {
		return c.Require(index.Finish(append(index.TakenOver(*safe, w), safe.Apply)...), needed)
	}
	return err
}

// mayTakeOver keeps a weak token from finishing what a stronger one left half done.
func mayTakeOver(index *resolve.Index, caller access.Ref, earlier *access.Apply) error {
	if slices.Contains(earlier.Actors, string(caller)) || index.Check(caller, access.ManageAccess, access.Root) {
		return nil
	}
	return access.Errorf(access.ErrForbidden,
		"This write would take over %s, in which %s had no part. Use the token that started it, or one that holds manage_access.", earlier.ID, caller)
}

// needs returns the permissions that a normalized write takes.
func needs(org *access.Organization, w access.Write) access.Permissions {
	switch kind := w.Ref.Kind(); {
	case kind == access.KindTitle, kind.IsInstance():
		return access.ManageTitles
	case kind == access.KindUser:
		return userNeeds(access.Find[*access.User](org, w.Ref), w)
	case kind == access.KindServiceUser, kind == access.KindIdentity:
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
	case w.Op == access.OpUpdate && old != nil && old.Key == next.Key && old.Email == next.Email && old.DisplayName == next.DisplayName && old.ExpiresAt == next.ExpiresAt:
		return access.ManageAccess
	}
	return access.ManageUsers | access.ManageAccess
}

// mayChange refuses a write that would lock its caller out, or let access escalate. before and after
// count the caller's own apply as finished, and live, which has the write too, does not.
func (c Caller) mayChange(w access.Write, changes []access.Change, before, after, live *resolve.Index) error {
	caller := c.Ref
	identity, _ := w.Object.(*access.FederatedIdentity)
	manages := before.Check(caller, access.ManageAccess, access.Root)
	switch {
	case w.Ref == caller && w.Op == access.OpDelete:
		return access.Errorf(access.ErrForbidden, "%s can't delete itself. Use another service user's token.", caller)
	case w.Ref == caller && w.Rotate && w.Grace == 0 && !IsExchanged(c.proof):
		return access.Errorf(access.ErrForbidden, "%s can't rotate its own secret with no grace: a lost reply would lock it out. Set rotation_grace.", caller)
	case manages && before.Stored().Check(caller, access.ManageAccess, access.Root) && !after.Stored().Check(caller, access.ManageAccess, access.Root):
		return access.Errorf(access.ErrForbidden, "%s would lose its own manage_access. Use the token of another service user that holds it.", caller)
	case manages:
		return nil
	case w.Op == access.OpCreate && slices.Contains(access.MemberKinds, w.Ref.Kind()) && len(live.InGrace()) > 0 && live.Settled().Organization().Has(w.Ref):
		if err := mayActAs(before, live, caller, w.Ref, "It keeps that until the grace ends, so creating it again"); err != nil {
			return err
		}
	case identity != nil:
		if err := mayActAs(before, live, caller, identity.ServiceUser, "Letting a pipeline act as it"); err != nil {
			return err
		}
	case w.Rotate:
		if err := mayHaveSecret(before, live, caller, w.Ref); err != nil {
			return err
		}
	case readdresses(before.Organization(), after.Organization(), w.Ref):
		if err := mayActAs(before, live, caller, w.Ref, "An address lets somebody sign in, so changing it"); err != nil {
			return err
		}
	}
	return mayGive(caller, changes, before, after)
}

// readdresses reports whether a user gets an address that they didn't have.
func readdresses(before, after *access.Organization, ref access.Ref) bool {
	was, now := access.Find[*access.User](before, ref), access.Find[*access.User](after, ref)
	return was != nil && now != nil && slices.ContainsFunc(now.Addresses(), func(address string) bool { return !slices.Contains(was.Addresses(), address) })
}
