package store

import (
	"slices"
	"sync"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Memo keeps what was worked out from a snapshot, until the organization changes or
// something in it expires. It is safe for concurrent use.
type Memo[T any] struct {
	mu      sync.Mutex
	of      *access.Organization
	applies []*access.Apply
	state   memoState
	value   T
}

type memoState struct {
	settled *access.Organization
	since   access.Instant
}

// Get returns what compute gives for the snapshot. A sign-in or a reveal changes nothing.
func (m *Memo[T]) Get(v *Snapshot, compute func(*Snapshot) T) T {
	m.mu.Lock()
	defer m.mu.Unlock()
	state := memoState{v.Settled().Organization(), v.Since()}
	if m.of != v.Organization() || m.state != state || !slices.Equal(m.applies, v.Applies()) {
		m.value, m.of, m.state, m.applies = compute(v), v.Organization(), state, v.Applies()
	}
	return m.value
}
