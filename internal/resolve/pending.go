package resolve

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/cow"
)

// Pending is the applies that have not finished, and what they have written. It
// follows from the changes in the audit log alone, so every process works out the same.
// It is immutable, and the zero value has none.
type Pending struct {
	applies []*access.Apply
	trails  cow.Map[access.Ref, trail]
}

// trail is the pending history of one object. A nil object is one that doesn't exist.
type trail struct {
	// settled is the object with every pending write undone.
	settled access.Object
	// marks has one for each apply that wrote the object, the latest last.
	marks []mark
}

type mark struct {
	// apply is the one that the write now waits on, and by the one that made it.
	// They differ once the first has taken the second over.
	apply, by access.Ref
	after     access.Object
	// created says that the object came from a pending write.
	created bool
	// successor is as in access.Write.
	successor access.Ref
	// inherits says that an apply which this one took over wrote the object, and left it as heirloom.
	inherits bool
	heirloom access.Object
}

func (t trail) find(apply access.Ref) int {
	return slices.IndexFunc(t.marks, func(m mark) bool { return m.apply == apply })
}

// Replay returns what is pending after some changes, given that nothing was before them.
func Replay(changes []access.Change) Pending {
	pending, _ := Pending{}.follow(changes)
	return pending
}

// Resume returns the index in which some of the writes that x holds are pending.
func (x *Index) Resume(pending Pending) *Index {
	return x.Stored().with(pending, x.now, x.Stored(), pending.Written())
}

// Written lists the objects that pending applies have written, in no fixed order.
func (p Pending) Written() []access.Ref {
	refs := make([]access.Ref, 0, p.trails.Len())
	for ref := range p.trails.All() {
		refs = append(refs, ref)
	}
	return refs
}

// Apply returns the index after the changes, in the order of the audit log.
func (x *Index) Apply(changes []access.Change) *Index {
	if len(changes) == 0 {
		return x
	}
	ofApply := func(c access.Change) bool { return c.Ref.Kind() == access.KindApply }
	if x.settled == nil && !slices.ContainsFunc(changes, ofApply) {
		return x.change(changes)
	}
	pending, touched := x.pending.follow(changes)
	return x.change(slices.DeleteFunc(slices.Clone(changes), ofApply)).with(pending, x.now, x, touched)
}

// Finish returns the index once the given applies have finished.
func (x *Index) Finish(applies ...access.Ref) *Index {
	var changes []access.Change
	for _, a := range x.pending.applies {
		if slices.Contains(applies, a.ID) {
			changes = append(changes, access.Change{Ref: a.ID, Before: a, Apply: a.ID})
		}
	}
	if len(changes) == len(x.pending.applies) {
		return x.Stored()
	}
	return x.Apply(changes)
}

// Stored returns the index that answers as if every pending apply had finished.
func (x *Index) Stored() *Index {
	if x.settled == nil {
		return x
	}
	stored := *x
	stored.settled, stored.pending, stored.sides, stored.graces = nil, Pending{}, nil, era{}
	return &stored
}

// Settled returns the index that answers as if no pending write had been made.
func (x *Index) Settled() *Index {
	if x.settled == nil {
		return x
	}
	return x.settled
}

// Guardrails lists those that bind: the stored ones and, where a pending apply has
// changed or deleted one, that one as it was.
func (x *Index) Guardrails() []*access.Guardrail {
	guardrails := access.All[*access.Guardrail](x.org, access.KindGuardrail)
	if x.settled == nil {
		return guardrails
	}
	return append(guardrails, slices.DeleteFunc(x.settled.Guardrails(), func(g *access.Guardrail) bool { return x.org.Get(g.ID) == access.Object(g) })...)
}

// HasGuardrails reports whether any guardrail binds.
func (x *Index) HasGuardrails() bool {
	return x.org.Len(access.KindGuardrail)+x.Settled().org.Len(access.KindGuardrail) > 0
}

// CheckLookalike is the organization's, but lets an object that a pending apply has
// deleted be created again under the name that it had, as the store does.
func (x *Index) CheckLookalike(w access.Write) error {
	if settled := x.Settled().org; w.Op == access.OpCreate && !x.org.Has(w.Ref) {
		return settled.CheckLookalike(w)
	}
	return x.org.CheckLookalike(w)
}

// Pending returns what has not finished.
func (x *Index) Pending() Pending { return x.pending }

// Applies lists the pending applies, the oldest first. The list must not be changed.
func (x *Index) Applies() []*access.Apply { return x.pending.applies }

// FindApply returns a pending apply, or nil.
func (x *Index) FindApply(id access.Ref) *access.Apply {
	if i := x.pending.find(id); i >= 0 {
		return x.pending.applies[i]
	}
	return nil
}

