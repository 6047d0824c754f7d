package journal

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// Run is what one phase of Terraform did with one organization.
type Run struct {
	// Blocks are the provider blocks that reached it, in the order that they did.
	Blocks  []*Block
	Plan    review.Plan
	Applied bool
	// Unanswered counts the writes that were tried, and are not known to be made.
	Unanswered int

	wrote []access.Change
}

// Block is one provider block's part in a run.
type Block struct {
	Start
	// Changes says that it plans a change.
	Changes bool
	// Settings is what it sealed, if it wrote for a safe apply.
	Settings []byte

	run *Run
}

// Index returns the organization before a plan, or after an apply.
func (run *Run) Index() *resolve.Index {
	first := run.Blocks[0]
	return resolve.Compile(first.Stored).Resume(first.Pending).At(access.InstantOf(time.Now())).Apply(run.wrote)
}

// Close removes a journal and returns its runs.
func Close(ticket Ticket) ([]*Run, error) {
	records, err := consume(split(ticket.ID).path)
	if err != nil {
		return nil, err
	}
	var runs []*Run
	blocks := map[string]*Block{}
	for _, r := range records {
		if r.Start != nil && r.Start.Stored != nil {
			blocks[r.Block] = &Block{Start: *r.Start}
			runs = place(runs, blocks[r.Block])
		}
		b := blocks[r.Block]
		if b == nil {
			return nil, fmt.Errorf("%w: it lacks the organization", ErrUnusable)
		}
		if r.Sealed != nil {
			if b.Settings, err = ticket.unseal(r.Sealed); err != nil {
				return nil, err
			}
		}
		b.Changes = b.Changes || r.Planned != nil && r.Planned.Action != review.Keep
		b.run.take(r)
	}
	return runs, nil
}

// place puts a block in the run of its organization. The store's id says which that
// is. A store has none before its first write, and then its place has to do.
func place(runs []*Run, b *Block) []*Run {
	same := func(other *Block) bool {
		if b.StoreID != "" && other.StoreID != "" {
			return b.StoreID == other.StoreID
		}
		return b.Place == other.Place
	}
	i := slices.IndexFunc(runs, func(run *Run) bool { return slices.ContainsFunc(run.Blocks, same) })
	if i < 0 {
		i, runs = len(runs), append(runs, &Run{Plan: review.Plan{HidesTaints: true, Types: block.TypeNames()}})
	}
	b.run, runs[i].Blocks = runs[i], append(runs[i].Blocks, b)
	return runs
}

func (run *Run) take(r record) {
	steps := &run.Plan.Steps
	switch {
	case r.Start != nil:
		run.Plan.Strict = run.Plan.Strict || r.Start.Strict
		if run.Plan.Caller == "" {
			run.Plan.Server = r.Start.Server
		}
		run.Plan.Caller, run.Plan.Safe = cmp.Or(run.Plan.Caller, r.Start.Caller), cmp.Or(run.Plan.Safe, r.Start.Safe)
	case r.Read != nil:
		run.Plan.Refreshed = append(run.Plan.Refreshed, *r.Read)
	case r.Planned != nil:
		*steps = append(*steps, *r.Planned)
	case r.Replaced != nil:
		// The first plan came shortly before, so the search from the end is short.
		for i, step := range slices.Backward(*steps) {
			if step.Prior == r.Replaced.Prior && step.Action != review.Delete {
				*steps = slices.Delete(*steps, i, i+1)
				break
			}
		}
		*steps = append(*steps, *r.Replaced)
	case r.Trying:
		run.Applied, run.Unanswered = true, run.Unanswered+1
	case r.Wrote != nil:
		run.Unanswered, run.wrote = run.Unanswered-1, append(run.wrote, r.Wrote...)
	}
}
