package access

import (
	"strings"
	"time"
)

// Instant is a point in time, to the millisecond. Later ones are greater. The zero
// value is no point at all: as an expiry it is never, and as the present it is before every expiry.
type Instant int64

// epoch keeps every date that can be written above zero.
const epoch = 1 << 48

// The first and the last that can be written in UTC.
var (
	earliest = InstantOf(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC))
	latest   = InstantOf(time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC)) - 1
)

// InstantOf converts a time.
func InstantOf(t time.Time) Instant { return Instant(t.UnixMilli() + epoch) }

// ParseInstant reads a date with a time and a zone: RFC 3339, or as Words writes it.
func ParseInstant(text string) (Instant, error) {
	for _, layout := range []string{time.RFC3339, "2006-01-02 15:04 UTC", "2006-01-02 15:04:05 UTC"} {
		if t, err := time.Parse(layout, strings.ToUpper(text)); err == nil {
			return min(max(InstantOf(t), earliest), latest), nil
		}
	}
	example := "2027-03-31T18:00:00"
	for _, layout := range []string{time.DateOnly, "2006-01-02T15:04", "2006-01-02T15:04:05", time.DateTime} {
		if t, err := time.Parse(layout, text); err == nil {
			example = t.Format("2006-01-02T15:04:05")
		}
	}
	return 0, Errorf(ErrInvalid, `%.64q is not a date with a time and a zone. Write it like "%sZ", or "%[2]s+01:00" for a zone other than UTC.`, text, example)
}

// Time converts an instant that isn't zero.
func (i Instant) Time() time.Time { return time.UnixMilli(int64(i - epoch)).UTC() }

// Add returns a later instant.
func (i Instant) Add(d time.Duration) Instant { return i + Instant(d.Milliseconds()) }

// HasPassed reports whether an expiry has come by a given moment.
func (i Instant) HasPassed(now Instant) bool { return i != 0 && i <= now }

// Outlasts reports whether an expiry comes after another, where never is the last of all.
func (i Instant) Outlasts(other Instant) bool { return other != 0 && (i == 0 || i > other) }

// String is RFC 3339 in UTC, and empty for zero.
func (i Instant) String() string {
	if i == 0 {
		return ""
	}
	return i.Time().Format(time.RFC3339Nano)
}

// Words is String for people: "2027-03-31 18:00 UTC".
func (i Instant) Words() string {
	return strings.TrimSuffix(i.Time().Format("2006-01-02 15:04:05.999"), ":00") + " UTC"
}

// Until says when something ends, with a leading space. It is empty for never.
func (i Instant) Until() string {
	if i == 0 {
		return ""
	}
	return " until " + i.Words()
}

// MarshalText implements encoding.TextMarshaler.
func (i Instant) MarshalText() ([]byte, error) { return []byte(i.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (i *Instant) UnmarshalText(text []byte) (err error) {
	*i, err = ParseInstant(string(text))
	return err
}

// ExpiryOf returns when a grant, a membership, a user or an approved request expires. It is never for anything else.
func ExpiryOf(object Object) Instant {
	switch o := object.(type) {
	case *Rule:
		return o.ExpiresAt
	case *Membership:
		return o.ExpiresAt
	case *User:
		return o.ExpiresAt
	case *Request:
		if o.State == Approved {
			return o.Until
		}
	}
	return 0
}

// WithExpiry returns a copy of a grant, a membership or a user with another expiry, and anything else as it is.
func WithExpiry(object Object, expiry Instant) Object {
	switch o := object.(type) {
	case *Rule:
		next := *o
		next.ExpiresAt = expiry
		return &next
	case *Membership:
		next := *o
		next.ExpiresAt = expiry
		return &next
	case *User:
		next := *o
		next.ExpiresAt = expiry
		return &next
	}
	return object
}

// Expiring lists the objects that have an expiry, past or to come.
func (o *Organization) Expiring() []Ref { return o.linked(slot{expiring, ""}) }

// ExpiringMemberships lists those of them that are one member's memberships.
func (o *Organization) ExpiringMemberships(member Ref) []Ref {
	return o.linked(slot{expiring, string(member)})
}

func expiryLinks(object Object) []link {
	if ExpiryOf(object) == 0 {
		return nil
	}
	links := []link{{slot{expiring, ""}, object.Ref()}}
	if m, ok := object.(*Membership); ok {
		links = append(links, link{slot{expiring, string(m.Member)}, m.Ref()})
	}
	return links
}
