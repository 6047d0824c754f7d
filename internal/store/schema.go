package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"io/fs"
	"slices"
	"time"

	"github.com/pressly/goose/v3"
)

// FormatVersion is the number of the last migration.
const FormatVersion = 3

// The formats that first had some things.
const firstFormat, formatWithApplies, formatWithSessions = 1, 2, 2

// schemaTable records the migrations, and marks a database as a store.
const schemaTable = "heroic_schema"

//go:embed migrations/*.sql
var migrations embed.FS

//go:embed migrations/format2.ddl
var format2 string

// toFormat2 is in Go because the two databases share no source of random numbers.
func toFormat2(ctx context.Context, tx *sql.Tx) error {
	// Taking the writers' lock keeps a replica of the older version from writing meanwhile.
	if _, err := tx.ExecContext(ctx, `UPDATE heroic_meta SET id = 1;`+format2); err != nil { //nolint:gosec // The project's own file.
		return err
	}
	_, err := tx.ExecContext(ctx, `INSERT INTO heroic_store (one, id, pending_since) VALUES (1, $1, 0)`, randomHex()[:32])
	return err
}

// find returns nil if the store exists in a format that this version reads.
// It changes nothing.
func (s *Store) find(ctx context.Context) (err error) {
	if s.found.Load() {
		return nil
	}
	defer func() { err = s.explain(err) }()
	tables, err := s.backend.tables(ctx, s.db)
	if err != nil {
		return err
	}
	if !slices.Contains(tables, schemaTable) {
		if len(tables) > 0 {
			return &Error{Failure: ErrNotAStore}
		}
		return &Error{Failure: ErrMissing}
	}
	var format int
	if err := s.db.QueryRowContext(ctx, `SELECT coalesce(max(version_id), 0) FROM heroic_schema`).Scan(&format); err != nil {
		return err
	}
	switch {
	case format > FormatVersion:
		return newer(format)
	case format == 0: // Another process is making it, or died doing so.
		return &Error{Failure: ErrMissing}
	}
	s.found.Store(true)
	return nil
}

// Init creates the store if it doesn't exist, and migrates it if it is old.
func (s *Store) Init(ctx context.Context) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	return s.prepare(ctx)
}

func (s *Store) prepare(ctx context.Context) error {
	if s.prepared {
		return nil
	}
	// Nothing is written to a store that can't be read whole.
	if _, err := s.Snapshot(ctx); err != nil {
		return err
	}
	if err := s.migrate(ctx); err != nil {
		return s.explain(err)
	}
	s.prepared = true
	return s.find(ctx)
}

func (s *Store) migrate(ctx context.Context) error {
	dialect, err := s.backend.prepare(ctx, s.db)
	if err != nil {
		return err
	}
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	migrator, err := goose.NewProvider(dialect, s.db, files, goose.WithTableName(schemaTable), goose.WithGoMigrations(goose.NewGoMigration(2, &goose.GoFunc{RunTx: toFormat2}, nil)))
	if err != nil {
		return err
	}
	// Two processes may start the same migration. The loser's transaction rolls
	// back, and its next try finds nothing left to do. A session's lock would not hold through a pooler.
	for try := 1; ; try++ {
		if _, err = migrator.Up(ctx); err == nil || try == 2*FormatVersion || !errors.Is(s.explain(err), ErrUnavailable) {
			return err
		}
		time.Sleep(time.Duration(try) * 50 * time.Millisecond)
	}
}
