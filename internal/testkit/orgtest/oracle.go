package orgtest

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Oracle decides by a plain loop over the rules, on permission names. It shares
// no logic with the resolver, nor the organization's reverse indexes.
type Oracle struct {
	org         *access.Organization
	rules       []*access.Rule
	memberships []*access.Membership
	now         time.Time
}

// NewOracle returns the oracle for an organization.
func NewOracle(org *access.Organization) Oracle {
	return Oracle{
		org,
		access.All[*access.Rule](org, access.RuleKinds...),
		access.All[*access.Membership](org, access.KindMembership),
		time.Time{},
	}
}

// At returns the oracle for a moment. Until then nothing has expired.
func (o Oracle) At(now time.Time) Oracle {
	o.now = now
	return o
}

func (o Oracle) over(expiry access.Instant) bool { return expiry != 0 && !o.now.Before(expiry.Time()) }

// appliesTo lists the instance types that each permission of an instance applies to.
var appliesTo = map[string]string{
	"view": "nakama satori builder", "edit": "nakama satori builder", "delete": "nakama satori builder",
	"view_logs": "nakama satori builder", "deploy": "nakama satori", "scale": "nakama satori",
	"export": "nakama satori", "trigger": "builder",
}

// Holds reports whether principal holds a permission when asked at a selector.
func (o Oracle) Holds(principal access.Ref, permission string, at access.Selector) bool {
	user, _ := o.org.Get(principal).(*access.User)
	interactive := permission == "manage_billing" || permission == "manage_sso"
	if !o.org.Has(principal) || !o.org.Has(at.Scope) || user != nil && (user.Inactive || o.over(user.ExpiresAt)) ||
		interactive && strings.HasPrefix(string(principal), "service_user/") {
		return false
	}

	layers := []access.Ref{"organization", at.Scope}
	if instance, ok := o.org.Get(at.Scope).(*access.Instance); ok {
		layers = append(layers, instance.Titles...)
		at.InstanceType, at.Environment = instance.Type, instance.Environment
	}
	types, ofInstance := appliesTo[permission]
	if ofInstance && !strings.Contains(types, string(at.InstanceType)) || !ofInstance && at != access.At("organization") {
		return false
	}

	allowed := user != nil && user.Owner || principal == "owners"
	for _, rule := range o.rules {
		names := rule.Permissions.Names()
		if !slices.Contains(names, permission) && !slices.Contains(names, "*") ||
			!slices.Contains(layers, rule.Scope) || !o.In(principal, rule.Principal) ||
			rule.InstanceType != "" && rule.InstanceType != at.InstanceType ||
			rule.Environment != "" && rule.Environment != at.Environment {
			continue
		}
		if strings.HasPrefix(string(rule.ID), "grant/") {
			allowed = allowed || o.InLiving(principal, []access.Ref{rule.Principal}) && o.org.Has(rule.Scope) && !o.over(rule.ExpiresAt)
		} else if !o.InLiving(principal, rule.Except) {
			return false
		}
	}
	return allowed
}

// In reports whether principal is, or belongs to, another, which may be missing.
func (o Oracle) In(principal, other access.Ref) bool {
	if user, ok := o.org.Get(principal).(*access.User); ok && user.Owner && other == "owners" {
		return true
	}
	return principal == other || other == "everyone" ||
		slices.ContainsFunc(o.memberships, func(m *access.Membership) bool { return m.Team == other && m.Member == principal })
}

// InLiving reports whether principal is In one of others that exists, by no membership that has expired.
func (o Oracle) InLiving(principal access.Ref, others []access.Ref) bool {
	return slices.ContainsFunc(others, func(other access.Ref) bool {
		return o.org.Has(other) && o.In(principal, other) &&
			!slices.ContainsFunc(o.memberships, func(m *access.Membership) bool {
				return m.Team == other && m.Member == principal && o.over(m.ExpiresAt)
			})
	})
}

// Cell is one permission of one principal on one scope.
type Cell struct {
	Principal, Scope access.Ref
	Permission       string
}

// Acts reports whether a permission acts on a scope itself.
func Acts(permission string, scope access.Ref) bool {
	types, ofInstance := appliesTo[permission]
	switch kind, _, _ := strings.Cut(string(scope), "/"); kind {
	case "organization":
		return !ofInstance
	case "title":
		return permission == "view" || permission == "edit" || permission == "delete"
	default:
		return strings.Contains(types, kind)
	}
}

// Cells returns all that users, service users and teams hold, as the access diff counts it.
func (o Oracle) Cells() map[Cell]bool {
	cells := map[Cell]bool{}
	for _, principal := range o.org.Refs(access.KindUser, access.KindServiceUser, access.KindTeam) {
		maps.Copy(cells, o.CellsOf(principal))
	}
	return cells
}

// Difference returns the cells that are gained (true) or lost (false).
func Difference(before, after *access.Organization) map[Cell]bool {
	had, diff := NewOracle(before).Cells(), NewOracle(after).Cells()
	for cell := range had {
		if diff[cell] {
			delete(diff, cell)
		} else {
			diff[cell] = false
		}
	}
	return diff
}

// Spread records each cell that an entry of a grouped report stands for.
func Spread(cells map[Cell]bool, principals, scopes []access.Ref, permissions []string, value bool) {
	for _, principal := range principals {
		for _, scope := range scopes {
			for _, permission := range permissions {
				cells[Cell{principal, scope, permission}] = value
			}
		}
	}
}

// Decisions asks an index for every decision that Cells covers, and returns those that are allowed.
func Decisions(index *resolve.Index) map[Cell]bool {
	// In a grace, what is no longer stored may still be in force.
	cells, org, settled := map[Cell]bool{}, index.Organization(), index.Settled().Organization()
	scopes := access.SortedSet(append(org.Refs(access.ScopeKinds...), settled.Refs(access.ScopeKinds...)...))
	for _, principal := range access.SortedSet(append(org.Refs(access.JudgedKinds...), settled.Refs(access.JudgedKinds...)...)) {
		for _, scope := range scopes {
			for permission := range (index.Held(principal, scope) & scope.Kind().Exercisable()).Each() {
				cells[Cell{principal, scope, permission.String()}] = true
			}
		}
	}
	return cells
}
