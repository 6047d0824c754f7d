package store

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// The audit log's actions for safe applies. All but the last have an apply as their subject.
const (
	ActionStart    = "start"
	ActionJoin     = "join"
	ActionTakeOver = "take-over"
	ActionEndGrace = "end-grace"
	ActionFinish   = "finish"
	ActionAdopt    = "adopt"
)

// takeOver makes the request's apply the heir of those that a write shows to be its workspace's.
func (t *transaction) takeOver(w access.Write, req Request) error {
	for _, id := range t.view.TakenOver(*req.Safe, w) {
		earlier := t.view.FindApply(id)
		if req.MayTakeOver != nil {
			if err := req.MayTakeOver(t.view, earlier); err != nil {
				return refusal{err}
			}
		}
		standings := t.view.Standings()
		if shown := req.Safe.Shown; shown != nil {
			if err := standings.CheckShown(shown, id); err != nil {
				return err
			}
		}
		own, err := t.join(req)
		if err != nil {
			return err
		}
		heir := own.Inherit(earlier, standings[id])
		if err := t.recordApply(req.Actor, ActionTakeOver,
			access.Change{Ref: id, Before: earlier, Apply: own.ID}, access.Change{Ref: own.ID, Before: own, After: heir, Apply: own.ID}); err != nil {
			return err
		}
	}
	return nil
}

// join returns the request's apply, started if need be, with the request's actor in it.
func (t *transaction) join(req Request) (*access.Apply, error) {
	id, old := req.Safe.Apply, t.view.FindApply(req.Safe.Apply)
	if old == nil {
		next := &access.Apply{ID: id, Actors: []string{req.Actor}, Started: t.store.now().UTC().Truncate(time.Second), Origin: req.Safe.Origin}
		if grace := time.Duration(req.Safe.Grace); grace > 0 {
			next.GraceUntil = access.InstantOf(next.Started.Add(grace))
			next.InheritedUntil = next.GraceUntil
		}
		return next, t.recordApply(req.Actor, ActionStart, access.Change{Ref: id, After: next, Apply: id})
	}
	if slices.Contains(old.Actors, req.Actor) {
		return old, nil
	}
	next := *old
	next.Actors = append(slices.Clip(old.Actors), req.Actor)
	return &next, t.recordApply(req.Actor, ActionJoin, access.Change{Ref: id, Before: old, After: &next, Apply: id})
}

// asPartOf returns the changes of a write as those of the request's apply.
func (t *transaction) asPartOf(req Request, w access.Write, changes []access.Change) ([]access.Change, error) {
	id, subject := req.Safe.Apply, t.view.Organization().Get(w.Ref)
	// The log must show that state holds the subject, also where only a team's members
	// change, or nothing at all in an object of an earlier apply.
	if subject != nil && w.Op != access.OpDelete && (len(changes) > 0 || t.view.Inherits(id, w.Ref)) &&
		!slices.ContainsFunc(changes, func(c access.Change) bool { return c.Ref == w.Ref }) {
		changes = slices.Insert(changes, 0, access.Change{Ref: w.Ref, Before: subject, After: subject})
	}
	if len(changes) == 0 {
		return nil, nil
	}
	for i := range changes {
		if changes[i].Apply = id; changes[i].Ref == w.Ref {
			changes[i].Successor = w.Successor
		}
	}
	_, err := t.join(req)
	return changes, err
}

// recordApply logs changes to applies, of which the first is the entry's subject.
func (t *transaction) recordApply(actor, action string, changes ...access.Change) error {
	was := len(t.view.Applies()) > 0
	if err := t.record(Entry{Actor: actor, Action: action, Subject: changes[0].Ref}, "", changes, t.view.Apply(changes)); err != nil {
		return err
	}
	switch is := len(t.view.Applies()) > 0; {
	case is && !was:
		return t.exec(`UPDATE heroic_store SET pending_since = $1`, t.meta.revision)
	case was && !is:
		return t.exec(`UPDATE heroic_store SET pending_since = 0`)
	}
	return nil
}

// Finished is how an attempt to finish an apply ended.
type Finished struct {
	// Pending says that the apply was pending, and Done that it no longer is.
	Pending bool `json:"was_pending"`
	Done    bool `json:"finished"`
	// Findings is as review.Finishing returns.
	Findings []review.Finding `json:"findings"`
}

// Finish puts a pending apply's gains in force, unless review.Finishing finds an error.
// admit, unless it is nil, may refuse. Finishing what is not pending does nothing.
func (s *Store) Finish(ctx context.Context, actor string, id access.Ref, admit func(*Snapshot) error) (Finished, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	var result Finished
	err := s.change(ctx, formatWithApplies, func(t *transaction) error {
		if admit != nil {
			if err := admit(t.view); err != nil {
				return refusal{err}
			}
		}
		apply := t.view.FindApply(id)
		result = Finished{Pending: apply != nil, Findings: append([]review.Finding{}, review.Finishing(t.view.Index, id)...)}
		if result.Done = !slices.ContainsFunc(result.Findings, review.Finding.Blocks); apply == nil || !result.Done {
			return nil
		}
		if err := cmp.Or(t.sweep(actor), t.endLapsedSessions()); err != nil {
			return err
		}
		for _, ref := range t.view.Spares(id) {
			changes := []access.Change{{Ref: ref, Before: t.view.Organization().Get(ref), Apply: id}}
			if err := t.commit(Entry{Actor: actor, Action: string(access.OpDelete), Subject: ref}, "", changes, t.view.Apply(changes)); err != nil {
				return err
			}
		}
		if err := t.recordApply(actor, ActionFinish, access.Change{Ref: id, Before: apply, Apply: id}); err != nil {
			return err
		}
		return t.sweep(actor)
	})
	if err != nil {
		return Finished{}, err
	}
	return result, nil
}

// loadPending works out what is pending from the audit log, which must verify from
// the entry numbered since: a lost entry could put a gain in force.
func loadPending(ctx context.Context, tx *sql.Tx, m meta, since int64) (resolve.Pending, error) {
	if since == 0 {
		return resolve.Pending{}, nil
	}
	entries, err := readEntries(ctx, tx, since-2, int(m.revision-since+2))
	if err != nil {
		return resolve.Pending{}, err
	}
	var chain Chain
	if since > 1 && len(entries) > 0 {
		chain, entries = Chain{since - 1, entries[0].Hash}, entries[1:]
	}
	changes, err := chain.changes(entries, m)
	if err != nil {
		return resolve.Pending{}, damaged("an apply is pending, and %v", err)
	}
	return resolve.Replay(changes), nil
}
