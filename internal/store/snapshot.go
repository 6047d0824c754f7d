package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Snapshot is the organization at one revision. It is immutable.
type Snapshot struct {
	*resolve.Index
	// Exists is false, and the organization empty, where there is no store yet.
	Exists bool
	// ID is the store's, and that of its copies. It is empty until the store has format 2.
	ID       string
	Revision int64
	// Head is the hash of the last audit entry, and so identifies the whole history.
	Head string

	// changed is the last entry that changed something.
	changed     Chain
	format      int
	credentials credentials
}

func emptySnapshot() *Snapshot {
	return &Snapshot{Index: resolve.Compile(access.NewOrganization())}
}

// at returns the snapshot for a given moment.
func (v *Snapshot) at(now time.Time) *Snapshot {
	next := *v
	next.Index = v.At(access.InstantOf(now))
	return &next
}

// Latest returns the newest snapshot that this process has seen, with no I/O. Nothing
// has expired, and no grace has ended, between its moment and the present.
func (s *Store) Latest() *Snapshot {
	v, now := s.latest.Load(), s.now()
	if v.Lasts(access.InstantOf(now)) {
		return v
	}
	next := v.at(now)
	s.latest.CompareAndSwap(v, next)
	return next
}

// Snapshot returns the organization with every change committed so far.
func (s *Store) Snapshot(ctx context.Context) (*Snapshot, error) {
	from := s.Latest()
	var now *Snapshot
	err := s.read(ctx, func(tx *sql.Tx, m meta) (err error) {
		now, err = from.catchUp(ctx, tx, m)
		return err
	})
	if errors.Is(err, ErrMissing) {
		return from, nil
	}
	if err != nil {
		return nil, err
	}
	now = now.at(s.now())
	s.publish(from, now)
	return now, nil
}

// publish makes now, which was derived from from, the latest snapshot, unless
// another goroutine got further. The revision goes back only after a restore.
func (s *Store) publish(from, now *Snapshot) {
	for {
		latest := s.latest.Load()
		if latest != from && latest.Revision >= now.Revision || s.latest.CompareAndSwap(latest, now) {
			return
		}
	}
}

// longestReplay is the most entries worth replaying, rather than loading afresh.
const longestReplay = 2000

func (v *Snapshot) catchUp(ctx context.Context, tx *sql.Tx, m meta) (*Snapshot, error) {
	if v.format != m.format || m.revision-v.Revision > longestReplay || v.Revision == 0 && m.revision > 0 {
		return load(ctx, tx, m)
	}
	if v.Head == m.head {
		return v, nil
	}
	entries, err := readEntries(ctx, tx, v.Revision, longestReplay)
	if err != nil {
		return nil, err
	}
	chain := Chain{Seq: v.Revision, Hash: v.Head}
	changes, err := chain.changes(entries, m)
	if errors.Is(err, ErrBrokenChain) { // The store was restored from a backup, or its log was edited.
		return load(ctx, tx, m)
	} else if err != nil {
		return nil, err
	}
	return v.advance(ctx, tx, m, v.Apply(changes), changes, entries...)
}

// advance returns the snapshot whose index has had the changes of some entries applied.
func (v *Snapshot) advance(ctx context.Context, tx *sql.Tx, m meta, index *resolve.Index, changes []access.Change, entries ...Entry) (*Snapshot, error) {
	next := &Snapshot{Index: index, Exists: true, ID: v.ID, Revision: m.revision, Head: m.head, changed: v.changed, format: m.format}
	for _, e := range entries {
		if string(e.Changes) != noChanges && e.Action != ActionExchange {
			next.changed = Chain{e.Seq, e.Hash}
		}
	}
	var err error
	next.credentials, err = v.credentials.reload(ctx, tx, m, changes, signers(entries...))
	return next, err
}

func load(ctx context.Context, tx *sql.Tx, m meta) (*Snapshot, error) {
	org, err := loadObjects(ctx, tx, m)
	if err != nil {
		return nil, err
	}
	v := &Snapshot{Index: resolve.Compile(org), Exists: true, Revision: m.revision, Head: m.head, format: m.format}
	if m.format >= formatWithApplies {
		var since int64
		if err := tx.QueryRowContext(ctx, `SELECT id, pending_since FROM heroic_store`).Scan(&v.ID, &since); errors.Is(err, sql.ErrNoRows) {
			return nil, damaged("its id is gone")
		} else if err != nil {
			return nil, err
		}
		pending, err := loadPending(ctx, tx, m, since)
		if err != nil {
			return nil, err
		}
		v.Index = v.Resume(pending)
	}
	if v.changed, err = lastChange(ctx, tx); err != nil {
		return nil, err
	}
	v.credentials, err = loadCredentials(ctx, tx, m)
	return v, err
}
