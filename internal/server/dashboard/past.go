package dashboard

import (
	"cmp"
	"sync"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// past replays the audit log for one page at a time, and keeps the last result for the next question.
type past struct {
	mu    sync.Mutex
	index *resolve.Index
	// read is where the log ended then.
	read store.Chain
}

func (p *past) at(v *visit, moment access.Instant) (*resolve.Index, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if here := v.view.Position().Chain; p.index == nil || p.index.Now() != moment || p.read != here {
		index, err := store.AsOf(v.r.Context(), v.Store, moment, v.view.Now())
		if err != nil {
			return nil, err
		}
		p.index, p.read = index, here
	}
	return p.index, nil
}

// asOf returns the visit as it would have been at a moment that the person typed, with the rights that they have now.
func (v *visit) asOf(text string) (*visit, error) {
	moment, err := access.ParseTyped(text, time.UTC)
	if err = cmp.Or(v.caller.Require(v.view.Index, access.ViewAudit), err); err != nil {
		return nil, err
	}
	then, view := *v, *v.view
	if view.Index, err = v.past.at(v, moment); err != nil {
		return nil, err
	}
	then.view, then.org, then.bygone = &view, view.Organization(), true
	return &then, nil
}
