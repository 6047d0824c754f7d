package access

import (
	"cmp"
	"encoding/json"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/cow"
)

// Organization is an immutable set of objects. The zero value is empty.
// Slices that its methods return are sorted and must not be changed.
type Organization struct {
	objects [len(StoredKinds)]cow.Map[Ref, Object]
	links   [numRelations]cow.Map[string, []Ref]
}

// NewOrganization returns the organization that holds the given objects, which
// must be in canonical form. Of two with one reference, the later stands.
func NewOrganization(objects ...Object) *Organization {
	changes := make([]Change, len(objects))
	for i, object := range objects {
		changes[i] = Change{Ref: object.Ref(), After: object}
	}
	return new(Organization).Apply(changes)
}

func shelf(kind Kind) int { return slices.Index(StoredKinds[:], kind) }

// Get returns the object that ref names, or nil.
func (o *Organization) Get(ref Ref) Object {
	i := shelf(ref.Kind())
	if i < 0 {
		return nil
	}
	object, _ := o.objects[i].Get(ref)
	return object
}

// Find returns the object that ref names, or nil if there is none of type T.
func Find[T Object](o *Organization, ref Ref) T {
	object, _ := o.Get(ref).(T)
	return object
}

// Has reports whether ref names an object or is built in.
func (o *Organization) Has(ref Ref) bool {
	return ref == Root || ref == Everyone || ref == Owners || o.Get(ref) != nil
}

// Len returns the number of objects of the given kinds.
func (o *Organization) Len(kinds ...Kind) int {
	n := 0
	for _, kind := range kinds {
		n += o.objects[shelf(kind)].Len()
	}
	return n
}

// Refs lists the references of the given kinds, built-in ones included.
func (o *Organization) Refs(kinds ...Kind) []Ref { return SortedSet(o.Unsorted(kinds...)) }

// Unsorted is Refs in no fixed order.
func (o *Organization) Unsorted(kinds ...Kind) []Ref {
	var refs []Ref
	for _, kind := range kinds {
		if kind.builtIn() {
			refs = append(refs, Ref(kind))
			continue
		}
		refs = slices.Grow(refs, o.Len(kind))
		for ref := range o.objects[shelf(kind)].All() {
			refs = append(refs, ref)
		}
	}
	return refs
}

// Each yields the objects of the given kinds, in no fixed order.
func (o *Organization) Each(kinds ...Kind) iter.Seq[Object] {
	return func(yield func(Object) bool) {
		for _, kind := range kinds {
			for _, object := range o.objects[shelf(kind)].All() {
				if !yield(object) {
					return
				}
			}
		}
	}
}

// All lists the objects of the given kinds, which must be of type T.
func All[T Object](o *Organization, kinds ...Kind) []T {
	refs := o.Refs(kinds...)
	objects := make([]T, len(refs))
	for i, ref := range refs {
		objects[i] = Find[T](o, ref)
	}
	return objects
}

// Target returns the place that a selector asks about.
func (o *Organization) Target(s Selector) Target {
	if instance := Find[*Instance](o, s.Scope); instance != nil {
		return instance.Target()
	}
	return Target{Selector: s}
}

// NotFound returns the error for a missing object, with the nearest name.
func (o *Organization) NotFound(ref Ref) *Error {
	return Errorf(ErrNotFound, "%s does not exist.%s", ref, o.Suggest(ref))
}

// Suggest returns a sentence, with a leading space, that offers the existing
// reference nearest to a missing one, or nothing.
func (o *Organization) Suggest(ref Ref) string {
	kind := ref.Kind()
	if shelf(kind) < 0 {
		return ""
	}
	// The right name under a wrong kind, or a name that it has since been given.
	for _, other := range slices.Concat(ScopeKinds[1:], PrincipalKinds[:3]) {
		if twin := Ref(string(other) + "/" + ref.Name()); other != kind && o.Has(twin) &&
			slices.Contains(ScopeKinds, other) == slices.Contains(ScopeKinds, kind) {
			return fmt.Sprintf(" Did you mean %q?", twin)
		}
	}
	if renamed := o.FindName(kind, ref.Name()); renamed != "" {
		return fmt.Sprintf(" Did you mean %q, which now has that name?", renamed)
	}
	shared := len(kind) + 1
	if kind == KindUser && !strings.Contains(string(ref), "@") {
		return didYouMean(ref, o.Refs(kind), shared) + " A user's reference is user/<email>, unless it has a key."
	}
	if at := strings.LastIndexByte(string(ref), '@'); kind == KindUser && at >= 0 {
		shared += len(ref) - at // Colleagues have one domain.
	}
	return didYouMean(ref, o.Refs(kind), shared)
}

// Apply returns the organization after the changes, in their order. Only their
// Ref and After matter.
func (o *Organization) Apply(changes []Change) *Organization {
	var counts [len(StoredKinds)]int
	shelves := make([]int, len(changes))
	for i, change := range changes {
		shelves[i] = shelf(change.Ref.Kind())
		counts[shelves[i]]++
	}
	var drafts [len(StoredKinds)]*cow.Draft[Ref, Object]
	for i, n := range counts {
		if n > 0 {
			drafts[i] = o.objects[i].EditMany(n)
		}
	}
	var gone []Object
	for i, change := range changes {
		draft := drafts[shelves[i]]
		if old, ok := draft.Get(change.Ref); ok {
			gone = append(gone, old)
		}
		if change.After == nil {
			draft.Delete(change.Ref)
		} else {
			draft.Set(change.Ref, change.After)
		}
	}
	next, came := *o, make([]Object, 0, len(changes))
	for i, draft := range drafts {
		if draft != nil {
			next.objects[i] = draft.Done()
		}
	}
	for _, change := range changes {
		if change.After != nil && (gone == nil || next.Get(change.Ref) == change.After) {
			came = append(came, change.After)
		}
	}
	next.relink(gone, came)
	return &next
}

// Omitting returns the organization without the objects of some kinds.
func (o *Organization) Omitting(kinds ...Kind) *Organization {
	var changes []Change
	for object := range o.Each(kinds...) {
		changes = append(changes, Change{Ref: object.Ref()})
	}
	return o.Apply(changes)
}

// MarshalJSON writes the objects by reference.
func (o *Organization) MarshalJSON() ([]byte, error) {
	objects := make(map[Ref]Object, o.Len(StoredKinds[:]...))
	for i := range o.objects {
		for ref, object := range o.objects[i].All() {
			objects[ref] = object
		}
	}
	return json.Marshal(objects)
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (o *Organization) UnmarshalJSON(data []byte) error {
	var raw map[Ref]json.RawMessage
	if err := json.Unmarshal(data, &raw); err != nil {
		return err
	}
	objects := make([]Object, 0, len(raw))
	for ref, body := range raw {
		object, err := DecodeObject(ref, body)
		if err != nil || object == nil || object.Ref() != ref {
			return cmp.Or(err, fmt.Errorf("%q holds another object", ref))
		}
		objects = append(objects, object)
	}
	*o = *NewOrganization(objects...)
	return nil
}
