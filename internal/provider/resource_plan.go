package provider

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// ModifyPlan completes a resource's plan, and has it reviewed.
func (r *managed) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	prior, planned, diags := attributesOf(req.State.Raw), attributesOf(req.Plan.Raw), &resp.Diagnostics
	conn := r.connect(ctx, diags)
	if conn == nil {
		return
	}
	seen := readBasis(ctx, req.Private, diags)
	action, from, again := review.Create, prior.id(), false
	var stale error
	switch {
	case prior != nil && conn.baseline.Missing != nil:
		stale = conn.admit(ctx, seen, access.Write{})
	case planned == nil:
		action, stale = review.Delete, conn.witness(ctx, seen, false)
		conn.planDeletion(ctx, resp, from)
	case prior != nil:
		action, stale = r.planExisting(ctx, conn, seen, req, resp, planned)
	default:
		r.planNew(planned)
		conn.pin(planned)
		identify(resp.Identity, planned.id()) // A replacement arrives with the identity of the old object.
		// To replace a resource Terraform plans it again as if it were new, and only
		// the private data of the first plan tells the two apart.
		if again = getPrivate(ctx, req.Private, priorKey, &from, diags); again {
			action = review.Replace
			dropPrivate(ctx, resp.Private, diags, priorKey, importedKey)
			setPrivate(ctx, resp.Private, successorKey, planned.id(), diags)
		}
		conn.planDeletion(ctx, resp, from) // A tainted resource looks new, and its delete gets this plan's private data.
	}
	if stale != nil {
		diags.Append(stalePlan(stale))
		return
	}
	if planned != nil {
		resp.Plan.Raw = planned.object(req.Plan.Raw)
	}

	step, problems := r.block.Step(action, from, prior.args(), planned.args())
	diags.Append(append(conn.tell(true, prior == nil), invalid(problems)...)...)
	if !diags.HasError() {
		diags.Append(conn.submit(step, again)...)
	}
}

// planExisting plans a resource that has an object and is to have one. It runs again
// before an update is made, and then refuses one whose plan has gone stale.
func (r *managed) planExisting(ctx context.Context, conn *connection, seen basis, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse, planned attributes) (action review.Action, stale error) {
	prior, imported := attributesOf(req.State.Raw), false
	getPrivate(ctx, req.Private, importedKey, &imported, &resp.Diagnostics)
	setPrivate(ctx, resp.Private, priorKey, prior.id(), &resp.Diagnostics)
	for _, name := range []string{pendingAttribute, storeAttribute, storeIDAttribute} {
		planned[name] = prior[name]
	}
	action, resp.RequiresReplace = r.planChange(prior, planned, imported)
	update := access.Write{Op: access.OpUpdate, Ref: prior.id()}
	if known := req.Config.Raw.IsFullyKnown(); (action == review.Keep || action == review.Update && !known) && conn.carries(prior.id(), known) {
		planned.set(pendingAttribute, unknown)
		// No refresh has seen a pending apply, as under -refresh=false. So it is pinned, as for a new resource.
		if action == review.Keep && len(seen.Pending) == 0 {
			seen.Pending = conn.standings
			planned.set(pendingAttribute, block.Text(describeUnfinished(conn.bearingOn(update))))
		}
		action = review.Update
	}
	if action != review.Keep {
		stale = conn.admit(ctx, seen, update)
	}
	return action, cmp.Or(stale, conn.witness(ctx, seen, false))
}

// planDeletion leaves for a delete what its plan saw. ref is empty if that is not known.
func (c *connection) planDeletion(ctx context.Context, resp *resource.ModifyPlanResponse, ref access.Ref) {
	setPrivate(ctx, resp.Private, basisKey, c.basis(), &resp.Diagnostics)
	if w := review.Deletion(ref); isLeaf(ref) {
		w.Was = c.baseline.Organization().Get(ref)
		setPrivate(ctx, resp.Private, deletionKey, w, &resp.Diagnostics)
	}
}

func (r *managed) planNew(planned attributes) {
	planned.set("id", unknown)
	if w, _ := r.block.Decode(planned.args()); !r.block.IsRule() && w.Ref != "" {
		planned.set("id", block.Text(w.Ref))
	}
	r.planComputed(nil, planned, false)
}

