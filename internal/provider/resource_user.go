package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

func newUser() *managed {
	r := newResource(block.User, func() schema.Schema {
		return schema.Schema{
			MarkdownDescription: "A person.",
			Attributes: map[string]schema.Attribute{
				"id":           idAttribute(access.KindUser),
				"email":        required("The address, of up to 254 characters, compared without regard to case. Without a `key`, another address is another user."),
				"key":          keyAttribute("email"),
				"display_name": optional("The name that reports show."),
				"expires_at":   expiryAttribute("the user holds nothing and can't sign in"),
				"owner": schema.BoolAttribute{
					Optional: true, Computed: true, Default: booldefault.StaticBool(false),
					MarkdownDescription: "Whether the user is in `owners`, who are allowed everything that no deny takes away. Defaults to `false`.",
				},
				"active": schema.BoolAttribute{
					Computed:            true,
					MarkdownDescription: "False once the directory has deactivated the user, who then holds nothing. No apply or expiry changes it.",
				},
			},
		}
	})
	r.computer = activity{}
	return r
}

// activity computes a user's active.
type activity struct{ computesNothing }

func (activity) planComputed(prior, planned attributes, _ bool) {
	if planned.set("active", unknown); prior != nil {
		planned["active"] = prior["active"]
	}
}

func (a activity) written(state attributes, object access.Object, _ store.Secret) {
	if !state["active"].IsKnown() {
		a.refreshed(state, object)
	}
}

func (activity) refreshed(state attributes, object access.Object) diag.Diagnostics {
	user, _ := object.(*access.User)
	state.set("active", block.Bool(!user.Inactive))
	return nil
}
