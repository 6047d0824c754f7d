package provider_test

import (
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/heroic-access/terraform-provider-heroic/internal/provider"
)

// plugin calls a configured provider as Terraform does, for what the oldest supported Terraform never asks of it.
type plugin struct {
	tfprotov6.ProviderServer
	t       *testing.T
	schemas *tfprotov6.GetProviderSchemaResponse
}

type values map[string]tftypes.Value

// tracked is a resource as Terraform keeps it between calls.
type tracked struct {
	state    *tfprotov6.DynamicValue
	identity *tfprotov6.ResourceIdentityData
	private  []byte
}

var identityType = tftypes.Object{AttributeTypes: map[string]tftypes.Type{"id": tftypes.String}}

// plug starts a provider, which sees the organization as it is now, as in one phase of Terraform.
func (p place) plug(t *testing.T) plugin {
	g := plugin{ProviderServer: provider.Server(provider.New("test")), t: t}
	var err error
	g.schemas, err = g.GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{})
	g.passes(err, g.schemas.Diagnostics...)
	resp, err := g.ConfigureProvider(t.Context(), &tfprotov6.ConfigureProviderRequest{Config: g.encode(g.schemas.Provider.ValueType(), values{"store": text(p.Location)})})
	g.passes(err, resp.Diagnostics...)
	return g
}

func text(s string) tftypes.Value { return tftypes.NewValue(tftypes.String, s) }

func (g plugin) passes(err error, diags ...*tfprotov6.Diagnostic) {
	g.t.Helper()
	if err != nil {
		g.t.Fatal(err)
	}
	for _, d := range diags {
		if d.Severity == tfprotov6.DiagnosticSeverityError {
			g.t.Fatalf("%s: %s", d.Summary, d.Detail)
		}
	}
}

// encode leaves null what it is not given, and the whole object for nil.
func (g plugin) encode(kind tftypes.Type, given values) *tfprotov6.DynamicValue {
	value := tftypes.NewValue(kind, nil)
	if given != nil {
		whole := map[string]tftypes.Value{}
		for name, attribute := range kind.(tftypes.Object).AttributeTypes {
			if whole[name] = given[name]; whole[name].Type() == nil {
				whole[name] = tftypes.NewValue(attribute, nil)
			}
		}
		value = tftypes.NewValue(kind, whole)
	}
	encoded, err := tfprotov6.NewDynamicValue(kind, value)
	g.passes(err)
	return &encoded
}

func (g plugin) decode(kind tftypes.Type, encoded *tfprotov6.DynamicValue) values {
	value, err := encoded.Unmarshal(kind)
	g.passes(err)
	var decoded map[string]tftypes.Value
	g.passes(value.As(&decoded))
	return decoded
}

func (g plugin) typeOf(name string) tftypes.Type { return g.schemas.ResourceSchemas[name].ValueType() }

// id returns what an identity holds, or "" if there is none.
func (g plugin) id(identity *tfprotov6.ResourceIdentityData) (id string) {
	if identity != nil {
		if value, ok := g.decode(identityType, identity.IdentityData)["id"]; ok {
			g.passes(value.As(&id))
		}
	}
	return id
}

func (g plugin) identity(id string) *tfprotov6.ResourceIdentityData {
	return &tfprotov6.ResourceIdentityData{IdentityData: g.encode(identityType, values{"id": text(id)})}
}

func (g plugin) read(name string, prior tracked) tracked {
	g.t.Helper()
	resp, err := g.ReadResource(g.t.Context(), &tfprotov6.ReadResourceRequest{TypeName: name, CurrentState: prior.state, CurrentIdentity: prior.identity, Private: prior.private})
	g.passes(err, resp.Diagnostics...)
	return tracked{resp.NewState, resp.NewIdentity, resp.Private}
}

func (g plugin) imports(req *tfprotov6.ImportResourceStateRequest) tracked {
	g.t.Helper()
	resp, err := g.ImportResourceState(g.t.Context(), req)
	g.passes(err, resp.Diagnostics...)
	got := resp.ImportedResources[0]
	return g.read(req.TypeName, tracked{got.State, got.Identity, got.Private})
}

func (g plugin) absent(name string) tracked { return tracked{state: g.encode(g.typeOf(name), nil)} }

// plan also reports whether the resource must be replaced.
func (g plugin) plan(name string, prior tracked, config values) (tracked, bool) {
	g.t.Helper()
	proposed, was := values{}, g.decode(g.typeOf(name), prior.state)
	for _, a := range g.schemas.ResourceSchemas[name].Block.Attributes {
		if proposed[a.Name] = config[a.Name]; a.Computed && (config[a.Name].Type() == nil || config[a.Name].IsNull()) {
			proposed[a.Name] = was[a.Name]
		}
	}
	resp, err := g.PlanResourceChange(g.t.Context(), &tfprotov6.PlanResourceChangeRequest{
		TypeName: name, PriorState: prior.state, PriorIdentity: prior.identity, PriorPrivate: prior.private,
		Config: g.encode(g.typeOf(name), config), ProposedNewState: g.encode(g.typeOf(name), proposed),
	})
	g.passes(err, resp.Diagnostics...)
	return tracked{resp.PlannedState, resp.PlannedIdentity, resp.PlannedPrivate}, len(resp.RequiresReplace) > 0
}

// apply creates a resource, or updates it in place.
func (g plugin) apply(name string, prior tracked, config values) tracked {
	g.t.Helper()
	planned, replaces := g.plan(name, prior, config)
	if replaces {
		g.t.Fatalf("%s would be replaced", name)
	}
	resp, err := g.ApplyResourceChange(g.t.Context(), &tfprotov6.ApplyResourceChangeRequest{
		TypeName: name, PriorState: prior.state, Config: g.encode(g.typeOf(name), config),
		PlannedState: planned.state, PlannedIdentity: planned.identity, PlannedPrivate: planned.private,
	})
	g.passes(err, resp.Diagnostics...)
	return tracked{resp.NewState, resp.NewIdentity, resp.Private}
}

func (g plugin) list(name string, limit int64, whole bool) (results []tfprotov6.ListResourceResult) {
	stream, err := g.ProviderServer.(tfprotov6.ListResourceServer).ListResource(g.t.Context(), &tfprotov6.ListResourceRequest{
		TypeName: name, Config: g.encode(g.schemas.ListResourceSchemas[name].ValueType(), values{}), Limit: limit, IncludeResource: whole,
	})
	g.passes(err)
	for result := range stream.Results {
		results = append(results, result)
	}
	return results
}
