package journal

import (
	"crypto/ecdh"
	"crypto/hpke"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

// Ticket is what the reviewing process keeps of a journal. It travels through
// Terraform's memory, and is never written down.
type Ticket struct {
	// ID is what working providers get: the path, the public key and the apply's key.
	ID         string `json:"id"`
	PrivateKey []byte `json:"private_key"`
}

var (
	kem = hpke.DHKEM(ecdh.X25519())
	// sealInfo ties what is sealed to its use.
	sealInfo = []byte(magic + "settings")
)

// Create makes an empty journal.
func Create() (Ticket, error) {
	key, err := kem.GenerateKey()
	if err != nil {
		return Ticket{}, err
	}
	private, err := key.Bytes()
	path, err2 := create()
	return Ticket{fmt.Sprintf("%s#%x.%s", path, key.PublicKey().Bytes(), rand.Text()), private}, errors.Join(err, err2)
}

// parts are those of an id. They are empty where it is malformed.
type parts struct{ path, publicKey, applyKey string }

func split(id string) (p parts) {
	if i := strings.LastIndexByte(id, '#'); i >= 0 {
		p.path = id[:i]
		p.publicKey, p.applyKey, _ = strings.Cut(id[i+1:], ".")
	}
	return p
}

// ApplyKey returns the key of the safe apply that all providers with a journal's id share.
func ApplyKey(id string) string { return split(id).applyKey }

func (p parts) seal(settings []byte) ([]byte, error) {
	raw, _ := hex.DecodeString(p.publicKey) // What is cut short is refused next.
	key, err := kem.NewPublicKey(raw)
	if err != nil {
		return nil, fmt.Errorf("%w: the id is not that of a heroic_plan_review", ErrUnusable)
	}
	return hpke.Seal(key, hpke.HKDFSHA256(), hpke.AES256GCM(), sealInfo, settings)
}

func (t Ticket) unseal(sealed []byte) ([]byte, error) {
	key, err := kem.NewPrivateKey(t.PrivateKey)
	if err == nil {
		sealed, err = hpke.Open(key, hpke.HKDFSHA256(), hpke.AES256GCM(), sealInfo, sealed)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: its sealed settings are altered", ErrUnusable)
	}
	return sealed, nil
}
