package scim

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// roster follows a group's membership through a request, at a cost that goes with
// the members that it names rather than with the size of the group.
type roster struct {
	org  *access.Organization
	team access.Ref
	// wanted says who is to be in or out. The others stay as they are, unless cleared is set.
	wanted  map[access.Ref]bool
	cleared bool
	// removes says that the request has a removal, though it may have been made already.
	removes bool
	scans   int
	// skipped has a line for each id that no member can have. refusal is for the first
	// that was to join, and stale for the first of a user who is gone, in a whole list.
	skipped        []string
	refusal, stale error
}

func newRoster(e *edit, team access.Ref) *roster {
	return &roster{org: e.org, team: team, wanted: map[access.Ref]bool{}}
}

func (r *roster) has(member access.Ref) bool { return r.org.Has(access.MembershipRef(r.team, member)) }

func (r *roster) everyone() []access.Ref {
	return access.SortedSet(slices.Concat(r.org.Members(r.team), slices.Collect(maps.Keys(r.wanted))))
}

func (r *roster) clear() { r.wanted, r.cleared = map[access.Ref]bool{}, true }

// memberIDs reads the ids in a list of members, and reports whether each value gave one.
func memberIDs(value any) (ids []string, whole bool) {
	for _, member := range each(value) {
		if d, ok := member.(document); ok {
			_, member = get(d, "value")
			if _, location := get(d, "$ref"); member == nil && location != nil {
				member = path.Base(fmt.Sprint(location))
			}
		}
		if id, ok := member.(string); ok && id != "" {
			ids = append(ids, id)
		}
	}
	return ids, len(ids) == len(each(value))
}

func (r *roster) apply(o operation) error {
	switch ids, whole := memberIDs(o.value); {
	case o.sub != nil, o.where != nil && o.op != opRemove:
		return bad(mutability, "A member can be added or removed, but not changed.")
	case o.where != nil:
		return r.removeWhere(o.where)
	case !whole, len(documents(o.value)) < len(ids):
		return bad(invalidValue, "A member is an object whose value is the id of a user.")
	case o.op == opRemove && o.value == nil:
		r.clear()
		r.removes = true
	default:
		r.set(o.op, ids)
	}
	return nil
}

func (r *roster) set(op string, ids []string) {
	if op == opReplace {
		r.clear()
	}
	r.removes = r.removes || op == opRemove && len(ids) > 0
	for _, id := range ids {
		// One whom Terraform has deleted may stay or go, but not join.
		user := userByID(r.org, access.Fold(id))
		if user != nil && (sees(r.org.Get(user.ID)) || r.has(user.ID)) {
			r.wanted[user.ID] = op != opRemove
			continue
		}
		err := bad(invalidValue, "No user has the id %.64q. Only users can be members.", id)
		r.skipped = append(r.skipped, err.Error())
		if op == opReplace && user != nil {
			r.stale = cmp.Or(r.stale, err)
		} else if op != opRemove {
			r.refusal = cmp.Or(r.refusal, err)
		}
	}
}

func (r *roster) removeWhere(where *condition) error {
	var candidates []*access.User
	id, named := where.equalities["value"]
	if named {
		candidates = append(candidates, userByID(r.org, access.Fold(id)))
	} else if r.scans++; r.scans > maxScans {
		return bad(invalidPath, "A PATCH may have at most %d filters on members that don't name one id.", maxScans)
	} else {
		for _, ref := range r.everyone() {
			candidates = append(candidates, r.org.UserOrFormer(ref))
		}
	}
	r.removes = true
	for _, user := range candidates {
		if user == nil {
			r.skipped = append(r.skipped, fmt.Sprintf("No user has the id %.64q.", id))
			continue
		}
		member := memberOf(user)
		// What the client calls a member is not kept, so its word is taken where the id settles who is meant.
		for _, name := range []string{"display", "$ref"} {
			if theirs, ok := where.equalities[name]; ok && (named || name == "$ref" && strings.HasSuffix(theirs, "/"+user.DirectoryID())) {
				member[name] = theirs
			}
		}
		if where.holds(member) {
			r.wanted[user.ID] = false
		}
	}
	return nil
}

func (r *roster) would(op access.Op) bool {
	return slices.ContainsFunc(r.writes(), func(w access.Write) bool { return w.Op == op })
}

func (r *roster) gives() bool { return r.would(access.OpCreate) }

func (r *roster) takes() bool { return r.removes || r.would(access.OpDelete) }

// check refuses ids that no member can have, unless the request adds nobody and either
// takes access away or only repeats a list that still has users who are gone.
func (r *roster) check() error {
	switch err := cmp.Or(r.refusal, r.stale); {
	case err == nil, r.gives(), !r.org.Has(r.team):
		return err
	case r.takes():
		return nil
	}
	return r.refusal
}

func (r *roster) writes() []access.Write {
	members := slices.Sorted(maps.Keys(r.wanted))
	if r.cleared {
		members = r.everyone()
	}
	var writes []access.Write
	for _, member := range members {
		switch ref := access.MembershipRef(r.team, member); {
		case r.wanted[member] == r.has(member):
		case r.wanted[member]:
			writes = append(writes, access.Write{Op: access.OpCreate, Ref: ref, Object: &access.Membership{Team: r.team, Member: member}})
		default:
			writes = append(writes, access.Write{Op: access.OpDelete, Ref: ref})
		}
	}
	return writes
}
