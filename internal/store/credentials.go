package store

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"strings"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/cow"
)

type secretHash = [sha256.Size]byte

// credentials are the hashes that a snapshot signs callers in by: the secrets of service
// users, and the sessions of people.
type credentials struct {
	byHash cow.Map[secretHash, credential]
	byUser cow.Map[access.Ref, []secretHash]
}

type credential struct {
	user    access.Ref
	expires int64
	// purpose is empty for a service user's secret or token.
	purpose Purpose
}

// Authenticate returns the service user whose secret this is at the given time.
func (v *Snapshot) Authenticate(secret Secret, now time.Time) (access.Ref, bool) {
	return v.credentials.find("", secret, now)
}

func (c *credentials) find(purpose Purpose, secret Secret, now time.Time) (access.Ref, bool) {
	found, ok := c.byHash.Get(secret.hash())
	if !ok || found.purpose != purpose || found.expires != 0 && now.UnixMilli() >= found.expires {
		return "", false
	}
	return found.user, true
}

const (
	selectSecrets  = `SELECT hash, service_user, expires, '' FROM heroic_secrets` //nolint:gosec // A query.
	selectSessions = `SELECT hash, principal, expires, purpose FROM heroic_sessions WHERE purpose LIKE 'session:%'`
)

func loadCredentials(ctx context.Context, tx *sql.Tx, m meta) (credentials, error) {
	draft := new(credentials).edit()
	err := eachRow(ctx, tx, draft.add, selectSecrets)
	if err == nil && m.format >= formatWithSessions {
		err = eachRow(ctx, tx, draft.add, selectSessions)
	}
	return draft.done(), err
}

// reload returns c with those of the signers, and of the principals that changed, read again.
func (c *credentials) reload(ctx context.Context, tx *sql.Tx, m meta, changes []access.Change, signers []access.Ref) (credentials, error) {
	draft := c.edit()
	for _, change := range changes {
		if _, signedIn := c.byUser.Get(change.Ref); signedIn || change.Ref.Kind() == access.KindServiceUser {
			signers = append(signers, change.Ref)
		} else if identity, ok := change.Before.(*access.FederatedIdentity); ok {
			signers = append(signers, identity.ServiceUser)
		}
	}
	for _, ref := range access.SortedSet(signers) {
		old, _ := draft.byUser.Get(ref)
		for _, hash := range old {
			draft.byHash.Delete(hash)
		}
		draft.byUser.Delete(ref)
		err := eachRow(ctx, tx, draft.add, selectSecrets+` WHERE service_user = $1`, ref)
		if err == nil && m.format >= formatWithSessions {
			err = eachRow(ctx, tx, draft.add, selectSessions+` AND principal = $1`, ref)
		}
		if err != nil {
			return credentials{}, err
		}
	}
	return draft.done(), nil
}

type credentialsDraft struct {
	byHash *cow.Draft[secretHash, credential]
	byUser *cow.Draft[access.Ref, []secretHash]
}

func (c *credentials) edit() credentialsDraft {
	return credentialsDraft{c.byHash.Edit(), c.byUser.Edit()}
}

func (d credentialsDraft) done() credentials { return credentials{d.byHash.Done(), d.byUser.Done()} }

func (d credentialsDraft) add(rows *sql.Rows) error {
	var text string
	var c credential
	err := rows.Scan(&text, &c.user, &c.expires, &c.purpose)
	if strings.HasPrefix(string(c.purpose), tokenPurpose) {
		c.purpose = ""
	}
	hash, _ := hex.DecodeString(text)
	if err != nil || len(hash) != sha256.Size {
		return damaged("a secret's record can't be read")
	}
	others, _ := d.byUser.Get(c.user)
	d.byHash.Set(secretHash(hash), c)
	d.byUser.Set(c.user, append(others, secretHash(hash)))
	return nil
}
