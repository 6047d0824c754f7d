package access

import (
	"crypto/sha256"
	"encoding/hex"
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
