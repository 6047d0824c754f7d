package resolve

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"hash"
	"maps"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Workspace is a safe apply, or its plan, as far as it bears on earlier applies.
type Workspace struct {
	// Apply is its own reference. That of a plan is never pending.
	Apply access.Ref `json:"apply"`
	// Origin is as in access.Apply.
	Origin string `json:"origin,omitempty"`
	// Grace is how long its losses wait.
	Grace access.Duration `json:"grace,omitempty"`
	// Shown has the pending applies that it may take over, as they must still stand. Nil allows any.
	Shown Standings `json:"shown,omitzero"`
}

// Standings has, for some pending applies, a digest of what each has written.
type Standings map[access.Ref]string

// Standings returns those of all pending applies. It is never nil.
func (x *Index) Standings() Standings {
	sums, standings := map[access.Ref]hash.Hash{}, Standings{}
	for _, a := range x.pending.applies {
		sums[a.ID] = sha256.New()
	}
	for _, ref := range access.SortedSet(x.pending.Written()) {
		t, _ := x.pending.trails.Get(ref)
		for _, m := range t.marks {
			after, _ := json.Marshal(m.after) //nolint:errchkjson // It was read from JSON.
			_, _ = fmt.Fprintf(sums[m.apply], "%q %s\n", ref, after)
		}
	}
	for id, sum := range sums {
		standings[id] = fmt.Sprintf("%.8x", sum.Sum(nil))
	}
	return standings
}

// CheckShown refuses to take over an apply that a plan didn't show as it now stands.
func (s Standings) CheckShown(shown Standings, apply access.Ref) error {
	if shown[apply] == s[apply] {
		return nil
	}
	return access.Errorf(access.ErrStale, "%s did not finish, and has made writes that the plan didn't show. Going on could put them in force unreviewed. Plan again, with a refresh.", apply)
}

// Unfinished returns the earlier applies of a workspace that were pending when its own began.
func (x *Index) Unfinished(ws Workspace) Standings {
	unfinished := x.Standings()
	maps.DeleteFunc(unfinished, func(id access.Ref, _ string) bool { return id == ws.Apply || !ws.IsOriginOf(x.FindApply(id)) })
	if own := x.FindApply(ws.Apply); own != nil { // Another provider block has begun it.
		maps.Copy(unfinished, own.TookOver)
	}
	return unfinished
}

// TakenOver lists the other pending applies that a workspace shows to be its own
// by making a write.
//
// Terraform updates and deletes only what its state holds, so either of those to an
// object that an apply wrote is proof. State can hold nothing of an apply that only
// deleted, or that was killed before Terraform saved it. Those go by their origin.
func (x *Index) TakenOver(ws Workspace, w access.Write) []access.Ref {
	var taken []access.Ref
	for _, a := range x.pending.applies {
		if a.ID == ws.Apply {
			continue
		}
		if w.Op != access.OpCreate && x.Wrote(a.ID, w.Ref) || x.leftBy(ws, w) == a.ID || ws.IsOriginOf(a) && !x.leftAnything(a.ID) {
			taken = append(taken, a.ID)
		}
	}
	return taken
}

// IsOriginOf reports whether an apply ran in the workspace, as far as its origin tells.
func (ws Workspace) IsOriginOf(a *access.Apply) bool { return ws.Origin != "" && ws.Origin == a.Origin }

// Wrote reports whether a pending apply wrote an object, so that its state may hold it.
func (x *Index) Wrote(apply, ref access.Ref) bool {
	t, _ := x.pending.trails.Get(ref)
	_, wrote := t.standing(apply)
	return wrote
}

// standing returns an apply's mark, unless it deleted the object or a later apply
// has created it again: what then has the reference is another workspace's.
func (t trail) standing(apply access.Ref) (mark, bool) {
	i := t.find(apply)
	if i < 0 || t.marks[i].after == nil || slices.ContainsFunc(t.marks[i+1:], func(m mark) bool { return m.created }) {
		return mark{}, false
	}
	return t.marks[i], true
}

