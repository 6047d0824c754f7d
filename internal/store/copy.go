package store

import (
	"context"
	"database/sql"
	"fmt"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// copiedTables has each table's columns, and the first format that has the table.
var copiedTables = []struct {
	name, columns string
	format        int
}{
	{"heroic_objects", "ref, body, checksum", 1},
	{"heroic_secrets", "hash, service_user, version, sealed, expires", 1},
	{"heroic_audit", "seq, at, actor, action, subject, changes, hash, request", 1},
	{"heroic_store", "one, id, pending_since", 2},
	{"heroic_identities", "principal, subject", 2},
}

// CopyFrom fills a new or empty store with one consistent view of another:
// its id, objects, secrets as they are sealed, and the audit log with its pending
// applies. Nobody is signed in to the copy. The source may be in use.
func (s *Store) CopyFrom(ctx context.Context, source *Store) error {
	taken := access.Errorf(access.ErrTaken, "The store %s already holds an organization. Copy into a new store.", s)
	// Loading the source proves it whole before anything is created.
	original, err := source.Snapshot(ctx)
	if err != nil {
		return err
	}
	target, err := s.Snapshot(ctx)
	if err != nil {
		return err
	}
	// A copy onto itself would wait on its own lock. Two locations can name one store,
	// and two stores can be described alike, so only one with no id goes by that.
	if target.Revision != 0 || target.Exists && target.ID == original.ID && (target.ID != "" || s.String() == source.String()) {
		return taken
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	return source.read(ctx, func(from *sql.Tx, m meta) error {
		return s.write(ctx, func(to *sql.Tx, existing meta) error {
			if existing.revision != 0 {
				return taken
			}
			for _, table := range copiedTables {
				if table.format > m.format {
					continue
				}
				if err := copyTable(ctx, from, to, table.name, table.columns); err != nil {
					return err
				}
			}
			return m.save(ctx, to)
		})
	})
}

func copyTable(ctx context.Context, from, to *sql.Tx, table, columns string) error {
	if _, err := to.ExecContext(ctx, "DELETE FROM "+table); err != nil { //nolint:gosec // A constant.
		return err
	}
	n := strings.Count(columns, ",") + 1
	values, pointers, marks := make([]any, n), make([]any, n), make([]string, n)
	for i := range n {
		pointers[i], marks[i] = &values[i], fmt.Sprint("$", i+1)
	}
	insert := fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", table, columns, strings.Join(marks, ", ")) //nolint:gosec // Constants only.
	return eachRow(ctx, from, func(rows *sql.Rows) error {
		if err := rows.Scan(pointers...); err != nil {
			return err
		}
		_, err := to.ExecContext(ctx, insert, values...)
		return err
	}, "SELECT "+columns+" FROM "+table)
}
