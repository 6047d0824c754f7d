package provider

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// pendingAttribute gives a plan that takes over an apply a change to make: Terraform
// doesn't tell an apply with no changes from a plan, and OpenTofu skips it.
const pendingAttribute = "pending_apply"

// carries reports whether a resource that may have no change of its own should be
// updated all the same, to take over a pending apply.
//
// The apply plans each change again, and must mark none that the plan didn't. So a
// resource whose arguments are not all known is always marked: it may turn out unchanged.
func (c *connection) carries(id access.Ref, known bool) bool {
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
	// For an apply that left nothing in state, any one resource will do. A leaf is best, because
	// Terraform puts off each data source that depends on a resource with a change. But leaves are planned last.
	return (isLeaf(id) || !c.note.awaitsLeaf(c.origin)) && !c.carried.Swap(true)
}

// isLeaf reports whether an object is of a kind that no rule or data source refers to.
func isLeaf(ref access.Ref) bool {
	kind := ref.Kind()
	return kind.IsRule() || kind == access.KindGuardrail || kind == access.KindMembership || slices.Contains(access.LaterKinds, kind)
}