func (r *managed) planChange(prior, planned attributes, imported bool) (review.Action, path.Paths) {
	was, now := prior.args(), planned.args()
	var replace path.Paths
	respelled := true
	for _, a := range r.block.Arguments {
		same := a.Same(was[a.Name], now[a.Name])
		if !same && a.Names {
			replace.Append(path.Root(a.Name))
		}
		respelled = respelled && same && was[a.Name].Present == now[a.Name].Present
	}
	if w, _ := r.block.Decode(now); replace != nil && w.Ref != prior.id() {
		r.planNew(planned)
		return review.Replace, replace
	}
	planned["id"] = prior["id"]
	r.planComputed(prior, planned, imported)
	// Import can't know how the configuration spells things, and that alone is no change.
	kept := maps.Clone(planned)
	if imported && respelled {
		for _, a := range r.block.Arguments {
			kept[a.Name] = prior[a.Name]
		}
	}
	if !maps.EqualFunc(prior, kept, sameValue) {
		return review.Update, nil
	}
	maps.Copy(planned, kept)
	return review.Keep, nil
}

// sameValue is Equal, whatever the order of a set.
func sameValue(a, b tftypes.Value) bool {
	if !isSet(a.Type()) {
		return a.Equal(b)
	}
	x, y := argument(a), argument(b)
	return x.Present == y.Present && x.Unknown == y.Unknown && slices.Equal(access.SortedSet(x.Set), access.SortedSet(y.Set))
}

const reviewBlocks = `
  provider "heroic" {
    alias = "review"
  }

  ephemeral "heroic_plan_review" "this" {
    provider = heroic.review
  }

  provider "heroic" {
    review     = ephemeral.heroic_plan_review.this.id
    safe_apply = true
    loss_grace = "5m"
  }

The last is your provider block, with three more arguments.`

// submit hands a step to the review of the whole plan or, without one, checks it inline.
func (c *connection) submit(step review.Step, again bool) (diags diag.Diagnostics) {
	org := c.baseline.Organization()
	if err := org.CheckOwnership(step.Write); err != nil && step.Action != review.Keep {
		return diag.Diagnostics{failure("The directory owns this team", err)}
	}
	if step.Action != review.Keep {
		if err := org.CheckName(step.Write); errors.Is(err, access.ErrDirectoryOwned) {
			return diag.Diagnostics{failure("The directory has given this name to another", err)}
		}
	}
	if err := c.checkNew(step); err != nil {
		return diag.Diagnostics{failure("Invalid "+field(err), err)}
	}
	if c.journal != nil {
		record := c.journal.Planned
		if again {
			record = c.journal.Replaced
		}
		if err := record(step); err != nil {
			diags.Append(journalError(err))
		}
		return diags
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	if step.Action != review.Keep && (c.baseline.HasGuardrails() || step.Type == block.Guardrail.Name) {
		detail := "Add the three blocks that another of these errors shows."
		if !c.refused {
			detail = "Only a review of the whole plan can tell whether a guardrail holds, so no change is planned without one. Add these blocks:\n" + reviewBlocks
		}
		c.refused = true
		diags.AddError("Guardrails need the plan review", detail)
		return diags
	}
	check := c.inline.Replaced
	if !again { // Terraform drops the warnings of a resource's second plan.
		check, diags = c.inline.Confirm, noticeDiagnostics(c.inline.Notices(step), "")
	}
	findings := check(step)
	if !c.warned {
		c.warned, findings = true, append(findings, review.Waiting(c.baseline.Index)...)
	}
	for _, f := range findings {
		diags.Append(on(blamedArgument(step), findingDiagnostic(f)))
	}
	return diags
}

// checkNew refuses what would fail at apply, however the plan is reviewed.
func (c *connection) checkNew(step review.Step) error {
	if step.Action == review.Keep || step.Write.Object == nil {
		return nil
	}
	if slices.Contains(access.LaterKinds, step.Kind) {
		if err := c.baseline.Require(api.Feature(step.Kind)); err != nil {
			return access.Errorf(access.ErrInvalid, "%v", err).On("name")
		}
	}
	if access.KeyOf(step.Write.Object) != "" {
		if err := c.baseline.Require(api.Key); err != nil {
			return err
		}
	}
	if access.ExpiryOf(step.Write.Object) != 0 || slices.Contains(step.Unknown, string(api.Expiry)) {
		if err := c.baseline.Require(api.Expiry); err != nil {
			return err
		}
	}
	return cmp.Or(c.baseline.Organization().CheckSize(step.Write), c.baseline.CheckLookalike(step.Write))
}

// blamedArgument is where a finding that a resource completes is shown.
func blamedArgument(step review.Step) string {
	switch object := step.Write.Object.(type) {
	case *access.Rule:
		return "permissions"
	case *access.Membership:
		return "member"
	case *access.Team:
		if object.ListsMembers {
			return "members"
		}
	}
	return ""
}
