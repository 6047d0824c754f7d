package store

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Request is some writes that are made together or not at all.
type Request struct {
	// Actor is who the audit log names.
	Actor string
	// Key, if set, makes the request safe to repeat: a second request with the same
	// key changes nothing and gets the first one's result.
	Key string
	// Writes says what to write, given the store as it is under the lock. It may be
	// called again, and its error is returned as it is.
	Writes func(*Snapshot) ([]access.Write, error)
	// Confirm, if set, may refuse them all on seeing the same view.
	Confirm func(*Snapshot) error
	// Safe, if set, makes the writes part of a safe apply, which the first of them starts.
	Safe *resolve.Workspace
	// MayTakeOver, if set, may refuse to let that apply take over another.
	MayTakeOver func(*Snapshot, *access.Apply) error
	// MayChange, if set, may refuse each write on seeing its outcome.
	MayChange func(w access.Write, changes []access.Change, before, after *resolve.Index) error
	// MayReveal, if set, may refuse to hand out a secret again to a repeated request.
	MayReveal func(*Snapshot) error
}

// Just is Request.Writes for writes that are known beforehand.
func Just(writes ...access.Write) func(*Snapshot) ([]access.Write, error) {
	return func(*Snapshot) ([]access.Write, error) { return writes, nil }
}

// Result is what a request did.
type Result struct {
	Changes []access.Change `json:"changes"`
	// Secret is set where a service user was created or rotated.
	Secret Secret `json:"secret,omitempty"`
	// Position is that of the store once the request was made. A server before version 0.3 sends none.
	Position Position `json:"position,omitzero"`
}

// Write makes the request's writes, and their audit entries, in one durable
// transaction. The first write creates the store.
func (s *Store) Write(ctx context.Context, req Request) (Result, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := s.createFor(ctx, req); err != nil {
		return Result{}, err
	}
	var result Result
	err := s.change(ctx, FormatVersion, func(t *transaction) error {
		result = Result{}
		req := req
		if done, err := t.replay(req, &result); done || err != nil {
			return err
		}
		if err := t.sweep(req.Actor); err != nil {
			return err
		}
		writes, err := req.Writes(t.view)
		if err == nil && req.Confirm != nil {
			err = req.Confirm(t.view)
		}
		if err != nil {
			return refusal{err}
		}
		for _, w := range writes {
			if err := t.apply(w, req, &result); err != nil {
				return err
			}
			req.Key = ""
		}
		err = t.sweep(req.Actor)
		result.Position = t.view.Position()
		return err
	})
	if err != nil {
		return Result{}, err
	}
	return result, nil
}

// createFor creates a missing store, unless the request's first write will be refused, or expects something to be there.
func (s *Store) createFor(ctx context.Context, req Request) error {
	missing := s.find(ctx)
	if !errors.Is(missing, ErrMissing) {
		return missing
	}
	empty := emptySnapshot()
	writes, err := req.Writes(empty)
	if err != nil {
		return err
	} else if len(writes) == 0 {
		return s.prepare(ctx)
	}
	if writes[0].Op == access.OpUpdate || writes[0].Op == access.OpDelete {
		return missing
	}
	w, problems := writes[0].Normalize()
	if err := problems.Err(); err != nil {
		return err
	}
	if err := cmp.Or(empty.Organization().CheckLookalike(w), empty.Organization().Check(w)); err != nil {
		return err
	}
	return s.prepare(ctx)
}

