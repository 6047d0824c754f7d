package provider

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// A plan carries what it was made against, and the apply checks that before it writes. Terraform
// offers two ways. An update or a delete gets private data, and admit checks it. A create gets
// nothing, but Terraform refuses it unless the apply plans the same values, which pin provides.

// basis is the store that a resource was planned against or written in, as it then stood.
type basis struct {
	// Place is as in client.Client, and Location is for messages.
	Place    string `json:"place,omitempty"`
	Location string `json:"location,omitempty"`
	store.Position
	Pending resolve.Standings `json:"pending,omitempty"`
	// Lacks is the hash of the folder's note, if the store was behind that.
	Lacks string `json:"lacks,omitempty"`
}

func readBasis(ctx context.Context, private privateData, diags *diag.Diagnostics) (b basis) {
	if !getPrivate(ctx, private, basisKey, &b, diags) {
		getPrivate(ctx, private, storeKey, &b.StoreID, diags)
	}
	return b
}

// basisAt returns the basis for a position in the connection's store.
func (c *connection) basisAt(position store.Position) basis {
	b := basis{Place: c.Place(), Location: c.String(), Position: position}
	if filepath.IsAbs(b.Location) { // State is shared, and a folder is one machine's.
		b.Location = b.Place
	}
	return b
}

// basis returns that of the phase.
func (c *connection) basis() basis {
	b := c.basisAt(c.baseline.Position)
	b.Pending, b.Lacks = c.standings, c.note.lacked().Hash
	return b
}

func describeStore(location, id string) string {
	if id == "" {
		return location
	}
	return strings.TrimSpace(fmt.Sprintf("%s (store %s)", location, id))
}

const checkSettings = "check `store`, `endpoint`, " + client.StoreVariable + " and " + client.EndpointVariable

// admit refuses a write to a resource whose plan was made against something else than the apply finds.
func (c *connection) admit(ctx context.Context, b basis, w access.Write) error {
	const unrefreshed = " If this is a plan with -refresh=false, leave that out."
	was, is := describeStore(b.Location, b.StoreID), describeStore(c.String(), c.baseline.StoreID)
	switch {
	case c.baseline.Missing != nil:
		return access.Errorf(access.ErrStale, "This was planned against %s, and this run looks for the organization in %s, which does not exist. "+
			"Most likely this job lacks a setting that the other had: %s.", cmp.Or(was, "a store"), c, checkSettings)
	case b.StoreID != "" && b.StoreID != c.baseline.StoreID, b.Place != "" && b.Place != c.Place():
		return access.Errorf(access.ErrStale, "This was planned against %s, and this run reaches %s. "+
			"Most likely this job has other settings than the other had: %s. If the move is meant, plan again.%s", was, is, checkSettings, unrefreshed)
	}
	if has, err := c.history.has(ctx, c, b.Chain); err != nil {
		return err
	} else if !has {
		return access.Errorf(access.ErrStale, "This was planned against %s at audit entry %d, and this run reaches %s, which lacks that entry. "+
			"Most likely it is an older copy, from a cache or a backup. Use the current store or, if the restore is meant, plan again.%s", was, b.Seq, is, unrefreshed)
	}
	for _, apply := range slices.Sorted(maps.Keys(c.bearingOn(w))) {
		if err := c.standings.CheckShown(b.Pending, apply); err != nil {
			return err
		}
	}
	return nil
}

// bearingOn returns the pending applies that a write would take over, and all others of its
// workspace: a run since the plan stops every write, so that the apply makes none.
func (c *connection) bearingOn(w access.Write) resolve.Standings {
	ws := c.apply.Workspace()
	if ws == nil || len(c.standings) == 0 {
		return nil
	}
	bearing, taken := maps.Clone(c.standings), c.baseline.TakenOver(*ws, w)
	maps.DeleteFunc(bearing, func(id access.Ref, _ string) bool {
		return id == ws.Apply || !ws.IsOriginOf(c.baseline.FindApply(id)) && !slices.Contains(taken, id)
	})
	return bearing
}

// The attributes that pin sets.
const (
	storeAttribute   = "store"
	storeIDAttribute = "store_id"
)

// pin gives a new resource the values that its apply must find again. Terraform refuses one that
// was known and has become unknown. So to leave the id open where there is no store, and the
// place where the store is behind, refuses a plan that was made when it was neither.
func (c *connection) pin(planned attributes) {
	c.note.saw(c.baseline.Chain)
	if c.place(planned); c.baseline.Missing != nil {
		planned.set(storeIDAttribute, unknown)
	} else if c.note.lacked().Seq != 0 {
		planned.set(storeAttribute, unknown)
	}
	planned.set(pendingAttribute, block.Text(c.unfinished()))
}

// place says in a resource which store it is in.
func (c *connection) place(state attributes) {
	state.set(storeAttribute, block.Text(c.Place()))
	state.set(storeIDAttribute, block.Text(c.baseline.StoreID))
}

// describeUnfinished has the advice in it, since Terraform's refusal quotes the value and nothing else.
func describeUnfinished(unfinished resolve.Standings) string {
	if len(unfinished) == 0 {
		return ""
	}
	var applies []string
	for _, id := range slices.Sorted(maps.Keys(unfinished)) {
		applies = append(applies, fmt.Sprintf("%s at %s", id, unfinished[id]))
	}
	return access.And(applies) + ", unfinished; plan again if this changes"
}

// history asks the store which audit entries it has, once for each.
type history struct {
	mu    sync.Mutex
	asked map[store.Chain]bool
	// latest is the last entry of state that the store is known to have.
	latest  int64
	ofState sync.Mutex
}

func (h *history) has(ctx context.Context, c *connection, entry store.Chain) (bool, error) {
	if entry.Seq == 0 || entry == c.baseline.Chain {
		return true, nil
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	has, asked := h.asked[entry]
	if !asked {
		var err error
		if has, err = c.Has(ctx, c.baseline, entry); err != nil {
			return false, err
		}
		h.asked[entry] = has
	}
	return has, nil
}

// hasOfState is has for the entries in one state. They are of one history, so the latest answers for the rest.
func (h *history) hasOfState(ctx context.Context, c *connection, entry store.Chain) (bool, error) {
	h.ofState.Lock()
	defer h.ofState.Unlock()
	if entry.Seq <= h.latest {
		return true, nil
	}
	has, err := h.has(ctx, c, entry)
	if has {
		h.latest = entry.Seq
	}
	return has, err
}
