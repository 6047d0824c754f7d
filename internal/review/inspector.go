package review

import (
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// clause is one of the two ways to break a guardrail.
type clause bool

const (
	forbids  clause = false // only and never
	requires clause = true  // always
)

func (c clause) verb() string {
	return map[clause]string{forbids: "would hold", requires: "would lack"}[c]
}

// inspector finds where principals break one clause of a guardrail, in one organization.
type inspector struct {
	grid      *resolve.Grid
	guardrail *access.Guardrail
	clause    clause
	row       *resolve.Row
	// reach has the scopes that it is held to.
	reach *bitset.BitSet
	// by, if set, is an eligibility by which each principal that may ask is taken to have a request running.
	by access.Ref
}

func inspect(grid *resolve.Grid, guardrail *access.Guardrail, c clause) inspector {
	in := inspector{grid: grid, guardrail: guardrail, clause: c, row: grid.NewRow()}
	if guardrail != nil {
		in.reach = grid.SettledGrid().Reach(guardrail.Selector)
	}
	return in
}

// asking returns the inspector of requests by an eligibility. It finds no more than in does where the guardrail lists that one.
func (in inspector) asking(by access.Ref) inspector {
	if in.guardrail != nil && (in.clause == requires || !slices.Contains(in.guardrail.UnlessRequested, by)) {
		in.by = by
	}
	return in
}

// binds reports whether the clause says anything of a principal. A missing team or an
// expired membership admits and requires nobody, but still forbids. A membership
// counts once its apply has finished. The team of a request, if there is one, is not in `only` for that.
func (in inspector) binds(principal, team access.Ref, now access.Instant) bool {
	lasting, g := resolve.LastingStanding(in.grid.Settled().Organization(), principal, now), in.guardrail
	standing := lasting
	if team != "" {
		standing = lasting.Joining(team)
	}
	if in.clause == requires {
		return standing.Admits(g.Always...)
	}
	return g.Only != nil && !lasting.Admits(g.Only...) || standing.Binds(g.Never...)
}

// breach sets the inspector's row to where a principal breaks the clause, and
// returns the permissions concerned. There may be no guardrail.
func (in inspector) breach(principal access.Ref) access.Permissions {
	if in.guardrail == nil {
		return 0
	}
	return in.breachAt(principal, in.grid.Now())
}

func (in inspector) breachAt(principal access.Ref, now access.Instant) access.Permissions {
	var team access.Ref
	if in.by != "" && in.grid.MayAsk(principal, in.by) {
		team = in.grid.Eligibility(in.by).Team
	}
	if in.guardrail == nil || !in.binds(principal, team, now) {
		return 0
	}
	wanted := in.guardrail.Covers()
	if team == "" {
		wanted &= in.grid.FillAt(in.row, principal, wanted, now)
	} else {
		wanted &= in.grid.FillJoined(in.row, principal, team, wanted, now)
	}
	var broken access.Permissions
	for permission := range wanted.Each() {
		set := in.row[permission.Bit()]
		if in.clause == requires {
			set.InPlaceSymmetricDifference(in.grid.Exercisable(permission))
		}
		if set.InPlaceIntersection(in.reach); set.Any() {
			broken |= permission
		}
	}
	return broken
}

// beyond is breachAt without what another inspector finds.
func (in inspector) beyond(other inspector, principal access.Ref, now access.Instant) access.Permissions {
	broken := in.breachAt(principal, now)
	if broken == 0 {
		return 0
	}
	for permission := range (other.breachAt(principal, now) & broken).Each() {
		set := in.row[permission.Bit()]
		if set.InPlaceDifference(other.row[permission.Bit()]); set.None() {
			broken &^= permission
		}
	}
	return broken
}
