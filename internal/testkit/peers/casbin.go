package peers

import (
	"errors"

	"github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/model"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

const casbinModel = `
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act, eft
[role_definition]
g = _, _
g2 = _, _
[policy_effect]
e = some(where (p.eft == allow)) && !some(where (p.eft == deny))
[matchers]
m = r.act == p.act && g(r.sub, p.sub) && g2(r.obj, p.obj)
`

// Casbin uses roles for teams and for scopes, with the cheapest test first in the
// matcher. It has no index of policies, so a check looks at each.
func Casbin(org *access.Organization, queries []orgtest.Query) (Engine, error) {
	m, err := model.NewModelFromString(casbinModel)
	if err != nil {
		return nil, err
	}
	enforcer, err := casbin.NewEnforcer(m)
	if err != nil {
		return nil, err
	}
	var policies, memberships, scopes [][]string
	for _, rule := range rules(org) {
		effect := "allow"
		if rule.Denies() {
			effect = "deny"
		}
		for _, name := range rule.Covers().Names() {
			policies = append(policies, []string{string(holder(rule)), rule.Selector.String(), name, effect})
		}
	}
	for _, user := range org.Refs(access.KindUser) {
		for _, name := range names(org, user) {
			if name != user {
				memberships = append(memberships, []string{string(user), string(name)})
			}
		}
	}
	for instance, selectors := range places(org) {
		for _, selector := range selectors {
			if selector != string(instance) {
				scopes = append(scopes, []string{string(instance), selector})
			}
		}
	}
	_, err1 := enforcer.AddPoliciesEx(policies)
	_, err2 := enforcer.AddNamedGroupingPolicies("g", memberships)
	_, err3 := enforcer.AddNamedGroupingPolicies("g2", scopes)
	permissions := make([]string, len(queries))
	for i, q := range queries {
		permissions[i] = q.Permission.String()
	}
	return func(i int) (bool, error) {
		return enforcer.Enforce(string(queries[i].User), string(queries[i].Instance), permissions[i])
	}, errors.Join(err1, err2, err3)
}