func (p Pending) find(id access.Ref) int {
	return slices.IndexFunc(p.applies, func(a *access.Apply) bool { return a.ID == id })
}

// follower takes in changes one at a time.
type follower struct {
	applies []*access.Apply
	trails  *cow.Draft[access.Ref, trail]
	touched []access.Ref
}

// follow also returns the objects whose settled form may have changed.
func (p Pending) follow(changes []access.Change) (Pending, []access.Ref) {
	f := follower{applies: slices.Clone(p.applies), trails: p.trails.Edit()}
	for _, c := range changes {
		if c.Ref.Kind() == access.KindApply {
			f.followApply(c)
		} else {
			f.followObject(c)
		}
	}
	if len(f.applies) == 0 {
		return Pending{}, nil
	}
	return Pending{f.applies, f.trails.Done()}, f.touched
}

// followApply starts an apply, or ends one: by finishing it, or by another's taking it over.
func (f *follower) followApply(c access.Change) {
	i := Pending{applies: f.applies}.find(c.Ref)
	switch next, _ := c.After.(*access.Apply); {
	case next != nil && i < 0:
		f.applies = append(f.applies, next)
	case next != nil:
		f.applies[i] = next
	case i >= 0:
		f.applies = slices.Delete(f.applies, i, i+1)
		f.end(c.Ref, c.Apply)
	}
	slices.SortStableFunc(f.applies, func(a, b *access.Apply) int { return a.Started.Compare(b.Started) })
}

func (f *follower) end(apply, heir access.Ref) {
	var refs []access.Ref
	for ref, t := range f.trails.All() {
		if t.find(apply) >= 0 {
			refs = append(refs, ref)
		}
	}
	for _, ref := range refs {
		t, _ := f.trails.Get(ref)
		switch i := t.find(apply); {
		case heir != apply:
			t.marks = slices.Clone(t.marks)
			other, heirloom := t.find(heir), t.marks[i].after
			t.marks[i].apply = heir
			last := &t.marks[max(i, other)]
			if last.inherits, last.heirloom = true, heirloom; other >= 0 {
				t.marks = slices.Delete(t.marks, min(i, other), min(i, other)+1)
			}
			f.trails.Set(ref, t)
		case i == len(t.marks)-1: // Its write has replaced those of earlier applies.
			f.trails.Delete(ref)
		default:
			f.trails.Set(ref, trail{t.marks[i].after, t.marks[i+1:]})
		}
	}
	f.touched = append(f.touched, refs...)
}

func (f *follower) followObject(c access.Change) {
	f.touched = append(f.touched, c.Ref)
	t, held := f.trails.Get(c.Ref)
	t.marks = slices.Clone(t.marks)
	switch {
	case c.Apply != "":
		next := mark{apply: c.Apply, by: c.Apply, after: c.After, created: c.Before == nil, successor: c.Successor}
		if !held {
			t.settled = c.Before
		}
		if i := t.find(c.Apply); i >= 0 {
			next.created, next.inherits, next.heirloom = next.created || t.marks[i].created, t.marks[i].inherits, t.marks[i].heirloom
			t.marks = slices.Delete(t.marks, i, i+1)
		}
		t.marks = append(t.marks, next)
	case !held:
		return
	case c.Before == nil || c.After == nil:
		f.trails.Delete(c.Ref)
		return
	default: // Another writer's update starts from the pending write, and so waits with it.
		t.marks[len(t.marks)-1].after = c.After
	}
	// What the directory says of a user never waits.
	if user, ok := c.After.(*access.User); ok {
		old, _ := c.Before.(*access.User)
		// Terraform's rename changes the email too, and the directory's never does.
		renamed := old != nil && old.Email == user.Email && access.Exact(old.CurrentName()) != access.Exact(user.CurrentName())
		t.settled = withDirectory(t.settled, user, renamed)
		for i, m := range t.marks {
			t.marks[i].after, t.marks[i].heirloom = withDirectory(m.after, user, renamed), withDirectory(m.heirloom, user, renamed)
		}
	}
	f.trails.Set(c.Ref, t)
}

// withDirectory returns an earlier form of a user with what the directory now says. It
// keeps its address unless the directory has renamed it: the latest may be a pending write's.
func withDirectory(object access.Object, latest *access.User, renamed bool) access.Object {
	user, ok := object.(*access.User)
	if !ok || user.Inactive == latest.Inactive && user.Directory == latest.Directory {
		return object
	}
	next := *user
	next.Inactive, next.Directory = latest.Inactive, latest.Directory
	if next.Directory != nil && !renamed && access.Exact(next.CurrentName()) != access.Exact(user.CurrentName()) {
		directory := *next.Directory
		directory.Name, next.Directory = user.CurrentName(), &directory
	}
	return &next
}
