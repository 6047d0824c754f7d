package store

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Entry is one write, reveal or step of an apply in the audit log. Its fields are the stored
// text, since that is what the hash covers.
type Entry struct {
	Seq     int64      `json:"seq"`
	At      string     `json:"at"`
	Actor   string     `json:"actor"`
	Action  string     `json:"action"`
	Subject access.Ref `json:"subject"`
	// Changes is the JSON of every object's before and after.
	Changes Text   `json:"changes"`
	Hash    string `json:"hash"`
}

// Text is JSON that travels as a string, so that it arrives byte for byte.
type Text []byte

// MarshalText implements encoding.TextMarshaler.
func (t Text) MarshalText() ([]byte, error) { return t, nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *Text) UnmarshalText(text []byte) error {
	*t = append(Text{}, text...)
	return nil
}

// Decode returns the entry's changes.
func (e Entry) Decode() ([]access.Change, error) {
	var changes []access.Change
	if e.Action == ActionExchange {
		return nil, nil
	}
	if err := json.Unmarshal(e.Changes, &changes); err != nil {
		return nil, fmt.Errorf("audit entry %d can't be read: %w", e.Seq, err)
	}
	return changes, nil
}

func (e Entry) hashAfter(previous string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s\n%d\n%s\n%s\n%s\n%s\n%s", previous, e.Seq, e.At, e.Actor, e.Action, e.Subject, e.Changes))
	return hex.EncodeToString(sum[:])
}

// ErrBrokenChain is wrapped by the errors of Chain.
var ErrBrokenChain = errors.New("the audit log does not verify")

// Chain is a position in the audit log. The zero value is its start.
type Chain struct {
	Seq  int64  `json:"seq"`
	Hash string `json:"hash"`
}

// Follow moves past the entries, or says which is altered or missing.
func (c *Chain) Follow(entries []Entry) error {
	for _, entry := range entries {
		if entry.Seq != c.Seq+1 {
			return fmt.Errorf("%w: entry %d is missing", ErrBrokenChain, c.Seq+1)
		}
		if entry.hashAfter(c.Hash) != entry.Hash {
			return fmt.Errorf("%w: entry %d, or the one before it, was altered", ErrBrokenChain, entry.Seq)
		}
		*c = Chain{entry.Seq, entry.Hash}
	}
	return nil
}

// End checks that the log stops where the store says that it does.
func (c *Chain) End(head Chain) error {
	switch {
	case c.Seq < head.Seq:
		return fmt.Errorf("%w: entry %d is missing", ErrBrokenChain, c.Seq+1)
	case *c != head:
		return fmt.Errorf("%w: entry %d was altered or added", ErrBrokenChain, c.Seq)
	}
	return nil
}

// changes returns those of the entries, which must lead from c to the end of the log.
func (c *Chain) changes(entries []Entry, m meta) ([]access.Change, error) {
	if err := c.Follow(entries); err != nil {
		return nil, err
	}
	var changes []access.Change
	for _, entry := range entries {
		more, err := entry.Decode()
		if err != nil {
			return nil, err
		}
		changes = append(changes, more...)
	}
	return changes, c.End(Chain{m.revision, m.head})
}

const selectEntries = `SELECT seq, at, actor, action, subject, changes, hash FROM heroic_audit`

func (e *Entry) scan(rows *sql.Rows) error {
	return rows.Scan(&e.Seq, &e.At, &e.Actor, &e.Action, &e.Subject, (*[]byte)(&e.Changes), &e.Hash)
}

func readEntries(ctx context.Context, tx *sql.Tx, after int64, limit int) ([]Entry, error) {
	entries := []Entry{}
	err := eachRow(ctx, tx, func(rows *sql.Rows) error {
		var e Entry
		err := e.scan(rows)
		entries = append(entries, e)
		return err
	}, selectEntries+` WHERE seq > $1 ORDER BY seq LIMIT $2`, after, limit)
	return entries, err
}

// record appends an entry, and moves the transaction's view to the index after it.
func (t *transaction) record(e Entry, key string, changes []access.Change, after *resolve.Index) (err error) {
	if e.Changes == nil {
		if e.Changes, err = json.Marshal(changes); err != nil {
			return err
		}
	}
	e.Seq, e.At = t.meta.revision+1, t.store.now().UTC().Format(time.RFC3339)
	e.Hash = e.hashAfter(t.meta.head)
	t.meta.revision, t.meta.head = e.Seq, e.Hash
	err = t.exec(`INSERT INTO heroic_audit (seq, at, actor, action, subject, changes, hash, request) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
		e.Seq, e.At, e.Actor, e.Action, e.Subject, string(e.Changes), t.meta.head, sql.NullString{String: key, Valid: key != ""})
	if err == nil {
		t.view, err = t.view.advance(t.ctx, t.tx, t.meta, after, changes, e)
	}
	return err
}
