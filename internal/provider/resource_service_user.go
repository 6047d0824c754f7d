package provider

import (
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

func newServiceUser() *managed {
	r := newResource(block.ServiceUser, func() schema.Schema {
		return schema.Schema{
			MarkdownDescription: "A program that signs in with a secret. Tainting or replacing it issues a new secret and ends the old one at once; its rules and teams stay in force.",
			Attributes: map[string]schema.Attribute{
				"id":          idAttribute(access.KindServiceUser),
				"name":        nameAttribute(),
				"key":         keyAttribute("name"),
				"description": descriptionAttribute(),
				"rotation_triggers": schema.MapAttribute{
					Optional: true, ElementType: types.StringType,
					MarkdownDescription: "Any change to this map rotates the secret in place, apart from its first value after an import.",
				},
				"rotation_grace": optional("How long the old secret lives on after a rotation in place, such as `30m` or `24h`. Defaults to no time at all."),
				"store_secret": schema.BoolAttribute{
					Optional: true, Computed: true, Default: booldefault.StaticBool(true),
					MarkdownDescription: "Whether the secret is kept in state. If not, read it with the ephemeral `heroic_service_user_secret`. Defaults to `true`.",
				},
				"secret": schema.StringAttribute{
					Computed: true, Sensitive: true,
					MarkdownDescription: "The secret. It is null where `store_secret` is false, and until the next rotation if it was issued elsewhere or while `store_secret` was false.",
				},
				"secret_version": schema.Int64Attribute{
					Computed:            true,
					MarkdownDescription: "A number that differs for every secret issued, across replacement too. It can feed another provider's `*_wo_version`.",
				},
			},
		}
	})
	r.computer = secrets{}
	return r
}

// secrets computes a service user's secret and secret_version. A plan asks for a
// new secret by leaving the version unknown.
type secrets struct{}

func (s secrets) planComputed(prior, planned attributes, imported bool) {
	if prior == nil || s.rotates(prior, planned, imported) {
		planned.set("secret", unknown)
		planned.set("secret_version", unknown)
	} else {
		planned["secret"], planned["secret_version"] = prior["secret"], prior["secret_version"]
	}
	if keep := argument(planned["store_secret"]); keep.Unknown {
		planned.set("secret", unknown)
	} else if !keep.Bool {
		planned.set("secret", null)
	}
}

func (s secrets) rotates(prior, planned attributes, imported bool) bool {
	if s.awaitsArguments(prior) {
		return !imported && !s.awaitsArguments(planned)
	}
	return !prior["rotation_triggers"].Equal(planned["rotation_triggers"])
}

// awaitsArguments is true where there are no triggers, whether null or empty.
func (secrets) awaitsArguments(state attributes) bool {
	triggers := state["rotation_triggers"]
	return triggers.IsKnown() && len(attributesOf(triggers)) == 0
}

func (secrets) written(state attributes, object access.Object, secret store.Secret) {
	if user, _ := object.(*access.ServiceUser); !state["secret_version"].IsKnown() {
		state["secret_version"] = number(user.SecretVersion)
	}
	if !state["secret"].IsKnown() {
		state.set("secret", block.Text(secret))
	}
}

func (secrets) refreshed(state attributes, object access.Object) (diags diag.Diagnostics) {
	user, _ := object.(*access.ServiceUser)
	version := number(user.SecretVersion)
	if !state["secret"].IsNull() && !state["secret_version"].Equal(version) {
		state.set("secret", null)
		diags.Append(on("secret", diag.NewWarningDiagnostic(fmt.Sprintf("The secret of %s was rotated elsewhere", user.ID),
			"The one in state is no longer current, so `secret` is now null. Read the current one with the ephemeral heroic_service_user_secret, or rotate it from here.")))
	}
	state["secret_version"] = version
	if state["store_secret"].IsNull() { // Just imported.
		state.set("store_secret", block.Bool(true))
	}
	return diags
}
