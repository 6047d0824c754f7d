package store

import (
	"cmp"
	"context"
	"database/sql"
	"hash/crc32"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// record is a row of heroic_objects.
type record struct {
	ref  string
	body []byte
	sum  int64
}

func checksum(body []byte) int64 { return int64(crc32.ChecksumIEEE(body)) }

// loadObjects decodes each batch of rows while it reads the next.
func loadObjects(ctx context.Context, tx *sql.Tx, m meta) (*access.Organization, error) {
	const batchSize = 1024
	var decoding errgroup.Group
	decoding.SetLimit(2 * runtime.GOMAXPROCS(0))
	var batches [][]access.Change
	var records []record
	flush := func() {
		from, into := records, make([]access.Change, len(records))
		decoding.Go(func() error { return decode(from, into) })
		batches, records = append(batches, into), make([]record, 0, len(records))
	}
	var r record
	err := eachRow(ctx, tx, func(row *sql.Rows) error {
		if err := row.Scan(&r.ref, &r.body, &r.sum); err != nil {
			return damaged("%v", err)
		}
		if records = append(records, r); len(records) == batchSize {
			flush()
		}
		return nil
	}, `SELECT ref, body, checksum FROM heroic_objects`)
	flush()
	if err := cmp.Or(err, decoding.Wait()); err != nil {
		return nil, err
	}
	objects := slices.Concat(batches...)
	if len(objects) != m.objects {
		return nil, damaged("it holds %d of %d objects", len(objects), m.objects)
	}
	return access.NewOrganization().Apply(objects), nil
}

func decode(records []record, into []access.Change) error {
	for i, r := range records {
		ref := access.Ref(r.ref)
		object, err := access.DecodeObject(ref, r.body)
		if err != nil || object == nil || object.Ref() != ref || checksum(r.body) != r.sum {
			return damaged("the record of %q fails its checksum", ref)
		}
		if ref.Kind() != access.KindMembership { // The others hold their own, and one copy is enough.
			ref = object.Ref()
		}
		into[i] = access.Change{Ref: ref, After: object}
	}
	return nil
}
