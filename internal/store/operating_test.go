package store_test

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"database/sql"
	"encoding/base64"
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
