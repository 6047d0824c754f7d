package store

import (
	"context"
	"database/sql"
	"errors"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// transaction is a write in progress, with the snapshot that it has reached.
type transaction struct {
	ctx   context.Context //nolint:containedctx // It lives no longer than the call that made it.
	store *Store
	tx    *sql.Tx
	meta  meta
	view  *Snapshot
	// format is the oldest that can hold what it writes.
	format int
	// requests are those that it has stored.
	requests []*access.Request
}

// errUnprepared rolls back a transaction that has come to write to a store which can't hold that yet.
var errUnprepared = errors.New("the store must be migrated first")

// change runs f in a write transaction and publishes the snapshot that it leaves. A store that is older than a
// given format is migrated when f first writes, and f then runs again. So what only reads never migrates one.
func (s *Store) change(ctx context.Context, format int, f func(*transaction) error) error {
	err := s.attempt(ctx, format, f)
	if errors.Is(err, errUnprepared) {
		s.prepared = false // An older store may have been restored since.
		if err = s.prepare(ctx); err == nil {
			return s.attempt(ctx, format, f)
		}
	}
	return err
}

func (s *Store) attempt(ctx context.Context, format int, f func(*transaction) error) error {
	if err := s.find(ctx); err != nil {
		return err
	}
	from := s.Latest()
	t := &transaction{ctx: ctx, store: s, format: format}
	err := s.write(ctx, func(tx *sql.Tx, m meta) (err error) {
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
	// Preparing also checks the database's integrity, once in each process that changes objects.
	if t.meta.format < t.format || t.format == FormatVersion && !t.store.prepared {
		return refusal{errUnprepared}
	}
	_, err := t.tx.ExecContext(t.ctx, query, args...)
	return err
}
