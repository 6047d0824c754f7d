package provider

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/list/schema"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
)

func (r *managed) ListResourceConfigSchema(_ context.Context, _ list.ListResourceSchemaRequest, resp *list.ListResourceSchemaResponse) {
	resp.Schema = schema.Schema{MarkdownDescription: "Lists, for `terraform query`, the stored objects that `export` would write a `" + r.block.Name + "` for."}
}

// List yields, in the order of their references, the objects that export writes a resource for.
func (r *managed) List(ctx context.Context, req list.ListRequest, stream *list.ListResultsStream) {
	var diags diag.Diagnostics
	conn := r.connect(ctx, &diags)
	if conn != nil && conn.baseline.Missing != nil {
		diags.Append(failure("Can't list "+r.block.Name, conn.baseline.Missing))
	}
	if diags.HasError() {
		stream.Results = list.ListResultsStreamDiagnostics(diags)
		return
	}
	org := conn.baseline.Organization()
	objects := slices.DeleteFunc(access.All[access.Object](org, r.block.Kinds...), func(o access.Object) bool { return !block.Adoptable(org, o) })
	if found := int64(len(objects)); req.Limit > 0 && found > req.Limit {
		objects = objects[:req.Limit]
		diags.AddWarning(fmt.Sprintf("Only %d of %d %s objects are listed", req.Limit, found, r.block.Name),
			fmt.Sprintf("Terraform stops at a list block's `limit`. To list them all, set `limit = %d` or more.", found))
	}
	stream.Results = func(yield func(list.ListResult) bool) {
		for i, object := range objects {
			result := r.listed(ctx, req, conn, object)
			if i == 0 { // Terraform reads nothing after the last result that it asked for.
				result.Diagnostics.Append(diags...)
			}
			if !yield(result) {
				return
			}
		}
	}
}

// listed describes an object with the state that importing it would give.
func (r *managed) listed(ctx context.Context, req list.ListRequest, conn *connection, object access.Object) list.ListResult {
	result := req.NewListResult(ctx)
	result.DisplayName = report.Printable(displayName(object))
	identify(result.Identity, object.Ref())
	if req.IncludeResource {
		state := conn.imported(result.Resource.Raw, object.Ref())
		result.Diagnostics = r.refresh(state, conn.baseline.Organization(), object)
		result.Resource.Raw = state.object(result.Resource.Raw)
	}
	return result
}

func displayName(object access.Object) string {
	switch object := object.(type) {
	case access.Named:
		return cmp.Or(object.CurrentName(), string(object.Ref()))
	case *access.Membership:
		return fmt.Sprintf("%s in %s", object.Member, object.Team)
	case *access.Rule:
		return fmt.Sprintf("%s %s to %s on %s", object.Effect(), object.Permissions, object.Principal, object.Selector)
	}
	return access.NameOf(object)
}
