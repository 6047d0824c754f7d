package provider

import (
	"context"
	"maps"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// pendingAttribute gives a plan that takes over an apply a change to make: Terraform
// doesn't tell an apply with no changes from a plan, and OpenTofu skips it.
const pendingAttribute = "pending_apply"

// carries reports whether a resource that may have no change of its own should be
// updated all the same, to take over a pending apply.
//
// The apply plans each change again, and must mark none that the plan didn't. So a
// resource whose arguments are not all known is always marked: it may turn out unchanged.
func (c *connection) carries(ctx context.Context, id access.Ref, known bool) bool {
	if c.apply == nil {
		return false
	}
	taken := c.baseline.TakenOver(*c.apply.Workspace(), access.Write{Op: access.OpUpdate, Ref: id})
	if len(taken) == 0 {
		return c.baseline.Inherits(c.apply.Workspace().Apply, id) // Another provider block has just taken it over.
	}
	if !known || slices.ContainsFunc(taken, func(apply access.Ref) bool { return c.baseline.Wrote(apply, id) }) {
		return true
	}
	// For an apply that left nothing in state, any one resource will do. A leaf is best,
	// because Terraform puts off each data source that depends on a resource with a change.
	c.leaves.Do(func() { c.leaves.held = c.holdsLeaf(ctx) })
	return (isLeaf(id) || !c.leaves.held) && !c.carried.Swap(true)
}

// isLeaf reports whether an object is of a kind that no other refers to.
func isLeaf(ref access.Ref) bool {
	kind := ref.Kind()
	return kind.IsRule() || kind == access.KindGuardrail || kind == access.KindMembership
}

// holdsLeaf reports whether the workspace has a leaf to wait for. Resources are planned one
// at a time, leaves last, so only the audit log can tell: it has one that a safe apply of
// the same origin wrote, and that is still stored. A log that can't be read shows none.
func (c *connection) holdsLeaf(ctx context.Context) bool {
	org, ws, own := c.baseline.Organization(), c.apply.Workspace(), map[access.Ref]bool{}
	held := map[access.Ref]bool{}
	for after := int64(0); ; after += store.PageSize {
		page, err := c.Audit(ctx, after)
		if err != nil {
			return false
		}
		for _, entry := range page.Entries {
			if entry.Action != store.ActionStart && (!isLeaf(entry.Subject) || !org.Has(entry.Subject)) {
				continue
			}
			changes, _ := entry.Decode() // A damaged entry shows nothing.
			for _, change := range changes {
				if apply, ok := change.After.(*access.Apply); ok {
					own[apply.ID] = ws.IsOriginOf(apply)
				} else if change.Ref == entry.Subject {
					held[change.Ref] = own[change.Apply] && change.After != nil && !org.IsListed(change.Ref)
				}
			}
		}
		if len(page.Entries) < store.PageSize {
			return slices.Contains(slices.Collect(maps.Values(held)), true)
		}
	}
}
