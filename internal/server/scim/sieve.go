package scim

import (
	"regexp"
	"slices"
	"strings"
)

// sieve keeps the instructions of an oversized request that bear on access, in bounded memory. It drops those that
// remove members whom they don't name, since what was not read may add them again.
type sieve struct {
	root attribute
	kept []instruction
	// active is the last word on that attribute.
	active []instruction
	// named counts what removals have used of maxNamed, and added the bytes of additions, so that those crowd out no removal.
	named, added int
}

// An oversized request is searched for maxNamed members to remove. A filter counts once for each longestID bytes.
const maxNamed, longestID = 50_000, 128

var (
	telling     = regexp.MustCompile(`(?i)active|members|\\u`)
	identifying = regexp.MustCompile(`(?i)[\[(\s](value|display|\$ref)\s+eq\s`)
)

// operations passes those of a PATCH, one at a time.
func (s *sieve) operations(list unread) {
	const shortest = `{"op":"remove","path":"members"}`
	for raw := range list.elements {
		if len(raw) >= len(shortest) && telling.Match(raw) {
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
		case in.op == opAdd:
			if ids := shortIDs(in.value); ids != nil && s.added < maxStored {
				s.kept, s.added = append(s.kept, instruction{op: opAdd, path: in.path, value: ids}), s.added+len(in.path)+size(ids)
			}
		case in.op == opRemove && strings.EqualFold(in.path, "members"):
			s.removeListed(in.value)
		case namesAll(in.path) && s.named < maxNamed:
			ids := shortIDs(in.value)
			s.kept, s.named = append(s.kept, instruction{op: in.op, path: in.path, value: ids}), s.named+1+len(ids)+len(in.path)/longestID
		}
	}
}

func (s *sieve) removeListed(value any) {
	if s.named >= maxNamed {
		return
	}
	ids := shortIDs(value)
	s.named += len(ids)
	list, _ := value.(unread)
	for raw := range list.elements {
		if s.named++; s.named > maxNamed {
			break
		}
		ids = append(ids, shortIDs((&thinner{room: small}).thin(raw, deepest))...)
	}
	if ids != nil {
		s.kept = append(s.kept, instruction{op: opRemove, path: "members", value: ids})
	}
}

// shortIDs is memberIDs as a value again, without what is too long to be an id.
func shortIDs(value any) (short []any) {
	ids, _ := memberIDs(value)
	for _, id := range ids {
		if len(id) <= longestID {
			short = append(short, id)
		}
	}
	return short
}

// namesAll reports whether a path has a filter that matches only members whom it names.
func namesAll(path string) bool {
	terms := literal.ReplaceAllString(path, `""`)
	return !negation.MatchString(terms) && !slices.ContainsFunc(alternative.Split(terms, -1), func(part string) bool { return !identifying.MatchString(" " + part) })
}
