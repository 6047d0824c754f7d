package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// The framework validates and compares a set in time quadratic in its size, several times for each
// call, and a list in linear time. The two are the same on the wire. So the schemas here declare each
// set of strings as a list, and Terraform is told that it is a set. It does the deduplicating and the ordering.

// Server returns a provider as Terraform is to see it.
func Server(p provider.Provider) tfprotov6.ProviderServer {
	server, _ := providerserver.NewProtocol6(p)().(framework)
	return withSets{server}
}

type framework interface {
	tfprotov6.ProviderServer
	tfprotov6.ListResourceServer
}

type withSets struct{ framework }

func (s withSets) GetProviderSchema(ctx context.Context, req *tfprotov6.GetProviderSchemaRequest) (*tfprotov6.GetProviderSchemaResponse, error) {
	resp, err := s.framework.GetProviderSchema(ctx, req)
	if err != nil {
		return nil, err
	}
	for _, schemas := range []map[string]*tfprotov6.Schema{resp.ResourceSchemas, resp.DataSourceSchemas} {
		for _, schema := range schemas {
			declareSets(schema.Block.Attributes)
		}
	}
	return resp, nil
}

func declareSets(attributes []*tfprotov6.SchemaAttribute) {
	for _, a := range attributes {
		if a.NestedType != nil {
			declareSets(a.NestedType.Attributes)
		} else if isSet(a.Type) {
			a.Type = tftypes.Set{ElementType: tftypes.String}
		}
	}
}

// isSet reports whether a type is what Terraform knows as a set.
func isSet(kind tftypes.Type) bool { return kind.Is(tftypes.List{}) }
