package provider

import (
	"context"
	"errors"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// source is what all data sources share. Query is the arguments in canonical
// form, and Model the whole of the state.
type source[Query, Model any] struct {
	configured
	name   string
	schema schema.Schema
	parse  func(block.Args, *access.Problems) Query
	answer func(*resolve.Index, Query, *Model) error
	// ifPlanned ends the advice for an object that is not found, and that the configuration may create.
	ifPlanned string
}

const dependOnRules = "add depends_on for it and for the rules."

// useResource is the advice of a look-up. With depends_on its id would be unknown, which no guardrail can be checked with.
func useResource(t *block.Type) string {
	return "use the id of its " + t.Name + " resource instead, which is known at plan time."
}

const looksUp = " It reads what is stored. For one that this configuration creates, use its resource instead."

const readsStored = " It reads what is stored, not what is planned, so give it `depends_on` for the resources that bear on it."

func (s *source[_, _]) Metadata(_ context.Context, _ datasource.MetadataRequest, resp *datasource.MetadataResponse) {
	resp.TypeName = s.name
}

func (s *source[_, _]) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = s.schema
}

func (s *source[_, _]) Configure(_ context.Context, req datasource.ConfigureRequest, _ *datasource.ConfigureResponse) {
	s.session, _ = req.ProviderData.(*session)
}

func (s *source[Query, _]) query(args block.Args, diags *diag.Diagnostics) Query {
	var problems access.Problems
	q := s.parse(args, &problems)
	diags.Append(invalid(slices.DeleteFunc(problems, func(p *access.Error) bool { return args[p.Field].Unknown }))...)
	return q
}

func (s *source[_, _]) ValidateConfig(_ context.Context, req datasource.ValidateConfigRequest, resp *datasource.ValidateConfigResponse) {
	s.query(attributesOf(req.Config.Raw).args(), &resp.Diagnostics)
}

func (s *source[_, Model]) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	var model Model
	resp.Diagnostics.Append(req.Config.Get(ctx, &model)...)
	q := s.query(attributesOf(req.Config.Raw).args(), &resp.Diagnostics)
	conn := s.connect(ctx, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}
	// Not the baseline: during an apply, the answer must have the writes so far.
	view, err := conn.View(ctx)
	if err == nil {
		err = s.answer(view.Stored().Lasting(), q, &model)
	}
	var advice []string
	if errors.Is(err, access.ErrNotFound) {
		advice = append(advice, "A data source reads what is stored, not what is planned. If this configuration creates it, "+s.ifPlanned)
	}
	if err == nil && view.Missing != nil {
		err, advice = view.Missing, []string{"If this configuration creates the organization, add depends_on for its resources."}
	}
	if err != nil {
		resp.Diagnostics.Append(failure("Can't read "+s.name, err, advice...))
		return
	}
	resp.Diagnostics.Append(resp.State.Set(ctx, &model)...)
}

func input(description string) schema.Attribute {
	return schema.StringAttribute{Required: true, MarkdownDescription: description}
}

func output(description string) schema.Attribute {
	return schema.StringAttribute{Computed: true, MarkdownDescription: description}
}

func outputSet(description string) schema.Attribute {
	return schema.ListAttribute{Computed: true, ElementType: types.StringType, MarkdownDescription: description}
}

func outputBool(description string) schema.Attribute {
	return schema.BoolAttribute{Computed: true, MarkdownDescription: description}
}

// orNull returns nil for an empty string.
func orNull[S ~string](s S) *string {
	if s == "" {
		return nil
	}
	return new(string(s))
}
