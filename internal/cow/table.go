package cow

import (
	"hash/maphash"
	"slices"
)

// Table is an immutable map for the hottest look-ups. It keeps each value beside its key, so that finding
// one reads one place in memory, where a built-in map reads two and then copies the value. It has no way
// to delete: a missing key has the zero value. The zero Table is empty.
//
// It is an open-addressed hash table in pages. A copy shares the pages that it has not changed.
type Table[K ~string, V any] struct {
	pages []*page[K, V]
	size  int
}

const pageSize = 32

type page[K ~string, V any] [pageSize]entry[K, V]

// entry is free while its hash is zero.
type entry[K ~string, V any] struct {
	Hashed[K]
	value V
}

var seed = maphash.MakeSeed()

// find returns the position of a key or, if it is missing, the free one that it would take.
func (t *Table[K, V]) find(key Hashed[K]) uint64 {
	slots := uint64(len(t.pages)) * pageSize
	for i := (key.hash >> 32) * slots >> 32; ; {
		if e := t.at(i); e.hash == 0 || e.hash == key.hash && e.key == key.key {
			return i
		}
		if i++; i == slots {
			i = 0
		}
	}
}

func (t *Table[K, V]) at(i uint64) *entry[K, V] { return &t.pages[i/pageSize][i%pageSize] }

// Get returns the value under key, which must not be changed.
func (t *Table[K, V]) Get(key K) *V { return t.Lookup(Hash(key)) }

// Hashed is a key with its hash. Hashing two keys before looking either up lets their reads from memory overlap.
type Hashed[K ~string] struct {
	hash uint64
	key  K
}

// Hash prepares a key for Lookup, in any Table.
func Hash[K ~string](key K) Hashed[K] { return Hashed[K]{maphash.String(seed, string(key)) | 1, key} }

// Lookup is Get for a key that is hashed already.
func (t *Table[K, V]) Lookup(key Hashed[K]) *V {
	if t.pages == nil {
		return new(V)
	}
	return &t.at(t.find(key)).value
}

// With returns a copy in which some keys have the values that a function gives.
func (t *Table[K, V]) With(keys []K, value func(K) V) Table[K, V] {
	if len(keys) == 0 && t.pages != nil {
		return *t
	}
	next, shared := Table[K, V]{slices.Clone(t.pages), t.size}, t.pages
	for i, key := range keys {
		if 3*next.size >= 2*len(next.pages)*pageSize {
			next, shared = next.grown(max(len(keys)-i, next.size/2)), nil
		}
		hashed := Hash(key)
		at := next.find(hashed)
		if n := at / pageSize; shared != nil && next.pages[n] == shared[n] {
			next.pages[n] = new(*shared[n])
		}
		if next.at(at).hash == 0 {
			next.size++
		}
		*next.at(at) = entry[K, V]{hashed, value(key)}
	}
	if next.pages == nil {
		return next.grown(0)
	}
	return next
}

// grown returns a copy that shares nothing, and is half full once it has some more keys.
func (t *Table[K, V]) grown(more int) Table[K, V] {
	pages := make([]page[K, V], 2*(t.size+more)/pageSize+1)
	next := Table[K, V]{make([]*page[K, V], len(pages)), t.size}
	for i := range pages {
		next.pages[i] = &pages[i]
	}
	for _, old := range t.pages {
		for i := range old {
			if e := &old[i]; e.hash != 0 {
				*next.at(next.find(e.Hashed)) = *e
			}
		}
	}
	return next
}
