package report

import (
	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// way is a row of the report about access that is not simply held.
type way struct {
	Who, Where access.Ref
	What       string
	// Detail starts with words of our own, so that no spreadsheet takes it for a formula.
	Detail string
}

// ways lists who can act as which service user.
func ways(index *resolve.Index) (all []way) {
	for _, role := range review.Actors(index) {
		all = append(all, way{role.Who[0], role.Of, RoleVerb(role), RoleTerms(role)})
	}
	return all
}
