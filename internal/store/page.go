package store

import (
	"context"
	"database/sql"
)

const (
	// PageSize is the most entries in a Page.
	PageSize = 500
	// PageBytes is the most bytes of changes in a Page, unless it has only one entry.
	PageBytes = 4 << 20
)

// Page is a stretch of the audit log.
type Page struct {
	Entries []Entry `json:"entries"`
	// Head is where the whole log ended when the page was read.
	Head Chain `json:"head"`
	// More says that entries follow. A server of version 0.1 never sets it.
	More bool `json:"more"`
}

// Last reports whether the log is known to end with this page.
func (p Page) Last() bool { return len(p.Entries) == 0 || !p.More && len(p.Entries) < PageSize }

// Audit returns the entries that follow the one numbered after.
func (s *Store) Audit(ctx context.Context, after int64) (Page, error) {
	var page Page
	err := s.read(ctx, func(tx *sql.Tx, m meta) error {
		page.Head = Chain{m.revision, m.head}
		fit, total := 0, 0
		err := eachRow(ctx, tx, func(rows *sql.Rows) error {
			var size int
			err := rows.Scan(&size)
			if total += size; fit == 0 || fit < PageSize && total <= PageBytes {
				fit++
			} else {
				page.More = true
			}
			return err
		}, `SELECT octet_length(changes) FROM heroic_audit WHERE seq > $1 ORDER BY seq LIMIT $2`, after, PageSize+1)
		if err == nil {
			page.Entries, err = readEntries(ctx, tx, after, fit)
		}
		return err
	})
	return page, err
}
