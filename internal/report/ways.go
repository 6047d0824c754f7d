package report

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// way is a row of the report about access that is not simply held.
type way struct {
	Who, Where, What string
	// Detail starts with words of our own, so that no spreadsheet takes it for a formula.
	Detail string
}

// ways lists who can act as which service user, whose request is running, and who can ask for what.
// The last has a row for each principal and scope, or else for each group of them.
func ways(index *resolve.Index, spelledOut bool) (all []way) {
	for _, role := range review.Actors(index) {
		all = append(all, way{string(role.Who[0]), string(role.Of), RoleVerb(role), RoleTerms(role)})
	}
	for _, r := range index.Requests() {
		if r.State == access.Approved {
			all = append(all, way{string(r.User), string(r.Team), "is by request in", describeRequest(r)})
		}
	}
	for _, c := range review.Requestable(index) {
		scopes := slices.Collect(c.Scopes.All())
		if !spelledOut {
			const most = 50
			all = append(all, way{access.Some(c.Principals, most), access.Some(scopes, most), fmt.Sprintf("%s %s on", Verb(c), c.Permissions), Term(c)})
			continue
		}
		for _, principal := range c.Principals {
			for _, scope := range scopes {
				for _, permission := range c.Permissions.Names() {
					all = append(all, way{string(principal), string(scope), Verb(c) + " " + permission, Term(c)})
				}
			}
		}
	}
	return all
}

// describeRequest takes one that is running.
func describeRequest(r *access.Request) string {
	return fmt.Sprintf("under %s%s, %s, for the reason %q", r.Eligibility, r.Until.Until(), r.Approval(), r.Reason)
}
