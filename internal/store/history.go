package store

import (
	"context"
	"database/sql"
	"errors"
)

// Position is a point in the history of a store and its copies: an audit entry that changed something.
// Sign-ins, exchanges and reveals don't move it, so that a copy which lacks only those is not behind.
type Position struct {
	// StoreID is empty for a store that is missing, or has format 1.
	StoreID string `json:"store_id,omitempty"`
	Chain
}

// Position returns where the snapshot is in its store's history.
func (v *Snapshot) Position() Position { return Position{v.ID, v.changed} }

// Link returns the audit entry with a given number, or the zero Chain if there is none.
func (s *Store) Link(ctx context.Context, seq int64) (link Chain, err error) {
	err = s.read(ctx, func(tx *sql.Tx, _ meta) error {
		link, err = findLink(ctx, tx, `seq = $1`, seq)
		return err
	})
	return link, err
}

// noChanges is the Changes of an entry that has none.
const noChanges = "[]"

func lastChange(ctx context.Context, tx *sql.Tx) (Chain, error) {
	return findLink(ctx, tx, `changes <> $1 AND action <> 'exchange' ORDER BY seq DESC LIMIT 1`, noChanges)
}

func findLink[Argument int64 | string](ctx context.Context, tx *sql.Tx, condition string, argument Argument) (link Chain, err error) {
	err = tx.QueryRowContext(ctx, `SELECT seq, hash FROM heroic_audit WHERE `+condition, argument).Scan(&link.Seq, &link.Hash)
	if errors.Is(err, sql.ErrNoRows) {
		return Chain{}, nil
	}
	return link, err
}
