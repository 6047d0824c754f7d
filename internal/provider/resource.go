package provider

import (
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// managed is the lifecycle that all resources share.
type managed struct {
	configured
	block  *block.Type
	schema func() schema.Schema
	computer
}

// computer looks after the attributes that a type of resource computes, besides id.
type computer interface {
	// planComputed plans them. prior is nil for a new object.
	planComputed(prior, planned attributes, imported bool)
	// written fills in those that the plan left unknown.
	written(state attributes, object access.Object, secret store.Secret)
	refreshed(state attributes, object access.Object) diag.Diagnostics
	// awaitsArguments reports whether an imported resource still lacks arguments
	// that the store doesn't keep.
	awaitsArguments(state attributes) bool
}

type computesNothing struct{}

func (computesNothing) planComputed(_, _ attributes, _ bool)                 {}
func (computesNothing) written(attributes, access.Object, store.Secret)      {}
func (computesNothing) refreshed(attributes, access.Object) diag.Diagnostics { return nil }
func (computesNothing) awaitsArguments(attributes) bool                      { return false }

var (
	_ resource.ResourceWithConfigure      = (*managed)(nil)
	_ resource.ResourceWithValidateConfig = (*managed)(nil)
	_ resource.ResourceWithModifyPlan     = (*managed)(nil)
	_ resource.ResourceWithImportState    = (*managed)(nil)
	_ resource.ResourceWithIdentity       = (*managed)(nil)
	_ list.ListResourceWithConfigure      = (*managed)(nil)
)

func newResource(t *block.Type, s func() schema.Schema) *managed {
	return &managed{block: t, schema: s, computer: computesNothing{}}
}

func (r *managed) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = r.block.Name
}

func (r *managed) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = r.schema()
	for name, description := range map[string]string{
		pendingAttribute: "A plan shows it where an earlier safe apply of the workspace did not finish. A refresh sets it to null.",
		storeAttribute:   "The kind of store that the resource was created or imported in. A saved plan can't create it in another.",
		storeIDAttribute: "The id of that store.",
	} {
		resp.Schema.Attributes[name] = schema.StringAttribute{Computed: true, MarkdownDescription: description}
	}
}

func (r *managed) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	r.session, _ = req.ProviderData.(*session)
}

func (r *managed) ValidateConfig(_ context.Context, req resource.ValidateConfigRequest, resp *resource.ValidateConfigResponse) {
	_, problems := r.block.Decode(attributesOf(req.Config.Raw).args())
	resp.Diagnostics.Append(invalid(problems)...)
}

func (r *managed) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	state := attributesOf(req.Plan.Raw)
	if r.block.IsRule() {
		state.set("id", block.Text(access.NewRuleRef(r.block.Kinds[0])))
	}
	if r.put(ctx, review.Create, nil, state, resp.Private, &resp.Diagnostics) {
		resp.State.Raw = state.object(req.Plan.Raw)
		identify(resp.Identity, state.id())
	}
}

func (r *managed) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	state := attributesOf(req.Plan.Raw)
	identify(resp.Identity, state.id())
	if !r.put(ctx, review.Update, attributesOf(req.State.Raw), state, resp.Private, &resp.Diagnostics) {
		return
	}
	resp.State.Raw = state.object(req.Plan.Raw)
	if dropPrivate(ctx, resp.Private, &resp.Diagnostics, priorKey); !r.awaitsArguments(state) {
		dropPrivate(ctx, resp.Private, &resp.Diagnostics, importedKey)
	}
}

// put writes a planned resource, and completes its attributes. ModifyPlan has just checked its basis.
func (r *managed) put(ctx context.Context, action review.Action, prior, state attributes, private privateData, diags *diag.Diagnostics) bool {
	step, problems := r.block.Step(action, "", prior.args(), state.args())
	diags.Append(invalid(problems)...)
	conn := r.connect(ctx, diags)
	if diags.HasError() {
		return false
	}
	w := step.Write
	result, err := conn.write(ctx, w)
	if err != nil {
		diags.Append(writeError(r.block.Name, w, err, conn.stillPending()...))
		return false
	}
	if i := slices.IndexFunc(result.Changes, func(c access.Change) bool { return c.Ref == w.Ref }); i >= 0 {
		r.written(state, result.Changes[i].After, result.Secret)
	}
	for name, value := range map[string]block.Value{pendingAttribute: null, storeAttribute: block.Text(conn.Place()), storeIDAttribute: block.Text(result.Position.StoreID)} {
		if !state[name].IsKnown() {
			state.set(name, value)
		}
	}
	setPrivate(ctx, private, basisKey, conn.basisAt(result.Position), diags)
	return true
}

