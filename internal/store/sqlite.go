package store

import (
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/pressly/goose/v3"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// sqliteFile is a SQLite store.
type sqliteFile struct {
	path string
	// opened is the file that the first transaction found at the path.
	opened atomic.Pointer[fs.FileInfo]
}

func openSQLite(path string) (backend, *sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, nil, err
	}
	// The rollback journal, not WAL: Terraform ends providers without notice, and
	// this way the one file is whole between writes and a plan leaves no trace.
	// EXTRA makes the journal's removal, which is the commit, durable too.
	dsn := url.URL{
		Scheme:   "file",
		Path:     "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: "mode=rw&_txlock=immediate&_pragma=busy_timeout(60000)&_pragma=synchronous(EXTRA)&_pragma=secure_delete(on)",
	}
	db, err := sql.Open("sqlite", dsn.String())
	if err != nil {
		return nil, nil, err
	}
	db.SetMaxOpenConns(1)
	return &sqliteFile{path: path}, db, nil
}

func (f *sqliteFile) String() string { return f.path }

func (f *sqliteFile) place() string { return "the file " + filepath.Base(f.path) }

func (f *sqliteFile) tables(ctx context.Context, db *sql.DB) ([]string, error) {
	const smallestPage = 512
	info, err := os.Stat(f.path)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
		if folder, err := os.Stat(filepath.Dir(f.path)); err != nil || !folder.IsDir() {
			return nil, &Error{Failure: ErrNoFolder}
		}
		return nil, nil
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular(), info.Size() > 0 && info.Size() < smallestPage:
		// SQLite would take a file of one byte for an empty database, and overwrite it.
		return nil, &Error{Failure: ErrNotAStore}
	}
	return column(ctx, db, `SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'`)
}

func (f *sqliteFile) prepare(ctx context.Context, db *sql.DB) (goose.Dialect, error) {
	if err := f.create(); err != nil {
		return "", err
	}
	verdict, err := column(ctx, db, `PRAGMA quick_check(1)`)
	if err == nil && verdict[0] != "ok" {
		err = damaged("%s", verdict[0])
	}
	return goose.DialectSQLite3, err
}

// begin notices a file that was moved or replaced, which the open connection would go on reading.
func (f *sqliteFile) begin(context.Context, *sql.Tx, bool) error {
	info, err := os.Stat(f.path)
	if err == nil {
		f.opened.CompareAndSwap(nil, &info)
	}
	if err != nil || !os.SameFile(info, *f.opened.Load()) {
		return &Error{Failure: ErrReplaced}
	}
	return nil
}

// create makes the file before SQLite does, to make it private.
func (f *sqliteFile) create() error {
	file, err := os.OpenFile(f.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		return file.Close()
	}
	info, statErr := os.Stat(f.path)
	if statErr != nil {
		return err
	}
	if info.Size() == 0 {
		return os.Chmod(f.path, 0o600)
	}
	return nil
}

func (*sqliteFile) classify(err error) Failure {
	if errors.Is(err, syscall.ENOSPC) {
		return ErrFull
	}
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		return ErrUnwritable
	}
	e, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return ErrUnavailable
	}
	if e.Code() == sqlite3.SQLITE_IOERR_WRITE { // A quota or a limit on file size.
		return ErrFull
	}
	switch e.Code() & 0xff {
	case sqlite3.SQLITE_NOTADB:
		return ErrNotAStore
	case sqlite3.SQLITE_CORRUPT:
		return ErrDamaged
	case sqlite3.SQLITE_FULL:
		return ErrFull
	case sqlite3.SQLITE_BUSY:
		return ErrBusy
	case sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM:
		return ErrUnwritable
	}
	return ErrUnavailable
}
