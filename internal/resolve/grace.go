package resolve

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// InGrace lists the pending applies whose losses wait.
func (x *Index) InGrace() []*access.Apply {
	return slices.DeleteFunc(slices.Clone(x.pending.applies), func(a *access.Apply) bool { return a.Graces(x.now) == nil })
}

// EndGraces returns the changes that put all the losses of some applies in force.
func EndGraces(applies []*access.Apply) []access.Change {
	changes := make([]access.Change, len(applies))
	for i, a := range applies {
		changes[i] = a.WithoutGrace(max(a.GraceUntil, a.InheritedUntil))
	}
	return changes
}

// Overruled lists the applies whose grace a write ends, given its changes. A revocation must
// work at once, so that is any whose object it writes, even to no effect. It is all of them
// where it takes away what a grace would go on giving by another route.
// ws is nil for a write that is no part of a safe apply.
func (x *Index) Overruled(ws *Workspace, w access.Write, changes []access.Change) []*access.Apply {
	graced := slices.DeleteFunc(x.InGrace(), func(a *access.Apply) bool {
		// The retry of an apply may write before it shows itself to be that.
		return ws != nil && (a.ID == ws.Apply || ws.Grace > 0 && ws.IsOriginOf(a))
	})
	if len(graced) == 0 {
		return nil
	}
	refs := []access.Ref{w.Ref}
	for _, c := range changes {
		refs = append(refs, c.Ref)
	}
	if team, _ := w.Object.(*access.Team); team != nil && team.ListsMembers || w.Op == access.OpDelete && w.Ref.Kind() == access.KindTeam {
		refs = append(refs, slices.DeleteFunc(x.pending.Written(), func(ref access.Ref) bool { return ref.Owner() != w.Ref })...)
	}
	overruled := slices.DeleteFunc(slices.Clone(graced), func(a *access.Apply) bool {
		return !slices.ContainsFunc(refs, func(ref access.Ref) bool {
			t, _ := x.pending.trails.Get(ref)
			return t.find(a.ID) >= 0
		})
	})
	if len(overruled) < len(graced) && x.Apply(EndGraces(overruled)).outlives(ws, changes) {
		return graced
	}
	return overruled
}

// outlives reports whether some changes take a permission out of the stored organization, and
// not out of force. Their own apply's grace doesn't count.
func (x *Index) outlives(ws *Workspace, changes []access.Change) bool {
	after := x.Apply(changes)
	if ws != nil {
		after = after.Finish(ws.Apply)
	}
	principals := Affected(after.org, changes)
	if slices.ContainsFunc(changes, func(c access.Change) bool { return c.Before != nil && slices.Contains(access.ScopeKinds, c.Ref.Kind()) }) {
		principals = x.org.Refs(access.JudgedKinds...)
	}
	was, stored, inForce := x.Stored().Grid(x.Scopes()), after.Stored().Grid(x.Scopes()), after.Grid(x.Scopes())
	had, has, keeps := was.NewRow(), was.NewRow(), was.NewRow()
	for _, principal := range principals {
		if !slices.Contains(access.JudgedKinds, principal.Kind()) {
			continue
		}
		was.Fill(had, principal, access.AllPermissions)
		stored.Fill(has, principal, access.AllPermissions)
		inForce.Fill(keeps, principal, access.AllPermissions)
		for i := range had {
			if had[i].InPlaceDifference(has[i]); had[i].IntersectionCardinality(keeps[i]) > 0 {
				return true
			}
		}
	}
	return false
}
