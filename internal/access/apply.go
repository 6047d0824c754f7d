package access

import (
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"slices"
	"time"
)

// Apply is a run of `terraform apply` whose gains wait until it finishes. No
// organization holds one: it comes and goes by changes in the audit log.
type Apply struct {
	ID Ref `json:"id"`
	// Actors are those who have written for it, the one who started it first.
	Actors  []string  `json:"actors"`
	Started time.Time `json:"started"`
	// Origin is a digest of where its workspace keeps its state, if that is known.
	Origin string `json:"origin,omitempty"`
	// GraceUntil is when its losses take effect if it has not finished. InheritedUntil is the
	// same for those of the applies that it has taken over. Zero is at once.
	GraceUntil     Instant `json:"grace_until,omitzero"`
	InheritedUntil Instant `json:"inherited_until,omitzero"`
	// TookOver has how each earlier apply of the same origin stood when this one took it over.
	TookOver map[Ref]string `json:"took_over,omitempty"`
}

// MaxLossGrace is the longest that an apply's losses may wait.
const MaxLossGrace = Duration(time.Hour)

// CheckLossGrace refuses a grace that is over the limit.
func CheckLossGrace(grace Duration) error {
	if grace > MaxLossGrace {
		return Errorf(ErrInvalid, `loss_grace is %s, and a revocation may wait an hour at most. Give a little more than your longest apply takes, such as "5m".`, time.Duration(grace)).On("loss_grace")
	}
	return nil
}

// Inherit returns the apply once it has taken over another, which stands as given. The gains
// of that one have waited since it started, and its losses wait no longer than they would have.
func (a *Apply) Inherit(earlier *Apply, standing string) *Apply {
	heir := *a
	heir.Started = slices.MinFunc([]time.Time{a.Started, earlier.Started}, time.Time.Compare)
	heir.InheritedUntil = min(a.InheritedUntil, earlier.InheritedUntil, earlier.GraceUntil)
	if earlier.Origin == a.Origin {
		heir.TookOver = map[Ref]string{earlier.ID: standing}
		maps.Copy(heir.TookOver, a.TookOver)
	}
	return &heir
}

// Graces lists in order the moments after a given one at which some of its losses take effect.
func (a *Apply) Graces(now Instant) []Instant {
	if a.GraceUntil <= now {
		return nil
	}
	if now < a.InheritedUntil && a.InheritedUntil < a.GraceUntil {
		return []Instant{a.InheritedUntil, a.GraceUntil}
	}
	return []Instant{a.GraceUntil}
}

// WithoutGrace returns the change that ends those of its graces that would end by a given moment.
func (a *Apply) WithoutGrace(by Instant) Change {
	next := *a
	for _, until := range []*Instant{&next.GraceUntil, &next.InheritedUntil} {
		if *until <= by {
			*until = 0
		}
	}
	return Change{Ref: a.ID, Before: a, After: &next, Apply: a.ID}
}

// ApplyRef returns the reference of the apply with a given key. The reference is
// shown to all, and only who has the key can write for that apply or finish it.
func ApplyRef(key string) Ref {
	sum := sha256.Sum256([]byte(key))
	return Ref(string(KindApply) + "/" + hex.EncodeToString(sum[:10]))
}

// Ref implements Object.
func (a *Apply) Ref() Ref { return a.ID }

// Mentions implements Object.
func (a *Apply) Mentions() []Mention { return nil }

func (a *Apply) links() []link { return nil }

func (a *Apply) normalize(p *Problems) Object {
	p.Add("object", Errorf(ErrInvalid, "An apply is recorded by its first write, and can't be written."))
	return a
}
