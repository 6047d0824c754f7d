package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"net"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
)

// postgres is the address of a PostgreSQL store, with no credential.
type postgres string

func openPostgres(location string) (backend, *sql.DB, error) {
	config, err := pgx.ParseConfig(location)
	if err != nil || misplacesPassword(location, config) {
		// The parser's own error quotes the URL.
		return nil, nil, errors.New("the PostgreSQL URL is malformed, or names a file that can't be read; write postgres://user:password@host:5432/database, and percent-encode the password")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	// A pooler sends each transaction to another connection, which lacks a named statement.
	if !strings.Contains(location, "default_query_exec_mode") {
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	config.ValidateConnect = primaryOnly(config.ValidateConnect)
	db := stdlib.OpenDB(*config)
	db.SetMaxOpenConns(8)
	db.SetMaxIdleConns(8)
	return describe(config), db, nil
}

// misplacesPassword reports whether some of a password was read as a part of the URL that
// errors quote. A bare "/", "?", "#" or "@" in it does that, as does a missing "?".
func misplacesPassword(location string, config *pgx.ConnConfig) bool {
	names := config.Host + " " + config.Database
	for name := range config.RuntimeParams {
		names += " " + name
	}
	if u, err := url.Parse(location); err == nil {
		names += " " + u.Path + u.Fragment
	}
	return strings.Contains(names, "@") || passwordSetting.MatchString(names+" "+config.User+" "+searchPath(config))
}

func describe(config *pgx.ConnConfig) postgres {
	text := "postgres://" + net.JoinHostPort(config.Host, strconv.Itoa(int(config.Port))) + "/" + config.Database
	if path := searchPath(config); path != "" {
		text += "?search_path=" + path
	}
	return postgres(text)
}

var searchPathOption = regexp.MustCompile(`(?i)search[_-]path=((?:\\.|\S)*)`)

// searchPath returns the one that the URL sets, directly or among its options.
func searchPath(config *pgx.ConnConfig) string {
	var last string
	for _, match := range searchPathOption.FindAllStringSubmatch(config.RuntimeParams["options"], -1) {
		last = match[1]
	}
	return cmp.Or(config.RuntimeParams["search_path"], last)
}

const rowIfStandby = `SELECT 1 WHERE pg_is_in_recovery()`

// primaryOnly passes over each standby among a URL's hosts, whatever its target_session_attrs.
// A standby may lag, and would then honour a token or a grant that is gone.
func primaryOnly(next pgconn.ValidateConnectFunc) pgconn.ValidateConnectFunc {
	return func(ctx context.Context, conn *pgconn.PgConn) error {
		results, err := conn.Exec(ctx, rowIfStandby).ReadAll()
		switch {
		case err != nil:
			return err
		case len(results) != 1 || len(results[0].Rows) > 0:
			return ErrStandby
		case next != nil:
			return next(ctx, conn)
		}
		return nil
	}
}

// refuseStandby repeats the check of primaryOnly, since a connection pooler may
// send each transaction to another server.
func refuseStandby(ctx context.Context, q querier) error {
	return eachRow(ctx, q, func(*sql.Rows) error { return &Error{Failure: ErrStandby} }, rowIfStandby)
}

func (p postgres) String() string { return string(p) }

func (p postgres) place() string {
	_, database, _ := strings.Cut(strings.TrimPrefix(string(p), "postgres://"), "/")
	return "the PostgreSQL database " + database
}

// tables leaves out those of other applications, which may share the schema.
func (postgres) tables(ctx context.Context, db *sql.DB) ([]string, error) {
	if err := refuseStandby(ctx, db); err != nil {
		return nil, err
	}
	return column(ctx, db, `SELECT tablename FROM pg_tables WHERE schemaname = current_schema() AND tablename LIKE 'heroic\_%'`)
}

func (postgres) prepare(ctx context.Context, db *sql.DB) (goose.Dialect, error) {
	if err := eachRow(ctx, db, func(*sql.Rows) error { return &Error{Failure: ErrNoSchema} }, `SELECT 1 WHERE current_schema() IS NULL`); err != nil {
		return "", err
	}
	return goose.DialectPostgres, nil
}

// begin sees to it that a writer that is frozen or cut off loses the lock before the
// others give up on it, and that a commit is on disk. The settings are the
// transaction's, since a connection pooler would not pass on a session's.
func (postgres) begin(ctx context.Context, tx *sql.Tx, writing bool) error {
	if !writing { // A standby refuses a write by itself.
		return refuseStandby(ctx, tx)
	}
	_, err := tx.ExecContext(ctx, `SELECT set_config('idle_in_transaction_session_timeout', '20s', true), set_config('lock_timeout', '60s', true),
		CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END`)
	return err
}

func (postgres) classify(err error) Failure {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		switch e.Code {
		case "28000", "28P01": // invalid_authorization_specification, invalid_password
			return ErrRefused
		case "3D000": // invalid_catalog_name
			return ErrNoDatabase
		case "55P03": // lock_not_available
			return ErrBusy
		case "53100": // disk_full
			return ErrFull
		case "42501", "25006": // insufficient_privilege, read_only_sql_transaction
			return ErrUnwritable
		case "XX001", "XX002", "42P01": // data_corrupted, index_corrupted, undefined_table
			return ErrDamaged
		}
	}
	if errors.Is(err, ErrStandby) {
		return ErrStandby
	}
	return ErrUnavailable
}
