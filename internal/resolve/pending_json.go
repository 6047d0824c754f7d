package resolve

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

type pendingJSON[Object any] struct {
	Applies []*access.Apply                  `json:"applies"`
	Objects map[access.Ref]trailJSON[Object] `json:"objects"`
}

type trailJSON[Object any] struct {
	Settled Object             `json:"settled"`
	Writes  []markJSON[Object] `json:"writes"`
}

type markJSON[Object any] struct {
	Apply     access.Ref `json:"apply"`
	By        access.Ref `json:"by"`
	After     Object     `json:"after"`
	Created   bool       `json:"created,omitempty"`
	Successor access.Ref `json:"successor,omitempty"`
	Inherits  bool       `json:"inherits,omitempty"`
	Heirloom  Object     `json:"inherited,omitzero"`
}

// IsZero reports whether nothing is pending.
func (p Pending) IsZero() bool { return len(p.applies) == 0 }

// MarshalJSON writes the applies, and each object that they wrote as it was before.
func (p Pending) MarshalJSON() ([]byte, error) {
	out := pendingJSON[access.Object]{p.applies, map[access.Ref]trailJSON[access.Object]{}}
	for ref, t := range p.trails.All() {
		one := trailJSON[access.Object]{Settled: t.settled}
		for _, m := range t.marks {
			one.Writes = append(one.Writes, markJSON[access.Object]{m.apply, m.by, m.after, m.created, m.successor, m.inherits, m.heirloom})
		}
		out.Objects[ref] = one
	}
	return json.Marshal(out)
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (p *Pending) UnmarshalJSON(data []byte) error {
	var raw pendingJSON[json.RawMessage]
	if err := json.Unmarshal(data, &raw); err != nil {
		return err
	}
	var failures error
	trails := new(Pending).trails.Edit()
	for ref, one := range raw.Objects {
		decode := func(data json.RawMessage) access.Object {
			object, err := access.DecodeObject(ref, data)
			failures = errors.Join(failures, err)
			return object
		}
		t := trail{settled: decode(one.Settled)}
		for _, m := range one.Writes {
			t.marks = append(t.marks, mark{m.Apply, m.By, decode(m.After), m.Created, m.Successor, m.Inherits, decode(m.Heirloom)})
		}
		trails.Set(ref, t)
	}
	*p = Pending{raw.Applies, trails.Done()}
	return failures
}

// Omitting returns what is pending without the objects of some kinds.
func (p Pending) Omitting(kinds ...access.Kind) Pending {
	trails := p.trails.Edit()
	for ref := range p.trails.All() {
		if slices.Contains(kinds, ref.Kind()) {
			trails.Delete(ref)
		}
	}
	return Pending{p.applies, trails.Done()}
}
