package scim

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

// sieve keeps the instructions of an oversized request that bear on access, in bounded memory.
// Removals of named members have room of their own, so that nothing else crowds them out.
type sieve struct {
	root attribute
	kept []instruction
	// active is the last word on that attribute.
	active []instruction
	// removed counts what named removals keep, and room is the bytes left for the rest.
	removed, room int
	// skipped says that an instruction which may add members was not kept whole.
	skipped bool
}

// maxRemoved is the most members that an oversized request removes by id.
const maxRemoved = 50_000

var (
	telling = regexp.MustCompile(`(?i)active|members|\\u`)
	// narrowing matches a path that may not remove the members whose ids it has.
	narrowing = regexp.MustCompile(`(?i)\band\b|\]\.[^v]`)
	// naming matches a path whose filter only names members, once its literals are emptied.
	naming = regexp.MustCompile(`(?i)^members\s*\[(\s*(value|display|\$ref)\s+eq\s+""(\s+(or|and)\s)?)+\s*\](\.value)?$`)
)

// operations passes those of a PATCH, one at a time.
func (s *sieve) operations(list unread) {
	for raw := range list.elements {
		if telling.Match(raw) {
			d, _ := (&thinner{room: maxStored}).thin(raw, 2).(document)
			s.pass(readOperation(s.root, d))
		}
	}
}

func (s *sieve) pass(asked []instruction) {
	for _, in := range asked {
		switch active, said := in.saysActive(); {
		case said:
			s.active = []instruction{{op: in.op, path: in.path, value: active}}
		case !strings.EqualFold(head(in.path), "members"):
		case in.op == opRemove && in.value != nil && strings.EqualFold(in.path, "members"):
			s.removeListed(in.value)
		default:
			if terms := literal.ReplaceAllString(in.path, `""`); in.op == opRemove && !negation.MatchString(terms) && !narrowing.MatchString(terms) {
				for _, match := range namedMember.FindAllStringSubmatch(in.path, maxValues) {
					s.remove(match[1:])
				}
			}
			s.keep(in)
		}
	}
}

func (s *sieve) removeListed(value any) {
	ids, _ := memberIDs(value)
	s.remove(ids)
	list, _ := value.(unread)
	for raw := range list.elements {
		if len(raw) > len("{}") && s.removed < maxRemoved {
			ids, _ = memberIDs((&thinner{room: small}).thin(raw, deepest))
			s.remove(ids)
		}
	}
}

// remove adds to the last instruction where that is such a removal too.
func (s *sieve) remove(ids []string) {
	for _, id := range ids[:min(len(ids), maxRemoved-s.removed)] {
		if last := len(s.kept) - 1; last < 0 || !s.kept[last].listsRemoved() {
			s.kept = append(s.kept, instruction{op: opRemove, path: "members"})
		}
		last := &s.kept[len(s.kept)-1]
		last.value = append(each(last.value), id)
		s.removed++
	}
}

func (in instruction) listsRemoved() bool {
	return in.op == opRemove && in.path == "members" && in.value != nil
}

func (s *sieve) keep(in instruction) {
	if !isWhole(in.value) {
		in.value, s.skipped = unread(nil), true
	}
	if cost := len(in.op) + len(in.path) + size(in.value); cost <= s.room {
		s.kept, s.room = append(s.kept, in), s.room-cost
	} else {
		s.skipped = true
	}
}

func isWhole(value any) bool {
	switch v := value.(type) {
	case unread:
		return false
	case document:
		return !slices.ContainsFunc(slices.Collect(maps.Values(v)), func(part any) bool { return !isWhole(part) })
	}
	return true
}

func (s *sieve) result() []instruction {
	if s.skipped {
		s.kept = slices.DeleteFunc(s.kept, instruction.restartsMembers)
	}
	return append(s.kept, s.active...)
}

// restartsMembers reports whether an instruction may remove members whom it does not name, for a later one to add again.
func (in instruction) restartsMembers() bool {
	return in.op != opAdd && !in.listsRemoved() && !naming.MatchString(literal.ReplaceAllString(in.path, `""`))
}
