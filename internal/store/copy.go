package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// table has its columns, and the first format that has it.
type table struct {
	name, columns string
	format        int
}

var auditTable = table{"heroic_audit", "seq, at, actor, action, subject, changes, hash, request", 1}

// copiedTables are the others that a copy has.
var copiedTables = []table{
	{"heroic_objects", "ref, body, checksum", 1},
	{"heroic_secrets", "hash, service_user, version, sealed, expires", 1},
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
	// A reader holds up SQLite's writers, and they hold up other readers. So the source is read in short transactions:
	// one for all but the log, which only grows, and then one for each stretch of that.
	var at meta
	var last Chain
	rows := map[table][]row{}
	if err := source.read(ctx, func(tx *sql.Tx, m meta) (err error) {
		at = m
		last, err = findLink(ctx, tx, `seq = $1`, m.revision)
		for _, t := range copiedTables {
			if err == nil && t.format <= m.format {
				rows[t], err = t.read(ctx, tx, math.MaxInt, "")
			}
		}
		return err
	}); err != nil {
		return err
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := s.prepare(ctx); err != nil {
		return err
	}
	return s.write(ctx, func(to *sql.Tx, existing meta) error {
		if existing.revision != 0 {
			return taken
		}
		for t, all := range rows {
			if _, err := to.ExecContext(ctx, "DELETE FROM "+t.name); err != nil { //nolint:gosec // A constant.
				return err
			} else if err := t.insert(ctx, to, all); err != nil {
				return err
			}
		}
		if err := source.copyLog(ctx, to, at.revision); err != nil {
			return err
		}
		if link, err := source.Link(ctx, at.revision); err != nil || link != last {
			return cmp.Or(err, source.explain(&Error{Failure: ErrReplaced}))
		}
		return at.save(ctx, to)
	})
}

func (s *Store) copyLog(ctx context.Context, to *sql.Tx, until int64) error {
	for after := int64(0); ; {
		var stretch []row
		if err := s.read(ctx, func(tx *sql.Tx, _ meta) (err error) {
			stretch, err = auditTable.read(ctx, tx, PageBytes, fmt.Sprintf(" WHERE seq > %d AND seq <= %d ORDER BY seq LIMIT %d", after, until, 4*PageSize))
			return err
		}); err != nil || len(stretch) == 0 {
			return err
		}
		if err := auditTable.insert(ctx, to, stretch); err != nil {
			return err
		}
		after, _ = stretch[len(stretch)-1][0].(int64)
	}
}

// row has values as the driver gives them.
type row []any

// read stops once it has some bytes.
func (t table) read(ctx context.Context, tx *sql.Tx, room int, condition string) (all []row, err error) {
	n, full := strings.Count(t.columns, ",")+1, errors.New("full")
	err = eachRow(ctx, tx, func(rows *sql.Rows) error {
		values, pointers := make(row, n), make(row, n)
		for i := range n {
			pointers[i] = &values[i]
		}
		if err := rows.Scan(pointers...); err != nil {
			return err
		}
		for _, value := range values {
			text, _ := value.(string)
			room -= len(text)
		}
		if all = append(all, values); room < 0 {
			return full
		}
		return nil
	}, "SELECT "+t.columns+" FROM "+t.name+condition)
	if errors.Is(err, full) {
		return all, nil
	}
	return all, err
}

func (t table) insert(ctx context.Context, to *sql.Tx, rows []row) error {
	marks := make([]string, strings.Count(t.columns, ",")+1)
	for i := range marks {
		marks[i] = fmt.Sprint("$", i+1)
	}
	insert := fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", t.name, t.columns, strings.Join(marks, ", ")) //nolint:gosec // Constants only.
	for _, values := range rows {
		if _, err := to.ExecContext(ctx, insert, values...); err != nil {
			return err
		}
	}
	return nil
}
