package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

type effectiveModel struct {
	Principal    string       `tfsdk:"principal"`
	Scope        string       `tfsdk:"scope"`
	InstanceType *string      `tfsdk:"instance_type"`
	Environment  *string      `tfsdk:"environment"`
	Permissions  []string     `tfsdk:"permissions"`
	Denied       []string     `tfsdk:"denied"`
	Layers       []layerModel `tfsdk:"layers"`
	Rules        []ruleModel  `tfsdk:"rules"`
}

type layerModel struct {
	Layer     string   `tfsdk:"layer"`
	Granted   []string `tfsdk:"granted"`
	Denied    []string `tfsdk:"denied"`
	Effective []string `tfsdk:"effective"`
}

type ruleModel struct {
	ID           string   `tfsdk:"id"`
	Effect       string   `tfsdk:"effect"`
	Principal    string   `tfsdk:"principal"`
	Via          *string  `tfsdk:"via"`
	Permissions  []string `tfsdk:"permissions"`
	Scope        string   `tfsdk:"scope"`
	InstanceType *string  `tfsdk:"instance_type"`
	Environment  *string  `tfsdk:"environment"`
	Description  *string  `tfsdk:"description"`
}

func newEffectivePermissions() datasource.DataSource {
	return &source[api.Question, effectiveModel]{
		name: "heroic_effective_permissions", ifPlanned: dependOnRules,
		schema: schema.Schema{
			MarkdownDescription: "What a principal holds at a scope, and why." + readsStored,
			Attributes: map[string]schema.Attribute{
				"principal":     input("Whom to ask about: " + forms(access.PrincipalKinds...) + ". A team is judged as a person who is in that team alone."),
				"scope":         input("Where to ask: " + forms(access.ScopeKinds...) + "."),
				"instance_type": schema.StringAttribute{Optional: true, MarkdownDescription: "Asks what a new instance of this type would give: " + choices(access.InstanceKinds) + "."},
				"environment":   schema.StringAttribute{Optional: true, MarkdownDescription: "Asks what a new instance with this environment would give."},
				"permissions":   outputSet("What the principal holds."),
				"denied":        outputSet("What a rule allows and a deny removes."),
				"layers": outputList("The organization, each title and the instance, broadest first.", map[string]schema.Attribute{
					"layer":     output("The layer's scope."),
					"granted":   outputSet("What the rules on this layer allow."),
					"denied":    outputSet("What the rules on this layer deny."),
					"effective": outputSet("What is held, counting this layer and those before it."),
				}),
				"rules": outputList("The rules that took part, in the order of their layers.", map[string]schema.Attribute{
					"id":            output("The rule's reference, or `owners` for the built-in allow."),
					"effect":        output("`grant` or `deny`."),
					"principal":     output("The rule's principal."),
					"via":           output("The team or built-in group that the rule came through, or null if it names the principal itself."),
					"permissions":   outputSet("The rule's permissions."),
					"scope":         output("The rule's scope."),
					"instance_type": output("The rule's instance type, if it has one."),
					"environment":   output("The rule's environment, if it has one."),
					"description":   output("The rule's description, if it has one."),
				}),
			},
		},
		parse: func(args block.Args, problems *access.Problems) api.Question {
			return api.Question{Principal: access.Ref(args["principal"].Text), Selector: args.Selector()}.Normalize(problems)
		},
		answer: answerEffective,
	}
}

func outputList(description string, attributes map[string]schema.Attribute) schema.Attribute {
	return schema.ListNestedAttribute{Computed: true, MarkdownDescription: description, NestedObject: schema.NestedAttributeObject{Attributes: attributes}}
}

func answerEffective(index *resolve.Index, q api.Question, m *effectiveModel) error {
	e, err := index.Explain(q.Principal, q.Selector)
	if err != nil {
		return err
	}
	m.Permissions, m.Denied, m.Rules = e.Held.Names(), e.Denied.Names(), []ruleModel{}
	for _, l := range e.Layers {
		m.Layers = append(m.Layers, layerModel{string(l.Scope), l.Granted.Names(), l.Denied.Names(), l.Effective.Names()})
	}
	for _, rule := range e.Rules {
		via := rule.Principal
		if via == q.Principal {
			via = ""
		}
		m.Rules = append(m.Rules, ruleModel{
			ID: string(rule.ID), Effect: string(rule.Effect()), Principal: string(rule.Principal), Via: orNull(via),
			Permissions: rule.Permissions.Names(), Scope: string(rule.Scope), InstanceType: orNull(rule.InstanceType),
			Environment: orNull(rule.Environment), Description: orNull(rule.Description),
		})
	}
	return nil
}

type holdersQuery struct {
	permission access.Permissions
	scope      access.Ref
}

type holdersModel struct {
	Permission string       `tfsdk:"permission"`
	Scope      string       `tfsdk:"scope"`
	Principals []access.Ref `tfsdk:"principals"`
}

func newPermissionHolders() datasource.DataSource {
	return &source[holdersQuery, holdersModel]{
		name: "heroic_permission_holders", ifPlanned: dependOnRules,
		schema: schema.Schema{
			MarkdownDescription: "The users and service users that hold a permission at a scope." + readsStored,
			Attributes: map[string]schema.Attribute{
				"permission": input("One of " + choices(access.AllPermissions.Names()) + "."),
				"scope":      input("Where to ask: " + forms(access.ScopeKinds...) + "."),
				"principals": outputSet("The references of those who hold it."),
			},
		},
		parse: func(args block.Args, problems *access.Problems) holdersQuery {
			permission, err := access.ParsePermission(args["permission"].Text)
			problems.Add("permission", err)
			at := args.Selector().Normalize(problems)
			problems.Add("permission", at.Admit(permission))
			return holdersQuery{permission, at.Scope}
		},
		answer: func(index *resolve.Index, q holdersQuery, m *holdersModel) error {
			if org := index.Organization(); !org.Has(q.scope) {
				return org.NotFound(q.scope).On("scope")
			}
			m.Principals = index.Holders(q.permission, q.scope)
			return nil
		},
	}
}