func (t *transaction) apply(w access.Write, req Request, result *Result) error {
	w, problems := w.Normalize()
	if err := problems.Err(); err != nil {
		return err
	}
	w, err := t.view.Organization().Rebase(w)
	if err != nil {
		return err
	}
	action := string(w.Op)
	if w.Rotate && w.Op == access.OpUpdate {
		action = ActionRotate
	}
	if req.Safe != nil {
		if err := t.takeOver(w, req); err != nil {
			return err
		}
		if t.view.Adopts(*req.Safe, w) { // A service user's first secret never reached Terraform.
			action, w.Op, w.Rotate, w.Grace = ActionAdopt, access.OpUpdate, w.Ref.Kind() == access.KindServiceUser, 0
		}
	}
	org := t.view.Organization()
	if err := cmp.Or(t.checkLookalike(w), org.Check(w)); err != nil {
		return err
	}
	changes := org.Changes(w)
	if user, ok := w.Object.(*access.ServiceUser); ok && (w.Op == access.OpCreate || w.Rotate) {
		rotated := *user
		if rotated.SecretVersion, result.Secret, err = t.issueSecret(w.Ref, w.Grace); err != nil {
			return err
		}
		changes = []access.Change{{Ref: w.Ref, Before: org.Get(w.Ref), After: &rotated}}
	}
	if req.Safe != nil {
		if changes, err = t.asPartOf(req, w, changes); err != nil {
			return err
		}
	}
	for _, end := range resolve.EndGraces(t.view.Overruled(req.Safe, w, changes)) {
		if err := t.recordApply(req.Actor, ActionEndGrace, end); err != nil {
			return err
		}
	}
	after := t.view.Apply(changes)
	if req.MayChange != nil {
		if err := req.MayChange(w, changes, t.view.Index, after); err != nil {
			return refusal{err}
		}
	}
	if len(changes) == 0 {
		return nil
	}
	result.Changes = append(result.Changes, changes...)
	return t.commit(Entry{Actor: req.Actor, Action: action, Subject: w.Ref}, req.Key, changes, after)
}

// checkLookalike lets an object be created again that the store has held before, so that it can be replaced.
func (t *transaction) checkLookalike(w access.Write) error {
	refused := cmp.Or(t.view.Organization().CheckLookalike(w), t.view.Organization().CheckSpacing(w))
	if refused == nil || w.Op != access.OpCreate {
		return refused
	}
	var held bool
	err := t.tx.QueryRowContext(t.ctx, `SELECT EXISTS (SELECT 1 FROM heroic_audit WHERE subject = $1)`, w.Ref).Scan(&held)
	if err != nil || held {
		return err
	}
	return refused
}

// commit saves changes to objects, and logs them.
func (t *transaction) commit(e Entry, key string, changes []access.Change, after *resolve.Index) error {
	for _, change := range changes {
		if err := t.save(change); err != nil {
			return err
		}
	}
	return t.record(e, key, changes, after)
}

func (t *transaction) save(change access.Change) error {
	if err := cmp.Or(t.endSessions(change), t.endTokens(change)); err != nil {
		return err
	}
	if change.After == nil {
		t.meta.objects--
		if err := t.exec(`DELETE FROM heroic_secrets WHERE service_user = $1`, change.Ref); err != nil {
			return err
		}
		return t.exec(`DELETE FROM heroic_objects WHERE ref = $1`, change.Ref)
	}
	body, err := json.Marshal(change.After)
	if err != nil {
		return err
	}
	if change.Before == nil {
		t.meta.objects++
	}
	return t.exec(`INSERT INTO heroic_objects (ref, body, checksum) VALUES ($1, $2, $3)
		ON CONFLICT (ref) DO UPDATE SET body = excluded.body, checksum = excluded.checksum`,
		change.Ref, string(body), checksum(body))
}

// replay fills in the result of an earlier request with the same key, if there was one.
func (t *transaction) replay(req Request, result *Result) (done bool, err error) {
	if req.Key == "" {
		return false, nil
	}
	var entry Entry
	err = t.tx.QueryRowContext(t.ctx, `SELECT seq, hash, changes FROM heroic_audit WHERE request = $1`, req.Key).Scan(&entry.Seq, &entry.Hash, (*[]byte)(&entry.Changes))
	if errors.Is(err, sql.ErrNoRows) {
		return false, nil
	}
	if err == nil {
		result.Changes, err = entry.Decode()
		result.Position = Position{t.view.ID, Chain{entry.Seq, entry.Hash}}
	}
	for _, change := range result.Changes {
		before, _ := change.Before.(*access.ServiceUser)
		if after, ok := change.After.(*access.ServiceUser); ok && (before == nil || before.SecretVersion != after.SecretVersion) {
			result.Secret, err = t.reveal(req.Actor, change.Ref, after.SecretVersion, req.MayReveal)
		}
	}
	return true, err
}
