package access

import (
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Object is anything that an organization stores.
type Object interface {
	// Ref returns the object's reference.
	Ref() Ref
	// Mentions lists the other objects that this one names.
	Mentions() []Mention

	// normalize returns a copy in canonical spelling, with its reference set.
	normalize(*Problems) Object
	// links lists the object's entries in the organization's indexes.
	links() []link
}

// Mention is one object's reference to another.
type Mention struct {
	Field string
	Ref   Ref
}

func mentions(field string, refs ...Ref) []Mention {
	out := make([]Mention, len(refs))
	for i, ref := range refs {
		out[i] = Mention{field, ref}
	}
	return out
}

func nameRef(p *Problems, field string, kind Kind, name string) Ref {
	ref, err := NewRef(kind, name)
	p.Add(field, err)
	return ref
}

// StoredKinds are the kinds of object, each after those that it may mention.
var StoredKinds = [...]Kind{
	KindTitle, KindNakama, KindSatori, KindBuilder, KindUser, KindServiceUser, KindTeam,
	KindMembership, KindGrant, KindDeny, KindIdentity, KindEligibility, KindGuardrail, KindFormerUser, KindFormerTeam, KindRequest,
}

// LaterKinds are those that clients before version 0.3 can't read.
var LaterKinds = []Kind{KindIdentity, KindEligibility, KindFormerTeam, KindRequest}

func newObject(kind Kind) Object {
	switch kind {
	case KindTitle:
		return &Title{}
	case KindNakama, KindSatori, KindBuilder:
		return &Instance{}
	case KindUser:
		return &User{}
	case KindServiceUser:
		return &ServiceUser{}
	case KindTeam:
		return &Team{}
	case KindMembership:
		return &Membership{}
	case KindGrant, KindDeny:
		return &Rule{}
	case KindGuardrail:
		return &Guardrail{}
	case KindIdentity:
		return &FederatedIdentity{}
	case KindEligibility:
		return &Eligibility{}
	case KindRequest:
		return &Request{}
	case KindFormerUser:
		return &FormerUser{}
	case KindFormerTeam:
		return &FormerTeam{}
	case KindApply:
		return &Apply{}
	default:
		return nil
	}
}

// DecodeObject reads the JSON of the object that ref names. Absent or null JSON
// gives a nil Object.
func DecodeObject(ref Ref, data []byte) (Object, error) {
	return decodeObject(ref, data, func(data []byte, into any) error { return json.Unmarshal(data, into, asStored) })
}

// asStored admits what a directory's attributes may hold, since those are stored as they came.
var asStored = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

func decodeObject(ref Ref, data []byte, unmarshal func([]byte, any) error) (Object, error) {
	if len(data) == 0 || string(data) == "null" {
		return nil, nil
	}
	object := newObject(ref.Kind())
	if object == nil {
		return nil, fmt.Errorf("%q is not the reference of an object", ref)
	}
	if err := unmarshal(data, object); err != nil {
		return nil, fmt.Errorf("reading %q: %w", ref, err)
	}
	return object, nil
}
