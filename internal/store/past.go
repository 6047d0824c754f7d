package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Log is the audit log of a store, or of a server.
type Log interface {
	Audit(ctx context.Context, after int64) (Page, error)
}

// EachPage reads a whole log, and returns where its store says that it ends.
func EachPage(ctx context.Context, log Log, use func([]Entry) error) (Chain, error) {
	for after := int64(0); ; {
		page, err := log.Audit(ctx, after)
		if err == nil {
			err = use(page.Entries)
		}
		if err != nil || page.Last() {
			return page.Head, err
		}
		after = page.Entries[len(page.Entries)-1].Seq
	}
}

// AsOf replays a log up to the first entry after a moment, and returns what was in force then. Entries have whole
// seconds. The rest of the log must verify too, since only its end shows that the start is as it was written.
func AsOf(ctx context.Context, log Log, moment, now access.Instant) (*resolve.Index, error) {
	if moment > now {
		return nil, access.Errorf(access.ErrInvalid, "%s is in the future. Give a moment that has passed; it is now %s.", moment.Words(), now.Time().Format("2006-01-02 15:04 UTC"))
	}
	r := replay{moment: moment, objects: map[access.Ref]access.Object{}}
	var chain Chain
	head, err := EachPage(ctx, log, func(entries []Entry) error {
		if err := chain.Follow(entries); err != nil {
			return err
		}
		return r.take(entries)
	})
	if err == nil {
		err = chain.End(head)
	}
	switch {
	case errors.Is(err, ErrBrokenChain):
		return nil, access.Errorf(access.ErrStale, "There is no answer, since %v. Compare the store with a backup.", err)
	case err != nil:
		return nil, err
	case r.first == 0:
		return nil, access.Errorf(access.ErrInvalid, "The audit log is empty, so there is no past to ask about.")
	case r.first > moment:
		return nil, access.Errorf(access.ErrInvalid, "%s is before the audit log begins. Give a moment from %s on.", moment.Words(), r.first.Words())
	}
	objects := slices.Collect(maps.Values(r.objects))
	return resolve.Compile(access.NewOrganization(objects...)).Resume(resolve.Replay(r.unsettled)).At(moment), nil
}

type replay struct {
	moment, first access.Instant
	done          bool
	objects       map[access.Ref]access.Object
	// unsettled has the changes since no apply was last pending, and applies counts those that are.
	unsettled []access.Change
	applies   int
}

func (r *replay) take(entries []Entry) error {
	for _, e := range entries {
		if r.done {
			return nil
		}
		at, err := access.ParseInstant(e.At)
		changes, err2 := e.Decode()
		if err := cmp.Or(err, err2); err != nil {
			return fmt.Errorf("%w: %w", ErrBrokenChain, err)
		}
		if r.first, r.done = cmp.Or(r.first, at), at > r.moment; r.done {
			return nil
		}
		for _, c := range changes {
			r.follow(c)
		}
		if r.unsettled = append(r.unsettled, changes...); r.applies == 0 {
			r.unsettled = r.unsettled[:0]
		}
	}
	return nil
}

func (r *replay) follow(c access.Change) {
	switch isApply := c.Ref.Kind() == access.KindApply; {
	case isApply && c.Before == nil:
		r.applies++
	case isApply && c.After == nil:
		r.applies--
	case isApply:
	case c.After == nil:
		delete(r.objects, c.Ref)
	default:
		r.objects[c.Ref] = c.After
	}
}
