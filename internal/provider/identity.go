package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// IdentitySchema makes a resource's identity its object's reference, which no update or rename changes.
// It leaves out the store, so that state goes on working with a copy of the organization.
func (r *managed) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema = identityschema.Schema{Attributes: map[string]identityschema.Attribute{
		"id": identityschema.StringAttribute{RequiredForImport: true, Description: "The reference, " + forms(r.block.Kinds...) + "."},
	}}
}

var identityType = tftypes.Object{AttributeTypes: map[string]tftypes.Type{"id": tftypes.String}}

// identify sets an identity, which is null while the reference is not known.
func identify(identity *tfsdk.ResourceIdentity, ref access.Ref) {
	identity.Raw = tftypes.NewValue(identityType, nil)
	if ref != "" {
		identity.Raw = attributes{"id": tftypes.NewValue(tftypes.String, string(ref))}.object(identity.Raw)
	}
}

// importID returns what an import names, by id or by identity, as it was written.
func importID(req resource.ImportStateRequest) string {
	if identity := attributesOf(req.Identity.Raw); req.ID == "" && identity != nil {
		return string(identity.id())
	}
	return req.ID
}