func (x *Index) leftAnything(apply access.Ref) bool {
	for ref, t := range x.pending.trails.All() {
		if _, wrote := t.standing(apply); wrote && x.isResource(ref) {
			return true
		}
	}
	return false
}

// isResource reports whether an object is stored, and is more than what a deletion leaves.
func (x *Index) isResource(ref access.Ref) bool {
	object := x.org.Get(ref)
	membership, _ := object.(*access.Membership)
	return object != nil && !ref.Kind().IsFormer() && (membership == nil || !membership.Residual)
}

// Created lists the stored objects that a pending apply created.
func (x *Index) Created(apply access.Ref) []access.Ref {
	var refs []access.Ref
	for ref, t := range x.pending.trails.All() {
		if m, _ := t.standing(apply); m.created && x.isResource(ref) {
			refs = append(refs, ref)
		}
	}
	return access.SortedSet(refs)
}

// Replacements returns, for each object that some pending applies deleted to replace it
// under another reference, that reference.
func (x *Index) Replacements(applies []access.Ref) map[access.Ref]access.Ref {
	successors := map[access.Ref]access.Ref{}
	for ref, t := range x.pending.trails.All() {
		for _, m := range t.marks {
			if m.successor != "" && slices.Contains(applies, m.apply) {
				successors[ref] = m.successor
			}
		}
	}
	return successors
}

// Adopts reports whether a create finds its object left by an earlier apply of the
// same workspace, which was cut short before Terraform learnt of it.
func (x *Index) Adopts(ws Workspace, w access.Write) bool {
	return w.Op == access.OpCreate && x.leftoverOf(ws, w.Ref) != ""
}

// Inherits reports whether an apply has taken over an object, and not yet written it itself.
func (x *Index) Inherits(apply, ref access.Ref) bool {
	t, _ := x.pending.trails.Get(ref)
	m, wrote := t.standing(apply)
	return wrote && m.by != apply
}

// leftBy returns the pending apply that has already made what a write creates, or "".
func (x *Index) leftBy(ws Workspace, w access.Write) access.Ref {
	if w.Op != access.OpCreate {
		return ""
	}
	if rule, ok := w.Object.(*access.Rule); ok {
		for _, twin := range x.org.RulesOf(rule.Principal) {
			if apply := x.leftoverOf(ws, twin.ID); apply != "" && twin.SameEffect(rule) {
				return apply
			}
		}
	}
	return x.leftoverOf(ws, w.Ref)
}

func (x *Index) leftoverOf(ws Workspace, ref access.Ref) access.Ref {
	t, ok := x.pending.trails.Get(ref)
	if !ok {
		return ""
	}
	last := t.marks[len(t.marks)-1]
	if a := x.FindApply(last.apply); a != nil && last.created && last.after != nil && last.by != ws.Apply && ws.IsOriginOf(a) {
		return a.ID
	}
	return ""
}

// IsLeftover reports whether an earlier apply of a workspace created an object, and is pending.
func (x *Index) IsLeftover(ws Workspace, ref access.Ref) bool { return x.leftoverOf(ws, ref) != "" }

// Spares lists the rules that an apply took over and then created again, because no
// state held them. A rule has no name to be adopted by, so it goes when the apply finishes.
func (x *Index) Spares(apply access.Ref) []access.Ref {
	var spares []access.Ref
	for ref, t := range x.pending.trails.All() {
		rule := access.Find[*access.Rule](x.org, ref)
		if rule == nil || !x.Inherits(apply, ref) || !t.marks[t.find(apply)].created {
			continue
		}
		if slices.ContainsFunc(x.org.RulesOf(rule.Principal), func(twin *access.Rule) bool {
			return twin.SameEffect(rule) && x.Wrote(apply, twin.ID) && !x.Inherits(apply, twin.ID)
		}) {
			spares = append(spares, ref)
		}
	}
	return access.SortedSet(spares)
}
