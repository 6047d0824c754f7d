// Package cow provides immutable maps that are at least as quick to read as a built-in
// one, and cheap to derive a changed copy from.
//
// Hash tries make copies cheaper still, but their look-ups are several times slower.
package cow

import (
	"iter"
	"maps"
	"sync"
)

// Map is an immutable map. The zero value is empty.
//
// Copies share one large base and each has a small overlay of later edits. The
// overlay is folded in once it outgrows the square root of the base, so an edit
// costs O(√n) amortised.
type Map[K comparable, V any] struct {
	base    map[K]V
	overlay map[K]edit[V]
	size    int
	// folded is set once the overlay is due to be folded in. It does that once for all
	// the copies that are made of this Map, most of which a review throws away.
	folded func() map[K]V
}

type edit[V any] struct {
	value   V
	present bool
}

// Of returns the Map with the entries of a built-in one, which must not be changed afterwards.
func Of[K comparable, V any](entries map[K]V) Map[K, V] {
	return Map[K, V]{base: entries, size: len(entries)}
}

// Get returns the value under key.
func (m *Map[K, V]) Get(key K) (V, bool) {
	if m.overlay != nil {
		if e, ok := m.overlay[key]; ok {
			return e.value, e.present
		}
	}
	v, ok := m.base[key]
	return v, ok
}

// Len returns the number of keys.
func (m *Map[K, V]) Len() int { return m.size }

// All yields every entry, in no fixed order.
func (m *Map[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for k, v := range m.base {
			if _, edited := m.overlay[k]; !edited && !yield(k, v) {
				return
			}
		}
		for k, e := range m.overlay {
			if e.present && !yield(k, e.value) {
				return
			}
		}
	}
}

// Edit starts a changed copy of m.
func (m *Map[K, V]) Edit() *Draft[K, V] { return m.EditMany(0) }

// EditMany is Edit for about n changes.
func (m *Map[K, V]) EditMany(n int) *Draft[K, V] {
	if m.size == 0 {
		return &Draft[K, V]{Map: Map[K, V]{base: make(map[K]V, n)}, fresh: true}
	}
	return &Draft[K, V]{Map: *m}
}

// Draft is a Map being edited. It must not be used after Done.
type Draft[K comparable, V any] struct {
	Map[K, V]
	private bool
	// fresh says that the draft began empty, and so writes straight into a base of its own.
	fresh bool
}

// Set stores value under key.
func (d *Draft[K, V]) Set(key K, value V) {
	if d.fresh {
		d.base[key] = value
		d.size = len(d.base)
		return
	}
	if _, had := d.Get(key); !had {
		d.size++
	}
	d.record(key, edit[V]{value, true})
}

// Delete removes key, if it is there.
func (d *Draft[K, V]) Delete(key K) {
	if d.fresh {
		delete(d.base, key)
		d.size = len(d.base)
	} else if _, had := d.Get(key); had {
		d.size--
		d.record(key, edit[V]{})
	}
}

func (d *Draft[K, V]) record(key K, e edit[V]) {
	if !d.private {
		if d.private = true; d.folded != nil {
			d.base, d.overlay, d.folded = d.folded(), nil, nil
		}
		if d.overlay = maps.Clone(d.overlay); d.overlay == nil {
			d.overlay = map[K]edit[V]{}
		}
	}
	d.overlay[key] = e
}

// Done returns the edited Map.
func (d *Draft[K, V]) Done() Map[K, V] {
	m := d.Map
	switch weight := len(m.overlay) * len(m.overlay); {
	case !d.private, weight <= len(m.base):
	case weight > 4*len(m.base):
		return Map[K, V]{base: m.fold(), size: m.size}
	default:
		whole := m
		m.folded = sync.OnceValue(whole.fold)
	}
	return m
}

func (m *Map[K, V]) fold() map[K]V {
	base := maps.Clone(m.base) // It copies memory, and hashes no key.
	if base == nil {
		base = make(map[K]V, m.size)
	}
	for key, e := range m.overlay {
		if e.present {
			base[key] = e.value
		} else {
			delete(base, key)
		}
	}
	return base
}
