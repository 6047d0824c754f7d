package review

import (
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// timeline sorts what a principal holds by when it ends. Time gives nothing, so each
// permission has one end, at which some expiry takes it.
type timeline struct {
	*differ
	// lasting and ending are for split, and the others for retimed.
	lasting, ending, kept, part *resolve.Row
}

func newTimeline(d *differ) *timeline {
	return &timeline{d, d.now.NewRow(), d.now.NewRow(), d.now.NewRow(), d.now.NewRow()}
}

// split calls each with the parts of a row that end together in a grid, and uses the row up.
func (t *timeline) split(grid *resolve.Grid, principal access.Ref, row *resolve.Row, wanted access.Permissions, each func(access.Instant, *resolve.Row)) {
	for _, end := range grid.Ends(principal) {
		grid.FillAt(t.lasting, principal, wanted, end)
		subtract(t.ending, row, t.lasting, wanted)
		subtract(row, row, t.ending, wanted)
		each(end, t.ending)
	}
	each(0, row)
}

// retimed calls each with what a principal holds both before and after, and that ends at another time.
func (t *timeline) retimed(principal access.Ref, each func(was, until access.Instant, row *resolve.Row)) {
	if len(t.was.Ends(principal))+len(t.now.Ends(principal)) == 0 {
		return
	}
	const all = access.AllPermissions
	t.was.Fill(t.kept, principal, all)
	t.now.Fill(t.part, principal, all)
	for permission := range all.Each() {
		t.kept[permission.Bit()].InPlaceIntersection(t.part[permission.Bit()])
	}
	t.split(t.was, principal, t.kept, all, func(was access.Instant, row *resolve.Row) {
		for permission := range all.Each() {
			row[permission.Bit()].Copy(t.part[permission.Bit()])
		}
		t.split(t.now, principal, t.part, all, func(until access.Instant, row *resolve.Row) {
			if until != was {
				each(was, until, row)
			}
		})
	})
}

// blameRetiming adds to a group the changes that bear on how long the principal holds it.
func (s *shift) blameRetiming(g *group, scopes *bitset.BitSet) {
	for _, in := range s.sides {
		for _, rule := range slices.Concat(in.came, in.went, in.now.Named(s.principal)) {
			if rule.Covers()&g.Permissions != 0 && in.now.Meets(rule.Selector, scopes) {
				g.blame(s.reasons(rule)...)
			}
		}
	}
}
