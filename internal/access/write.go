package access

import (
	"cmp"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Op is what a write does.
type Op string

// The operations.
const (
	OpCreate Op = "create"
	OpUpdate Op = "update"
	OpDelete Op = "delete"
)

// Write asks for one object to be created, updated or deleted.
type Write struct {
	Op  Op  `json:"op"`
	Ref Ref `json:"ref"`
	// Object is nil for a delete.
	Object Object `json:"object,omitempty"`
	// Members is the whole membership of a team that lists its members.
	Members []Ref `json:"members,omitempty"`
	// Rotate asks an update of a service user for a new secret. Older secrets
	// then live on for at most Grace.
	Rotate bool     `json:"rotate,omitempty"`
	Grace  Duration `json:"grace,omitempty"`
	// Release asks a delete to leave a membership that its team's list has taken over.
	// Terraform makes that write and this one in either order.
	Release bool `json:"release,omitempty"`
	// Successor is, for a safe apply's delete, the object that it will create in this one's place.
	Successor Ref `json:"successor,omitempty"`

	// Was is the object as the writer saw it, and WasMembers its members. With it an update
	// changes only what differs from it, and a delete spares a rule that has changed. See Rebase.
	Was        Object `json:"was,omitempty"`
	WasMembers []Ref  `json:"was_members,omitempty"`

	// FromDirectory marks a write of directory sync, which alone may set what the
	// directory owns. It is never read from JSON.
	FromDirectory bool `json:"-"`

	// untouched has, once the write is rebased, the members whose memberships stay as they are.
	untouched []Ref
}

// Normalize returns w in canonical spelling, with Ref taken from its object,
// and everything that is wrong with it whatever the organization holds.
func (w Write) Normalize() (Write, Problems) {
	var p Problems
	switch {
	case w.Op == OpDelete:
		w.Object = nil
		w.Ref = parseRef(&p, "id", w.Ref, StoredKinds[:shelf(KindFormerUser)]...)
	case w.Op != OpCreate && w.Op != OpUpdate:
		p.Add("op", Errorf(ErrInvalid, "%q is not an operation. Write create, update or delete.", w.Op))
	case w.Object == nil:
		p.Add("object", Errorf(ErrRequired, "A %s needs an object.", w.Op))
	case isFormer(w.Object) && !w.FromDirectory:
		p.Add("object", Errorf(ErrInvalid, "A former user is recorded when a user is deleted, and can't be written."))
	default:
		w.Object = w.Object.normalize(&p)
		w.Ref = w.Object.Ref()
	}
	w.Members = parseRefs(&p, "members", w.Members, MemberKinds...)
	if team, _ := w.Object.(*Team); len(w.Members) > 0 && (team == nil || !team.ListsMembers) {
		p.Add("members", Errorf(ErrInvalid, "Members go with a team that has lists_members set."))
	}
	if _, ok := w.Object.(*ServiceUser); w.Rotate && !ok {
		p.Add("rotate", Errorf(ErrInvalid, "Only a service user has a secret to rotate."))
	}
	if w.Successor != "" {
		if w.Successor = parseRef(&p, "successor", w.Successor, StoredKinds[:shelf(KindMembership)]...); w.Op != OpDelete {
			p.Add("successor", Errorf(ErrInvalid, "Only a delete has a successor."))
		}
	}
	w.normalizeWas(&p)
	return w, p
}

// Mentions lists the objects that the write names.
func (w Write) Mentions() []Mention {
	if w.Object == nil {
		return nil
	}
	return append(w.Object.Mentions(), mentions("members", w.Members...)...)
}

// UnmarshalJSON reads the object as the type that Ref names. It refuses unknown and
// repeated fields, since a misspelt "environment" would widen a grant.
func (w *Write) UnmarshalJSON(data []byte) error {
	type plain Write
	raw := struct {
		*plain
		Object jsontext.Value `json:"object"`
		Was    jsontext.Value `json:"was"`
	}{plain: (*plain)(w)}
	if err := unmarshalStrictly(data, &raw); err != nil {
		return err
	}
	decode := func(data []byte) (Object, error) {
		object, err := decodeObject(w.Ref, data, unmarshalStrictly)
		if rule, ok := object.(*Rule); ok && rule.ID == "" {
			rule.ID = w.Ref
		}
		return object, err
	}
	var err, err2 error
	w.Object, err = decode(raw.Object)
	w.Was, err2 = decode(raw.Was)
	return cmp.Or(err, err2)
}

func unmarshalStrictly(data []byte, into any) error {
	return json.Unmarshal(data, into, json.RejectUnknownMembers(true))
}

// Duration is a length of time that is written as text, such as "24h".
type Duration time.Duration

// Words is for people: "2h", "1h30m".
func (d Duration) Words() string {
	text := strings.Replace(time.Duration(d).String(), "m0s", "m", 1)
	if hours, whole := strings.CutSuffix(text, "h0m"); whole {
		return hours + "h"
	}
	return text
}

// MarshalText implements encoding.TextMarshaler.
func (d Duration) MarshalText() ([]byte, error) { return []byte(time.Duration(d).String()), nil }

// UnmarshalText refuses a negative duration.
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	if err != nil || parsed < 0 {
		return Errorf(ErrInvalid, `%q is not a duration of zero or more. Write it like "90s", "30m" or "1h".`, text)
	}
	*d = Duration(parsed)
	return nil
}
