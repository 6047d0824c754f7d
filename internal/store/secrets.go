package store

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Secret is a service user's credential. Printing it shows nothing; convert it
// to a string to use it.
type Secret string

// Format implements fmt.Formatter.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "(secret)") }

// hash needs no salt or stretching: a secret is 256 random bits.
func (s Secret) hash() [sha256.Size]byte { return sha256.Sum256([]byte(s)) }

func (s Secret) hexHash() string {
	hash := s.hash()
	return hex.EncodeToString(hash[:])
}

func randomHex() string {
	var bits [32]byte
	_, _ = rand.Read(bits[:]) // It never fails.
	return hex.EncodeToString(bits[:])
}

// The audit log's actions for secrets.
const (
	ActionRotate = "rotate"
	ActionReveal = "reveal"
)

// issueSecret gives a service user a new secret, and its older ones at most grace to live.
func (t *transaction) issueSecret(user access.Ref, grace access.Duration) (int64, Secret, error) {
	now := t.store.now()
	// Counting from the clock keeps versions apart even if the store is made anew.
	version := max(t.meta.secretVersion+1, now.Unix())
	t.meta.secretVersion = version

	secret := Secret(access.SecretPrefix + randomHex())
	sealed, err := t.store.keys.seal(secret, user, version)
	if err != nil {
		return 0, "", err
	}
	if grace > 0 {
		err = t.exec(`UPDATE heroic_secrets SET expires = $2 WHERE service_user = $1 AND (expires = 0 OR expires > $2)`,
			user, now.Add(time.Duration(grace)).UnixMilli())
	}
	if err == nil {
		err = t.exec(`DELETE FROM heroic_secrets WHERE service_user = $1 AND (expires <= $2 OR $3)`, user, now.UnixMilli(), grace == 0)
	}
	if err == nil {
		err = t.exec(`INSERT INTO heroic_secrets (hash, service_user, version, sealed, expires) VALUES ($1, $2, $3, $4, 0)`,
			secret.hexHash(), user, version, sealed)
	}
	return version, secret, err
}

func (t *transaction) unseal(user access.Ref, version int64) (Secret, error) {
	var sealed string
	err := t.tx.QueryRowContext(t.ctx, `SELECT sealed FROM heroic_secrets WHERE service_user = $1 AND version = $2 AND expires = 0`,
		user, version).Scan(&sealed)
	if errors.Is(err, sql.ErrNoRows) {
		return "", access.Errorf(access.ErrUnrevealable,
			"Version %d is not the current secret of %s. Pass the service user's secret_version, and plan again.", version, user).On("version")
	}
	if err != nil {
		return "", err
	}
	return t.store.keys.open(sealed, user, version)
}

func (t *transaction) reveal(actor string, user access.Ref, version int64, admit func(*Snapshot) error) (Secret, error) {
	if admit != nil {
		if err := admit(t.view); err != nil {
			return "", refusal{err}
		}
	}
	if org := t.view.Organization(); !org.Has(user) {
		return "", org.NotFound(user).On("service_user")
	}
	secret, err := t.unseal(user, version)
	if err != nil {
		return "", err
	}
	return secret, t.note(actor, ActionReveal, user)
}

// Reveal returns a service user's current secret, which must have the given
// version, and logs that it did. admit, unless it is nil, may refuse.
func (s *Store) Reveal(ctx context.Context, actor string, user access.Ref, version int64, admit func(*Snapshot) error) (Secret, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	var secret Secret
	// A plan reveals secrets too, and must not migrate the store.
	err := s.change(ctx, firstFormat, func(t *transaction) (err error) {
		secret, err = t.reveal(actor, user, version, admit)
		return err
	})
	if err != nil {
		return "", err
	}
	return secret, nil
}

// CheckSealed returns an error if a current secret was sealed under another key.
func (s *Store) CheckSealed(ctx context.Context) error {
	return s.read(ctx, func(tx *sql.Tx, _ meta) error {
		return eachRow(ctx, tx, func(rows *sql.Rows) error {
			var sealed string
			var user access.Ref
			var version int64
			err := rows.Scan(&sealed, &user, &version)
			if err == nil {
				_, err = s.keys.open(sealed, user, version)
			}
			return err
		}, `SELECT sealed, service_user, version FROM heroic_secrets WHERE expires = 0`)
	})
}
