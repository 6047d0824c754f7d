package provider

import (
	"cmp"
	"context"
	"encoding/json"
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
	prior, planned := attributesOf(req.State.Raw), attributesOf(req.Plan.Raw)
	imported, diags := req.Private.GetKey(ctx, importedKey)
	resp.Diagnostics.Append(diags...)
	earlier, diags := req.Private.GetKey(ctx, priorKey)
	resp.Diagnostics.Append(diags...)

	conn := r.connect(ctx, &resp.Diagnostics)
	if conn == nil {
		return
	}
	if planned != nil {
		planned.set(pendingAttribute, null)
	}

	action, from, again := review.Create, access.Ref(""), false
	switch {
	case planned == nil:
		action, from = review.Delete, prior.id()
	case prior != nil:
		from = prior.id()
		action, resp.RequiresReplace = r.planChange(prior, planned, imported != nil)
		if known := req.Config.Raw.IsFullyKnown(); (action == review.Keep || action == review.Update && !known) && conn.carries(ctx, from, known) {
			action = review.Update
			planned.set(pendingAttribute, unknown)
		}
		id, _ := json.Marshal(from) //nolint:errchkjson // It is a string.
		resp.Diagnostics.Append(resp.Private.SetKey(ctx, priorKey, id)...)
	default:
		r.planNew(planned)
		identify(resp.Identity, planned.id()) // A replacement arrives with the identity of the old object.
		// To replace a resource Terraform plans it again as if it were new, and only
		// the private data of the first plan tells the two apart.
		if again = json.Unmarshal(earlier, &from) == nil; again {
			action = review.Replace
			resp.Diagnostics.Append(resp.Private.SetKey(ctx, priorKey, nil)...)
			resp.Diagnostics.Append(resp.Private.SetKey(ctx, importedKey, nil)...)
			successor, _ := json.Marshal(planned.id()) //nolint:errchkjson // It is a string.
			resp.Diagnostics.Append(resp.Private.SetKey(ctx, successorKey, successor)...)
		}
	}
	if planned != nil {
		resp.Plan.Raw = planned.object(req.Plan.Raw)
	}

	step, problems := r.block.Step(action, from, planned.args())
	resp.Diagnostics.Append(invalid(problems)...)
	if !resp.Diagnostics.HasError() {
		resp.Diagnostics.Append(conn.submit(step, again)...)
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

// sameValue is Equal, without the time quadratic in its size that Equal takes over a set.
func sameValue(a, b tftypes.Value) bool {
	if !a.Type().Is(tftypes.Set{}) {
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
  }

The last is your provider block, with two more arguments.`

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
