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
	// called twice, and its error is returned as it is.
	Writes func(*Snapshot) ([]access.Write, error)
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
	if err := s.spareMissingStore(ctx, req); err != nil {
		return Result{}, err
	}
	var result Result
	err := s.change(ctx, func(t *transaction) error {
		if done, err := t.replay(req, &result); done || err != nil {
			return err
		}
		if err := t.sweep(req.Actor); err != nil {
			return err
		}
		writes, err := req.Writes(t.view)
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

// spareMissingStore keeps a request from creating the store if its first write
// will be refused, or expects something to be there.
func (s *Store) spareMissingStore(ctx context.Context, req Request) error {
	missing := s.find(ctx)
	if !errors.Is(missing, ErrMissing) {
		return missing
	}
	empty := emptySnapshot()
	writes, err := req.Writes(empty)
	if err != nil || len(writes) == 0 {
		return err
	}
	if writes[0].Op == access.OpUpdate || writes[0].Op == access.OpDelete {
		return missing
	}
	w, problems := writes[0].Normalize()
	if err := problems.Err(); err != nil {
		return err
	}
	return cmp.Or(empty.Organization().CheckLookalike(w), empty.Organization().Check(w))
}

// transaction is a write in progress, with the snapshot that it has reached.
type transaction struct {
	ctx   context.Context //nolint:containedctx // It lives no longer than the call that made it.
	store *Store
	tx    *sql.Tx
	meta  meta
	view  *Snapshot
	// requests are those that it has stored.
	requests []*access.Request
}

// change runs f in a write transaction and publishes the snapshot that it leaves.
func (s *Store) change(ctx context.Context, f func(*transaction) error) error {
	if err := s.prepare(ctx); err != nil {
		return err
	}
	return s.changeAsItIs(ctx, f)
}

// changeAsItIs is change with no migration.
func (s *Store) changeAsItIs(ctx context.Context, f func(*transaction) error) error {
	from := s.Latest()
	t := &transaction{ctx: ctx, store: s}
	err := s.writeAsItIs(ctx, func(tx *sql.Tx, m meta) (err error) {
		from, t.tx, t.meta = s.Latest(), tx, m
		if t.view, err = from.catchUp(ctx, tx, m); err != nil {
			return err
		}
		t.view = t.view.at(s.now())
		if err := f(t); err != nil {
			return err
		}
		return t.meta.save(ctx, tx)
	})
	if err != nil {
		return err
	}
	s.publish(from, t.view)
	if told := s.observer.Load(); told != nil {
		for _, r := range t.requests {
			(*told)(r)
		}
	}
	return nil
}

func (t *transaction) exec(query string, args ...any) error {
	_, err := t.tx.ExecContext(t.ctx, query, args...)
	return err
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
