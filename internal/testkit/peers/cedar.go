package peers

import (
	"errors"
	"slices"

	"github.com/cedar-policy/cedar-go"
	"github.com/cedar-policy/cedar-go/ast"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

// Cedar slices the policies by user and action ahead of time, so that a check
// evaluates only those that could apply. Finding the slice is part of the check.
func Cedar(org *access.Organization, queries []orgtest.Query) (Engine, error) {
	entities := cedar.EntityMap{}
	for instance, selectors := range places(org) {
		var parents []cedar.EntityUID
		for _, selector := range selectors {
			parents = append(parents, place(selector))
		}
		entities[uid(instance)] = cedar.Entity{UID: uid(instance), Parents: cedar.NewEntityUIDSet(parents...)}
	}
	policies := map[access.Ref]*cedar.Policy{}
	for _, rule := range rules(org) {
		policies[rule.ID] = cedarPolicy(rule)
	}

	type key struct{ principal, action cedar.String }
	sliced := map[key]cedar.PolicyMap{}
	for _, user := range org.Refs(access.KindUser) {
		var teams []cedar.EntityUID
		for _, team := range org.Teams(user) {
			teams = append(teams, uid(team))
		}
		entities[uid(user)] = cedar.Entity{UID: uid(user), Parents: cedar.NewEntityUIDSet(teams...)}
		mine := names(org, user)
		for _, name := range mine {
			for _, rule := range org.RulesOf(name) {
				if !slices.Contains(mine, holder(rule)) {
					continue
				}
				for _, permission := range rule.Covers().Names() {
					k := key{uid(user).ID, cedar.String(permission)}
					if sliced[k] == nil {
						sliced[k] = cedar.PolicyMap{}
					}
					sliced[k][cedar.PolicyID(rule.ID)] = policies[rule.ID]
				}
			}
		}
	}

	requests := make([]cedar.Request, len(queries))
	for i, q := range queries {
		requests[i] = cedar.Request{Principal: uid(q.User), Action: action(q.Permission.String()), Resource: uid(q.Instance)}
	}
	return func(i int) (bool, error) {
		r := requests[i]
		decision, diagnostic := cedar.Authorize(sliced[key{r.Principal.ID, r.Action.ID}], entities, r)
		if len(diagnostic.Errors) > 0 {
			return false, errors.New(diagnostic.Errors[0].Message)
		}
		return bool(decision), nil
	}, nil
}

func cedarPolicy(rule *access.Rule) *cedar.Policy {
	policy := ast.Permit()
	if rule.Denies() {
		policy = ast.Forbid()
	}
	var actions []cedar.EntityUID
	for _, name := range rule.Covers().Names() {
		actions = append(actions, action(name))
	}
	return cedar.NewPolicyFromAST(policy.PrincipalIn(uid(rule.Principal)).ActionInSet(actions...).ResourceIn(place(rule.Selector.String())))
}

func uid(ref access.Ref) cedar.EntityUID {
	return cedar.NewEntityUID(cedar.EntityType(ref.Kind()), cedar.String(ref.Name()))
}

func place(selector string) cedar.EntityUID {
	return cedar.NewEntityUID("Place", cedar.String(selector))
}

func action(name string) cedar.EntityUID { return cedar.NewEntityUID("Action", cedar.String(name)) }
