package peers

import (
	"errors"

	"github.com/cedar-policy/cedar-go"
	"github.com/cedar-policy/cedar-go/ast"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

// Cedar slices the policies by user and action ahead of time, so that a check
// evaluates only those that could apply. Finding the slice is part of the check.
func Cedar(org *access.Organization, queries []orgtest.Query) (Engine, error) {
	entities := cedar.EntityMap{}
	add := func(ref access.Ref, parents []access.Ref) {
		uids := make([]cedar.EntityUID, len(parents))
		for i, parent := range parents {
			uids[i] = uid(parent)
		}
		entities[uid(ref)] = cedar.Entity{UID: uid(ref), Parents: cedar.NewEntityUIDSet(uids...)}
	}
	for _, instance := range instances(org) {
		add(instance.ID, layers(instance))
	}
	policies := map[access.Ref]*cedar.Policy{}
	for _, rule := range rules(org) {
		policies[rule.ID] = cedarPolicy(rule)
	}

	type key struct{ principal, action cedar.String }
	sliced := map[key]cedar.PolicyMap{}
	for _, user := range org.Refs(access.KindUser) {
		add(user, org.Teams(user))
		for _, name := range append(org.Teams(user), user) {
			for _, rule := range org.RulesOf(name) {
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
	return cedar.NewPolicyFromAST(policy.PrincipalIn(uid(rule.Principal)).ActionInSet(actions...).ResourceIn(uid(rule.Scope)))
}

func uid(ref access.Ref) cedar.EntityUID {
	return cedar.NewEntityUID(cedar.EntityType(ref.Kind()), cedar.String(ref.Name()))
}

func action(name string) cedar.EntityUID { return cedar.NewEntityUID("Action", cedar.String(name)) }
