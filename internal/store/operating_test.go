package store_test

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"database/sql"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/servertest"
)

func TestAKeyWithAByteOrderMarkIsTheSameKey(t *testing.T) {
	s := servertest.Open(t, "")
	secret := s.Put("service_user/ci")
	utf16 := "\xff\xfe" + strings.Join(strings.Split(servertest.Key+"\r\n", ""), "\x00") + "\x00"
	reveals := func(key string) bool {
		opened, _ := store.Open(s.Location, store.Options{SecretKey: key})
		defer opened.Close()
		return opened.CheckSealed(t.Context()) == nil
	}
	if !reveals("\ufeff"+servertest.Key+"\r\n") || !reveals(utf16) || reveals("x"+servertest.Key) {
		t.Error("the mark changes the key")
	}

	// Version 0.2 sealed under the mark too.
	key, _ := hkdf.Key(sha256.New, []byte("\ufeff"+servertest.Key), nil, "heroic secrets", 32)
	block, _ := aes.NewCipher(key)
	gcm, _ := cipher.NewGCMWithRandomNonce(block)
	label := fmt.Sprint("service_user/ci\n", access.Find[*access.ServiceUser](s.View().Organization(), "service_user/ci").SecretVersion)
	db, _ := sql.Open("sqlite", s.Location)
	defer db.Close()
	db.Exec(`UPDATE heroic_secrets SET sealed = $1`, base64.StdEncoding.EncodeToString(gcm.Seal(nil, nil, []byte(secret), []byte(label))))
	if !reveals("\ufeff"+servertest.Key) || !reveals(servertest.Key) {
		t.Error("what was sealed under the mark doesn't open")
	}
}

func TestBehindPgBouncer(t *testing.T) {
	t.Parallel()
	cluster := pgtest.Start(t)
	location := cluster.Pooled(cluster.NewDatabase())
	var replicas sync.WaitGroup
	for i := range 4 { // They all migrate it at once, too.
		replicas.Go(func() {
			s := servertest.Open(t, location)
			for n := range 20 {
				_, err := s.Write(t.Context(), store.Request{Actor: "test", Writes: store.Just(orgtest.Write(fmt.Sprint("service_user/s", i, "-", n)))})
				if _, err2 := s.Snapshot(t.Context()); cmp.Or(err, err2) != nil {
					t.Error(err, err2)
					return
				}
			}
		})
	}
	replicas.Wait()
	if s := servertest.Open(t, location); s.View().Revision != 80 || servertest.Open(t, "").CopyFrom(t.Context(), s.Store) != nil {
		t.Error("the store is not whole")
	}
}

func TestANameThatDiffersByADoubledSpaceIsRefused(t *testing.T) {
	s := servertest.Open(t, "")
	create := func(name string) error {
		_, err := s.Write(t.Context(), store.Request{Actor: "test", Writes: store.Just(access.Write{Op: access.OpCreate, Object: &access.Team{Name: name}})})
		return err
	}
	for first, second := range map[string]string{"Live Ops": "live  ops", "Game  Team": "Game Team", "A  B C": "A B  C"} {
		if err := create(first); err != nil {
			t.Fatal(err)
		} else if err := create(second); err == nil || !strings.Contains(err.Error(), "team/"+access.Fold(first)) {
			t.Errorf("%q beside %q: %v", second, first, err)
		}
	}
}

// Whoever tried to take the lock would wait for it, and then fail otherwise.
func TestNoStrangerTakesTheWritersLock(t *testing.T) {
	s, ctx := servertest.Open(t, ""), t.Context()
	as := func(subject, address string) store.Identity {
		return store.Identity{Issuer: "https://idp.example", Subject: subject, Address: func() (string, error) { return address, nil }}
	}
	s.Put("user/a@x", "user/left@x", "service_user/ci")
	_, err1 := s.SignIn(ctx, as("a", "a@x"))
	_, err2 := s.SignIn(ctx, as("left", "left@x"))
	s.Put("~user/left@x until=2020-01-01T00:00:00Z")
	db, _ := sql.Open("sqlite", s.Location+"?_txlock=immediate")
	defer db.Close()
	writer, err := db.Begin()
	if err = cmp.Or(err1, err2, err); err != nil {
		t.Fatal(err)
	}
	defer writer.Rollback()
	failure := func(_ store.Session, err error) error { return err }
	for name, c := range map[string]struct{ got, want error }{
		"a mistyped link":             {failure(s.RedeemLink(ctx, "x")), access.ErrUnauthenticated},
		"a made-up code for a host":   {failure(s.RedeemHandoff(ctx, "x", "host", "state")), access.ErrUnauthenticated},
		"signing out with no session": {s.SignOut(ctx, store.Dashboard, "x"), access.ErrUnauthenticated},
		"an account of no user":       {failure(s.SignIn(ctx, as("b", "stranger@x"))), access.ErrForbidden},
		"a second account of a user":  {failure(s.SignIn(ctx, as("b", "a@x"))), access.ErrForbidden},
		"a leaver":                    {failure(s.SignIn(ctx, as("left", "left@x"))), access.ErrForbidden},
		"a job that nothing admits":   {failure(s.Exchange(ctx, "service_user/ci", access.Run{})), store.ErrUnmatched},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s ended with %v", name, c.got)
		}
	}
}