func (r *managed) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	conn := r.connect(ctx, &resp.Diagnostics)
	if conn == nil {
		return
	}
	w := review.Deletion(attributesOf(req.State.Raw).id())
	var planned access.Write
	if getPrivate(ctx, req.Private, deletionKey, &planned, &resp.Diagnostics) && planned.Ref == w.Ref {
		w = planned
	}
	var successor access.Ref
	getPrivate(ctx, req.Private, successorKey, &successor, &resp.Diagnostics)
	w.Successor = conn.successorOf(w.Ref, successor)
	if err := conn.admit(ctx, readBasis(ctx, req.Private, &resp.Diagnostics), w); err != nil {
		resp.Diagnostics.Append(stalePlan(err))
	} else if _, err := conn.write(ctx, w); err != nil {
		resp.Diagnostics.Append(writeError(r.block.Name, w, err, conn.stillPending()...))
	}
}

// id is empty for a null object.
func (a attributes) id() access.Ref {
	if a == nil {
		return ""
	}
	return access.Ref(argument(a["id"]).Text)
}

func (r *managed) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	conn := r.connect(ctx, &resp.Diagnostics)
	if conn == nil {
		return
	}
	state, org := attributesOf(req.State.Raw), conn.baseline.Organization()
	object, err := org.Get(state.id()), conn.baseline.Missing
	if err == nil {
		err = conn.refreshing(ctx, readBasis(ctx, req.Private, &resp.Diagnostics), state.id())
	}
	if err == nil && conn.journal != nil {
		err = conn.journal.Read(r.block.Name, state.id())
	}
	if err != nil {
		resp.Diagnostics.Append(failure("Can't refresh from the organization", err))
		return
	}
	// State may have no identity yet, and the framework wants one even of an object that is gone.
	identify(resp.Identity, state.id())
	if resp.Diagnostics.Append(conn.tell(false, false)...); object == nil {
		resp.State.RemoveResource(ctx)
		return
	}
	setPrivate(ctx, resp.Private, basisKey, conn.basis(), &resp.Diagnostics)
	dropPrivate(ctx, resp.Private, &resp.Diagnostics, storeKey)
	state.set(pendingAttribute, null)
	resp.Diagnostics.Append(r.refresh(state, org, object)...)
	resp.State.Raw = state.object(req.State.Raw)
}

// refresh brings state up to date with its stored object.
func (r *managed) refresh(state attributes, org *access.Organization, object access.Object) diag.Diagnostics {
	stored, written := r.block.Encode(org, object), state.args()
	importing := !written[r.block.Arguments[0].Name].Present
	for _, a := range r.block.Arguments {
		// A team without members leaves its membership to others.
		if a.Name != "members" || written[a.Name].Present || importing {
			state.set(a.Name, a.Respell(stored[a.Name], written[a.Name]))
		}
	}
	return r.refreshed(state, object)
}

func (r *managed) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	conn := r.connect(ctx, &resp.Diagnostics)
	if conn == nil {
		return
	}
	org := conn.baseline.Organization()
	ref, err := access.ParseRef(importID(req), r.block.Kinds...)
	switch {
	case err != nil:
	case conn.baseline.Missing != nil:
		err = conn.baseline.Missing
	case !org.Has(ref):
		err = org.NotFound(ref)
	default:
		err = org.CheckOwnership(access.Write{Ref: ref})
	}
	if err != nil {
		resp.Diagnostics.AddError("Can't import into "+r.block.Name, sentence(err))
		return
	}
	identify(resp.Identity, ref)
	resp.State.Raw = conn.imported(resp.State.Raw, ref).object(resp.State.Raw)
	setPrivate(ctx, resp.Private, importedKey, true, &resp.Diagnostics)
}

// imported returns the state of an object that has yet to be refreshed.
func (c *connection) imported(like tftypes.Value, ref access.Ref) attributes {
	state := blank(like)
	state.set("id", block.Text(ref))
	c.place(state)
	return state
}
