package store

import (
	"context"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// RequestActions has the audit log's action for each state that a request is brought to. The subject is the request.
var RequestActions = map[access.RequestState]string{access.Open: "ask", access.Approved: "approve", access.Declined: "decline", access.Ended: "end"}

// Decide stores the request that a function makes of the view under the lock, as resolve.Index.Ask and Answer
// do. One that would break a guardrail is neither opened nor approved.
func (s *Store) Decide(ctx context.Context, actor access.Ref, decide func(*Snapshot) (*access.Request, error)) (r *access.Request, err error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	err = s.change(ctx, FormatVersion, func(t *transaction) (err error) {
		if err := t.sweep(string(actor)); err != nil {
			return err
		}
		if r, err = decide(t.view); err != nil {
			return refusal{err}
		}
		if t.view.IsLive(r) && t.breaksGuardrail(r) {
			return ErrBreaksGuardrail
		}
		return t.putRequest(string(actor), r)
	})
	return r, err
}

// ErrBreaksGuardrail doesn't say which, since that tells of others.
var ErrBreaksGuardrail = access.Errorf(access.ErrGuardrail, "This request would break a guardrail. Ask whoever manages access.")

func (t *transaction) breaksGuardrail(r *access.Request) bool {
	return t.view.HasGuardrails() && review.Request(t.view.Index, r).Blocked
}

func (t *transaction) putRequest(actor string, r *access.Request) error {
	action := RequestActions[r.State]
	if r.State == access.Approved && r.Approver == "" {
		action = RequestActions[access.Open]
	}
	changes := []access.Change{{Ref: r.ID, Before: t.view.Organization().Get(r.ID), After: r}}
	t.requests = append(t.requests, r)
	return t.commit(Entry{Actor: actor, Action: action, Subject: r.ID}, "", changes, t.view.Apply(changes))
}

// sweep records the end of each request that has lapsed, lost its eligibility, or come to break a guardrail.
// The first two are over whether or not this runs. It runs before and after each change, so that none revives one.
func (t *transaction) sweep(actor string) error {
	var over []*access.Request
	for object := range t.view.Organization().Each(access.KindRequest) {
		r, _ := object.(*access.Request)
		cause := t.view.Outdated(r)
		if cause == "" && t.view.Running(r.User) != nil && t.breaksGuardrail(r) {
			cause = "it came to break a guardrail"
		}
		if cause != "" {
			ended := *r
			ended.State, ended.Cause = access.Ended, cause
			over = append(over, &ended)
		}
	}
	for _, r := range over {
		if err := t.putRequest(actor, r); err != nil {
			return err
		}
	}
	return nil
}

// Lapse records the end of each request that time has outdated, so that the webhook hears of it without waiting for a write.
func (s *Store) Lapse(ctx context.Context) error {
	view := s.Latest().At(access.InstantOf(s.now()))
	for object := range view.Organization().Each(access.KindRequest) {
		if r, _ := object.(*access.Request); view.Outdated(r) != "" {
			s.writing.Lock()
			defer s.writing.Unlock()
			// A store with a request needs no migration, and checking the integrity of a large one could outlast ctx.
			return s.change(ctx, 0, func(t *transaction) error { return t.sweep("server") })
		}
	}
	return nil
}

// Observe has a function told of each request that this process has stored. It must not block.
func (s *Store) Observe(told func(*access.Request)) { s.observer.Store(&told) }
