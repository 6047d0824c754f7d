package resolve

import (
	"cmp"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// subject is a principal with every group of rules that reaches it. The zero value holds nothing.
type subject struct {
	holdable access.Permissions
	// wide has the effects of their rules on the whole organization.
	wide uint64
	// few has the first groups, and is nil after the last. They are here, and not behind a pointer, to spare a check a read from memory.
	few  [5]*group
	more *[]*group
}

// place is a compiled access.Target. An instance has a key for each of its titles. The zero value gives nothing.
type place struct {
	key        key
	sketch     sketch
	applicable access.Permissions
	moreKeys   []key
}

func (s *subject) add(g *group) {
	s.wide |= g.wide
	if i := slices.Index(s.few[:], nil); i >= 0 {
		s.few[i] = g
	} else {
		s.more = cmp.Or(s.more, new([]*group))
		*s.more = append(*s.more, g)
	}
}

func (s *subject) groups(yield func(*group) bool) {
	for _, g := range s.few {
		if g == nil || !yield(g) {
			return
		}
	}
	if s.more != nil {
		slices.Values(*s.more)(yield)
	}
}

func (s *subject) effects(p *place) uint64 {
	all := s.wide
	for _, g := range &s.few {
		if g == nil {
			return all
		} else if g.sketch.meets(p.sketch) {
			all |= g.effects(p)
		}
	}
	if s.more != nil {
		for _, g := range *s.more {
			all |= g.effects(p)
		}
	}
	return all
}

func (s *subject) appendRules(rules Rules) Rules {
	for g := range s.groups {
		rules = append(rules, g.rules...)
	}
	return rules
}
