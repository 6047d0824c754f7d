// Package store keeps one organization in SQLite or PostgreSQL, with its
// secrets and its audit log.
//
// The database is the record. Questions are answered from a Snapshot in memory,
// which catches up with other writers by replaying the audit log.
package store

import (
	"context"
	"database/sql"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pressly/goose/v3"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// DefaultLocation is the store that is used when none is named.
const DefaultLocation = "heroic.db"

// Options are the optional settings of a store.
type Options struct {
	// SecretKey seals secrets. Without it SQLite uses a key file.
	SecretKey string
	// Now replaces the clock.
	Now func() time.Time
}

// backend is all that differs between the databases.
type backend interface {
	// String names the store, with no credential.
	String() string
	// place is String without the folder or the host.
	place() string
	// tables lists the tables there are, and creates nothing.
	tables(ctx context.Context, db *sql.DB) ([]string, error)
	// prepare makes the database ready for its first write by this process.
	prepare(ctx context.Context, db *sql.DB) (goose.Dialect, error)
	// begin runs first in every transaction.
	begin(ctx context.Context, tx *sql.Tx, writing bool) error
	// classify says what kind of failure a driver's error is.
	classify(err error) Failure
}

// Store is a handle on a store that may not exist yet. It is safe for
// concurrent use, and any number of processes may share the store.
type Store struct {
	db      *sql.DB
	backend backend
	keys    keyring
	now     func() time.Time

	found    atomic.Bool // the schema has been seen
	writing  sync.Mutex  // queues this process's writers, so that they don't poll for the database's lock
	prepared bool        // under writing
	latest   atomic.Pointer[Snapshot]
	observer atomic.Pointer[func(*access.Request)]
}

// Open returns the store at a file path or a postgres:// URL. It creates
// nothing and doesn't connect.
func Open(location string, opts Options) (*Store, error) {
	s := &Store{now: opts.Now, keys: keyring{text: opts.SecretKey}}
	if s.now == nil {
		s.now = time.Now
	}
	s.latest.Store(emptySnapshot())

	var err error
	switch {
	case strings.HasPrefix(location, "postgres://"), strings.HasPrefix(location, "postgresql://"):
		s.backend, s.db, err = openPostgres(location)
	case !isPath(location):
		// Not quoted, since it may hold a password.
		err = errors.New("the store must be a file path or a postgres:// URL, with both slashes; for a server, set the endpoint instead")
	default:
		s.backend, s.db, err = openSQLite(location)
		if err == nil {
			s.keys.store = s.backend.String()
		}
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// String names the store, with no credential.
func (s *Store) String() string { return s.backend.String() }

// Place names the store in a way that is the same from any folder or machine.
func (s *Store) Place() string { return s.backend.place() }

// Close releases the connections.
func (s *Store) Close() error { return s.db.Close() }

// Now reads the store's clock.
func (s *Store) Now() time.Time { return s.now() }

// read runs f on one consistent view. It is ErrMissing if there is no store.
func (s *Store) read(ctx context.Context, f func(*sql.Tx, meta) error) error {
	if err := s.find(ctx); err != nil {
		return err
	}
	return s.transact(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}, f)
}

// write runs f while no one else writes, and commits durably unless f fails.
// The caller holds s.writing.
func (s *Store) write(ctx context.Context, f func(*sql.Tx, meta) error) error {
	return s.transact(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted}, f)
}

func (s *Store) transact(ctx context.Context, opts *sql.TxOptions, f func(*sql.Tx, meta) error) (err error) {
	defer func() { err = s.explain(err) }()
	tx, err := s.db.BeginTx(ctx, opts)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // It does nothing after Commit, and otherwise the first error matters.
	if err := s.backend.begin(ctx, tx, !opts.ReadOnly); err != nil {
		return err
	}
	m, err := readMeta(ctx, tx, !opts.ReadOnly)
	if err != nil {
		return err
	}
	if err := f(tx, m); err != nil {
		return err
	}
	return tx.Commit()
}

// meta is the one row of heroic_meta.
type meta struct {
	revision      int64
	head          string
	objects       int
	secretVersion int64
	format        int
}

// readMeta with lock takes the row's lock, which puts writers in one order.
func readMeta(ctx context.Context, tx *sql.Tx, lock bool) (meta, error) {
	const columns = `revision, head, objects, secret_version, (SELECT max(version_id) FROM heroic_schema)`
	query := `SELECT ` + columns + ` FROM heroic_meta`
	if lock {
		query = `UPDATE heroic_meta SET id = 1 RETURNING ` + columns
	}
	var m meta
	err := tx.QueryRowContext(ctx, query).Scan(&m.revision, &m.head, &m.objects, &m.secretVersion, &m.format)
	if errors.Is(err, sql.ErrNoRows) {
		return m, damaged("its summary row is gone")
	}
	if err == nil && m.format > FormatVersion {
		return m, newer(m.format)
	}
	return m, err
}

func (m meta) save(ctx context.Context, tx *sql.Tx) error {
	_, err := tx.ExecContext(ctx, `UPDATE heroic_meta SET revision = $1, head = $2, objects = $3, secret_version = $4`,
		m.revision, m.head, m.objects, m.secretVersion)
	return err
}

type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// eachRow calls f for every row of a query.
func eachRow(ctx context.Context, q querier, f func(*sql.Rows) error, query string, args ...any) error {
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close() //nolint:errcheck // rows.Err reports it.
	for rows.Next() {
		if err := f(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

// column returns the values of a query with one text column.
func column(ctx context.Context, q querier, query string, args ...any) ([]string, error) {
	var values []string
	err := eachRow(ctx, q, func(rows *sql.Rows) error {
		values = append(values, "")
		return rows.Scan(&values[len(values)-1])
	}, query, args...)
	return values, err
}
