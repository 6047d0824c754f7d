package dashboard

import (
	"context"
	"iter"
	"slices"
	"sync"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// auditIndex has the numbers of the audit log's entries by who made them and by what they
// concern. It reads the log when a page first filters it, and from then on only what is new.
type auditIndex struct {
	mu               sync.Mutex
	read             store.Chain
	actors, subjects map[string][]int64
}

// find yields the numbers of the entries that match, the newest first. Either text may be empty.
func (x *auditIndex) find(ctx context.Context, st *store.Store, view *store.Snapshot, actor, subject string) (iter.Seq[int64], error) {
	actor, subject = access.Fold(actor), access.Fold(subject)
	if actor == "" && subject == "" {
		return func(yield func(int64) bool) {
			for n := view.Revision; n > 0 && yield(n); {
				n--
			}
		}, nil
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	if err := x.catchUp(ctx, st, view); err != nil {
		return nil, err
	}
	// The lists only grow at their ends, so these stay as they are.
	first, second := x.actors[actor], x.subjects[subject]
	if actor == "" {
		first = second
	} else if subject == "" {
		second = first
	}
	return func(yield func(int64) bool) {
		for _, n := range slices.Backward(first) {
			if _, both := slices.BinarySearch(second, n); both && !yield(n) {
				return
			}
		}
	}, nil
}

func (x *auditIndex) catchUp(ctx context.Context, st *store.Store, view *store.Snapshot) error {
	if x.read.Hash == view.Head {
		return nil
	}
	if last, err := st.Entries(ctx, []int64{x.read.Seq}, 0); err != nil {
		return err
	} else if len(last) == 0 || last[0].Hash != x.read.Hash { // This is the first time, or the store was restored.
		x.read, x.actors, x.subjects = store.Chain{}, map[string][]int64{}, map[string][]int64{}
	}
	for x.read.Seq < view.Revision {
		page, err := st.Audit(ctx, x.read.Seq)
		if err != nil || len(page.Entries) == 0 {
			return err
		}
		for _, e := range page.Entries {
			x.add(e)
		}
	}
	return nil
}

func (x *auditIndex) add(e store.Entry) {
	file := func(into map[string][]int64, ref access.Ref) {
		for _, key := range []string{string(ref), ref.Name()} {
			if numbers := into[key]; key != "" && (len(numbers) == 0 || numbers[len(numbers)-1] != e.Seq) {
				into[key] = append(numbers, e.Seq)
			}
		}
	}
	file(x.actors, access.Ref(access.Fold(e.Actor)))
	file(x.subjects, e.Subject)
	changes, _ := e.Decode() // One that can't be read is still found by its subject.
	for _, change := range changes {
		file(x.subjects, change.Apply)
		for _, object := range []access.Object{change.Before, change.After} {
			if named, ok := object.(access.Named); ok {
				file(x.subjects, access.Ref(access.Fold(named.CurrentName())))
			}
			if r, ok := object.(*access.Request); ok {
				for _, ref := range []access.Ref{r.User, r.Team, r.Eligibility} {
					file(x.subjects, ref)
				}
			}
			if object != nil {
				for _, m := range object.Mentions() {
					file(x.subjects, m.Ref)
				}
			}
		}
	}
	x.read = store.Chain{Seq: e.Seq, Hash: e.Hash}
}
