package scim

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// errTakesNothing says that a refused request turned out to take no access away.
var errTakesNothing = access.Errorf(access.ErrInvalid, "The request takes no access away.")

// withdraw answers for a request that was refused as a whole, by making only the
// part of it that takes access away. That is a success, unless the request also
// asked for a gain, or for a removal that could not be read.
func (t *resourceType) withdraw(c *Call, asked []instruction, err error) (access.Ref, error) {
	refusal, refused := errors.AsType[*access.Error](err)
	if !refused || c.Request.PathValue("id") == "" {
		return "", err
	}
	plan := t.withdrawal(asked)
	if plan == nil {
		return "", refusal
	}
	var done *edit
	ref, err := t.change(c, func(e *edit) ([]access.Write, error) {
		done = e
		return plan(e)
	})
	switch {
	case errors.Is(err, errTakesNothing):
		return "", refusal
	case err != nil:
		return "", err
	}
	c.logSkipped(ref, []string{"All but what takes access away: " + refusal.Message})
	if done.unfinished {
		return "", access.Errorf(refusal.Code, "%s The removals that could be read were made, and nothing else.", refusal.Message).On(refusal.Field)
	}
	return ref, nil
}

// saysActive reads what an instruction sets active to, however the value is wrapped.
func (in instruction) saysActive() (active, said bool) {
	if in.op == opRemove || !strings.EqualFold(in.path, "active") {
		return false, false
	}
	value := in.value
	if list, ok := value.([]any); ok && len(list) == 1 {
		value = list[0]
	}
	if d, ok := value.(document); ok {
		if _, value = get(d, "value"); value == nil {
			_, value = get(d, "active")
		}
	}
	value, _ = simple(typeBoolean, "active").conformOne(value) // What is no boolean says nothing.
	active, said = value.(bool)
	return active, said
}

// deactivation plans one if it is the last thing that a request says of active.
func deactivation(asked []instruction) planner {
	for _, in := range slices.Backward(asked) {
		if active, said := in.saysActive(); said && active {
			return nil
		} else if said {
			return deactivateUser
		}
	}
	return nil
}

// removal plans the removals that a request makes from a group.
func removal(asked []instruction) planner {
	var operations []operation
	for _, in := range asked {
		if !strings.EqualFold(head(in.path), "members") {
			continue
		}
		if t, err := parsePath(groupRoot, in.path); !errors.Is(err, errUnknown) { // One that can't be read has no trail.
			operations = append(operations, operation{in, t})
		}
	}
	if operations == nil {
		return nil
	}
	return func(e *edit) ([]access.Write, error) {
		r := newRoster(e, e.old.Ref())
		for _, o := range operations {
			e.unfinished = !r.salvage(o) || e.unfinished
		}
		if !r.takes() {
			return nil, errTakesNothing
		}
		e.unfinished = e.unfinished || r.gives()
		team := *access.Find[*access.Team](e.org, r.team)
		team.Directory = new(*team.Directory)
		writes := slices.DeleteFunc(r.writes(), func(w access.Write) bool { return w.Op != access.OpDelete })
		if len(writes) > 0 {
			team.Directory.Modified = e.now
		}
		return append([]access.Write{e.write(&team)}, writes...), nil
	}
}

// salvage follows as much of an operation as can be read. It reports false for a removal that it has to leave.
func (r *roster) salvage(o operation) bool {
	ids, whole := memberIDs(o.value)
	switch filtered := o.trail == nil || o.where != nil; {
	case o.sub != nil && (o.sub.Name != "value" || o.op != opRemove || !filtered):
		return true
	case filtered && o.op == opRemove:
		return o.where != nil && r.removeWhere(o.where) == nil || r.removeNamed(o.path)
	case filtered:
		if o.where != nil && o.op == opReplace && len(ids) > 0 && r.removeWhere(o.where) == nil {
			r.set(opAdd, ids)
		}
		return o.op == opAdd || len(ids) > 0 && o.where != nil
	case o.op == opRemove && o.value == nil && !o.keyed:
		r.clear()
		r.removes = true
	case o.value == nil, len(ids) == 0 && !whole: // This is no list of members, so it doesn't say who is left out.
		return o.op == opAdd || o.value == nil
	default:
		r.set(o.op, ids)
	}
	return whole || o.op != opRemove
}

var (
	namedMember = regexp.MustCompile(`(?i)[\[(\s]value\s+eq\s+["']?([\w-]+)`)
	negation    = regexp.MustCompile(`(?i)\bnot\b`)
	alternative = regexp.MustCompile(`(?i)\sor\s`)
)

// removeNamed removes whom a filter that can't be used names by id, and reports whether it asks for no more.
func (r *roster) removeNamed(path string) bool {
	terms := literal.ReplaceAllString(path, `""`)
	named := namedMember.FindAllStringSubmatch(path, -1)
	if negation.MatchString(terms) {
		return false
	}
	for _, match := range named {
		r.set(opRemove, match[1:])
	}
	return len(named) > len(alternative.FindAllStringIndex(terms, -1))
}
