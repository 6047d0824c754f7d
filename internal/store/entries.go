package store

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
)

// Entries returns the entries of the audit log that have some numbers, the newest first. Changes
// that have more than a given number of bytes are left out.
func (s *Store) Entries(ctx context.Context, numbers []int64, mostBytes int) (entries []Entry, err error) {
	list := "0"
	for _, n := range numbers {
		list += fmt.Sprint(",", n)
	}
	query := strings.Replace(`SELECT seq, at, actor, action, subject, CASE WHEN length(changes) > $1 THEN '[]' ELSE changes END, hash
		FROM heroic_audit WHERE seq IN (?) ORDER BY seq DESC`, "?", list, 1)
	err = s.read(ctx, func(tx *sql.Tx, _ meta) error {
		return eachRow(ctx, tx, func(rows *sql.Rows) error {
			var e Entry
			err := e.scan(rows)
			entries = append(entries, e)
			return err
		}, query, mostBytes)
	})
	return entries, err
}
