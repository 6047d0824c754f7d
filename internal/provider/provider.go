// Package provider is the Terraform provider: its schemas, the lifecycle that
// all resources share, and the checks that run during a plan.
package provider

import (
	"cmp"
	"context"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/provider/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// Address is the provider's full source address.
const Address = "registry.terraform.io/heroic-access/heroic"

// New returns the provider.
func New(version string) provider.Provider { return &heroic{version} }

type heroic struct{ version string }

var (
	_ provider.ProviderWithEphemeralResources = (*heroic)(nil)
	_ provider.ProviderWithListResources      = (*heroic)(nil)
)

type settings struct {
	Store       types.String `tfsdk:"store"`
	Endpoint    types.String `tfsdk:"endpoint"`
	Token       types.String `tfsdk:"token"`
	ServiceUser types.String `tfsdk:"service_user"`
	CAFile      types.String `tfsdk:"ca_file"`
	AllowHTTP   types.Bool   `tfsdk:"allow_http"`
	Strict      types.Bool   `tfsdk:"strict"`
	Review      types.String `tfsdk:"review"`
	SafeApply   types.Bool   `tfsdk:"safe_apply"`
	LossGrace   types.String `tfsdk:"loss_grace"`
}

func (p *heroic) Metadata(_ context.Context, _ provider.MetadataRequest, resp *provider.MetadataResponse) {
	resp.TypeName, resp.Version = "heroic", p.version
}

func (*heroic) Schema(_ context.Context, _ provider.SchemaRequest, resp *provider.SchemaResponse) {
	// An empty string is more often a variable that nobody set than a wish for the default.
	notEmpty := stringvalidator.LengthAtLeast(1)
	resp.Schema = schema.Schema{
		MarkdownDescription: "Manages a game studio's teams, users, service users and permissions, and reviews every plan for who gains and loses what.",
		Attributes: map[string]schema.Attribute{
			"store": schema.StringAttribute{
				Optional: true, Sensitive: true,
				MarkdownDescription: "A SQLite file or a `postgres://` URL. Defaults to `" + client.StoreVariable + "`, and then to `" +
					store.DefaultLocation + "` in the working directory. The first apply creates it.",
				Validators: []validator.String{notEmpty, stringvalidator.ConflictsWith(path.MatchRoot("endpoint"))},
			},
			"endpoint": schema.StringAttribute{
				Optional:            true,
				MarkdownDescription: "The URL of a server, in place of `store`. Defaults to `" + client.EndpointVariable + "`.",
				Validators:          []validator.String{notEmpty},
			},
			"token": schema.StringAttribute{
				Optional: true, Sensitive: true,
				MarkdownDescription: "A service user's secret, for `endpoint`. Defaults to `" + client.TokenVariable + "`.",
			},
			"service_user": schema.StringAttribute{
				Optional: true,
				MarkdownDescription: "The service user that a pipeline acts as, by a `heroic_federated_identity` and in place of `token`. Defaults to `" + client.ServiceUserVariable +
					"`. The JWT comes from `" + client.IdentityTokenVariable + "`, `" + client.IdentityTokenFileVariable + "`, HCP Terraform or GitHub Actions.",
				Validators: []validator.String{notEmpty},
			},
			"ca_file": schema.StringAttribute{
				Optional:            true,
				MarkdownDescription: "A PEM file of the authorities to trust for `endpoint`, in place of the system's. Defaults to `" + client.CAFileVariable + "`.",
			},
			"allow_http": schema.BoolAttribute{
				Optional:            true,
				MarkdownDescription: "Whether the token may go over plain HTTP to a host other than loopback. Defaults to `" + client.AllowHTTPVariable + "`, and then to `false`.",
			},
			"strict": schema.BoolAttribute{
				Optional:            true,
				MarkdownDescription: "Whether warning findings are errors. A standing guardrail breach stays a warning, so that it can be fixed. Defaults to `false`.",
			},
			"review": schema.StringAttribute{
				Optional:            true,
				MarkdownDescription: "The `id` of a `heroic_plan_review`, which then reviews the whole plan. Required for any change once there is a guardrail.",
				Validators:          []validator.String{notEmpty},
			},
			"safe_apply": schema.BoolAttribute{
				Optional: true,
				MarkdownDescription: "Whether an apply's gains wait until it finishes, so that no moment of it gives access that neither its start nor its end gives. " +
					"Losses take effect at once, unless `loss_grace` is set. A resource that runs later in the same apply doesn't have the gains yet. It needs `review`. Defaults to `false`.",
			},
			"loss_grace": schema.StringAttribute{
				Optional: true,
				MarkdownDescription: "How long after its first write an apply's losses may wait for it to finish, such as `5m`, so that access switches all at once. " +
					"It needs `safe_apply`, and is at most `1h`. By default they don't wait.",
			},
		},
	}
}

func (*heroic) Configure(ctx context.Context, req provider.ConfigureRequest, resp *provider.ConfigureResponse) {
	var s settings
	resp.Diagnostics.Append(req.Config.Get(ctx, &s)...)
	if resp.Diagnostics.Append(s.refuseUnknown()...); resp.Diagnostics.HasError() {
		return
	}
	if s.SafeApply.ValueBool() && s.Review.IsNull() {
		resp.Diagnostics.AddAttributeError(path.Root("safe_apply"), "safe_apply needs review",
			"Only the plan review learns that an apply has ended, so without it no gain would ever take effect. Add these blocks:\n"+reviewBlocks)
		return
	}
	grace, err := s.lossGrace()
	if err != nil {
		resp.Diagnostics.Append(on("loss_grace", failure("Invalid loss_grace", err)))
		return
	}
	config := client.Config{
		Store: s.Store.ValueString(), Endpoint: s.Endpoint.ValueString(), Token: store.Secret(s.Token.ValueString()),
		ServiceUser: s.ServiceUser.ValueString(), CAFile: s.CAFile.ValueString(), AllowHTTP: s.AllowHTTP.ValueBoolPointer(),
	}
	session := &session{config: config.WithEnvironment(), strict: s.Strict.ValueBool(), reviewID: s.Review.ValueString(), safe: s.SafeApply.ValueBool(), grace: grace}
	resp.ResourceData, resp.DataSourceData, resp.EphemeralResourceData, resp.ListResourceData = session, session, session, session

	// A block with no arguments may be the one that only reviews, and needs no
	// organization. Any other connects now, so that an error lands on its argument.
	if config.Store+config.Endpoint+string(config.Token)+config.ServiceUser+session.reviewID == "" {
		return
	}
	if _, err := session.connect(ctx); err != nil {
		argument := "store"
		if session.config.Endpoint != "" {
			argument = "endpoint"
		}
		resp.Diagnostics.Append(connectionError(argument, err))
	}
}

func (s settings) lossGrace() (grace access.Duration, err error) {
	if s.LossGrace.IsNull() {
		return 0, nil
	}
	if err = grace.UnmarshalText([]byte(s.LossGrace.ValueString())); err == nil && grace > 0 && !s.SafeApply.ValueBool() {
		err = access.Errorf(access.ErrInvalid, "loss_grace needs safe_apply, since a loss waits for a safe apply to finish. Set `safe_apply = true`, or remove loss_grace.")
	}
	return grace, cmp.Or(err, access.CheckLossGrace(grace))
}

func (s settings) refuseUnknown() diag.Diagnostics {
	var diags diag.Diagnostics
	for name, value := range map[string]attr.Value{
		"store": s.Store, "endpoint": s.Endpoint, "token": s.Token, "service_user": s.ServiceUser, "ca_file": s.CAFile,
		"allow_http": s.AllowHTTP, "strict": s.Strict, "review": s.Review, "safe_apply": s.SafeApply, "loss_grace": s.LossGrace,
	} {
		if value.IsUnknown() {
			diags.AddAttributeError(path.Root(name), "The provider's "+name+" is not known until apply",
				"A plan must know which organization it is for and how to check it, and never falls back to a default. "+
					"Give a value that is known at plan time, or first apply what it depends on with -target.")
		}
	}
	return diags
}

// resources are the types of resource, each of which is a list resource too.
var resources = []func() *managed{newTitle, newInstance, newUser, newServiceUser, newTeam, newTeamMember, newGrant, newDeny, newFederatedIdentity, newEligibility, newGuardrail}

func (*heroic) Resources(context.Context) (all []func() resource.Resource) {
	for _, build := range resources {
		all = append(all, func() resource.Resource { return build() })
	}
	return all
}

func (*heroic) ListResources(context.Context) (all []func() list.ListResource) {
	for _, build := range resources {
		all = append(all, func() list.ListResource { return build() })
	}
	return all
}

func (*heroic) DataSources(context.Context) []func() datasource.DataSource {
	return []func() datasource.DataSource{
		newEffectivePermissions, newPermissionHolders, newTeamSource, newUserSource, newTeamsSource, newUsersSource, newInstancesSource,
	}
}

func (*heroic) EphemeralResources(context.Context) []func() ephemeral.EphemeralResource {
	return []func() ephemeral.EphemeralResource{newPlanReview, newServiceUserSecret}
}
