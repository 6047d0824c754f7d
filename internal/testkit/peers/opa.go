package peers

import (
	"context"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/storage/inmem"
)

const regoPolicy = `package studio

default allow := false

allow if {
	granted
	not denied
}

granted if data.grant[data.names[input.user][_]][input.permission][data.scopes[input.instance][_]]

denied if data.deny[data.names[input.user][_]][input.permission][data.scopes[input.instance][_]]
`

// OPA runs a prepared query over data that is indexed by principal, permission
// and scope, and is held in its own value types.
func OPA(org *access.Organization, queries []orgtest.Query) (Engine, error) {
	type index = map[access.Ref]map[string]map[string]bool
	effects := map[access.Kind]index{access.KindGrant: {}, access.KindDeny: {}}
	for _, rule := range rules(org) {
		of := effects[rule.Effect()]
		if of[holder(rule)] == nil {
			of[holder(rule)] = map[string]map[string]bool{}
		}
		for _, name := range rule.Covers().Names() {
			if of[holder(rule)][name] == nil {
				of[holder(rule)][name] = map[string]bool{}
			}
			of[holder(rule)][name][rule.Selector.String()] = true
		}
	}
	byUser := map[access.Ref][]access.Ref{}
	for _, user := range org.Refs(access.KindUser) {
		byUser[user] = names(org, user)
	}
	data := map[string]any{"grant": effects[access.KindGrant], "deny": effects[access.KindDeny], "names": byUser, "scopes": places(org)}

	ctx := context.Background()
	prepared, err := rego.New(rego.Query("data.studio.allow"), rego.Module("studio.rego", regoPolicy),
		rego.Store(inmem.NewFromObjectWithOpts(data, inmem.OptReturnASTValuesOnRead(true)))).PrepareForEval(ctx)
	inputs := make([]ast.Value, len(queries))
	for i, q := range queries {
		field := func(name, value string) [2]*ast.Term { return ast.Item(ast.StringTerm(name), ast.StringTerm(value)) }
		inputs[i] = ast.NewObject(field("user", string(q.User)), field("permission", q.Permission.String()), field("instance", string(q.Instance)))
	}
	return func(i int) (bool, error) {
		results, err := prepared.Eval(ctx, rego.EvalParsedInput(inputs[i]))
		return results.Allowed(), err
	}, err
}
