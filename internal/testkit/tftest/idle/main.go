// Command idle is a provider with the real one's resource schemas that checks
// nothing and stores nothing. Benchmarks compare the real one with it.
package main

import (
	"context"
	"log"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	framework "github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"

	"github.com/heroic-access/terraform-provider-heroic/internal/provider"
)

func main() {
	idle := func() tfprotov6.ProviderServer { return provider.Server(idleProvider{provider.New("idle")}) }
	if err := tf6server.Serve(provider.Address, idle); err != nil {
		log.Fatal(err)
	}
}

// Embedding the basic interfaces hides the optional ones, ModifyPlan among them.
type (
	idleProvider struct{ framework.Provider }
	idleResource struct{ resource.Resource }
)

func (idleProvider) Configure(context.Context, framework.ConfigureRequest, *framework.ConfigureResponse) {
}

func (idleProvider) DataSources(context.Context) []func() datasource.DataSource { return nil }

func (p idleProvider) Resources(ctx context.Context) []func() resource.Resource {
	all := p.Provider.Resources(ctx)
	for i, working := range all {
		all[i] = func() resource.Resource { return idleResource{working()} }
	}
	return all
}

func (idleResource) Read(context.Context, resource.ReadRequest, *resource.ReadResponse) {}
