package store

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// KeyVariable is the environment variable that Options.SecretKey comes from.
const KeyVariable = "HEROIC_SECRET_KEY"

const shortestKey = 32

// keyring finds the key that seals secrets: the given text, or else a file that holds
// the same kind of text, beside the SQLite file at the path store.
type keyring struct{ text, store string }

// CheckKey returns an error if no secret could be issued for want of a key.
func (s *Store) CheckKey() error {
	if s.keys.inFile() {
		return nil
	}
	_, err := s.keys.cipher(false)
	return err
}

func (k keyring) inFile() bool { return k.text == "" && k.store != "" }

// files lists the key files there are, or else the one to make. That one is beside the
// store itself, so that all links to it share it. Version 0.1 made one beside each link.
func (k keyring) files() []string {
	target, err := filepath.EvalSymlinks(k.store)
	if err != nil {
		target = k.store
	}
	files := slices.DeleteFunc(slices.Compact([]string{target + ".key", k.store + ".key"}), func(file string) bool {
		_, err := os.Stat(file)
		return errors.Is(err, fs.ErrNotExist)
	})
	if len(files) == 0 {
		return []string{target + ".key"}
	}
	return files
}

func (k keyring) source() string {
	if !k.inFile() {
		return KeyVariable
	}
	return "the key file " + k.files()[0]
}

// cipher returns the one that seals.
func (k keyring) cipher(create bool) (cipher.AEAD, error) {
	if !k.inFile() {
		return k.derive(access.Bare(k.text))
	}
	file := k.files()[0]
	data, err := os.ReadFile(file) //nolint:gosec // The user names the store.
	if errors.Is(err, fs.ErrNotExist) && create {
		data = []byte(randomHex() + "\n")
		err = writeDurably(file, data)
	}
	if err != nil && create {
		return nil, err
	}
	return k.derive(access.Bare(string(data)))
}

// texts lists the keys that a secret may have been sealed under.
func (k keyring) texts() []string {
	if !k.inFile() {
		return []string{k.text}
	}
	var texts []string
	for _, file := range k.files() {
		if data, err := os.ReadFile(file); err == nil { //nolint:gosec // The user names the store.
			texts = append(texts, string(data))
		}
	}
	return texts
}

func (k keyring) derive(text string) (cipher.AEAD, error) {
	if text = strings.TrimSpace(text); len(text) < shortestKey {
		return nil, access.Errorf(access.ErrUnrevealable,
			"Secrets are sealed under %s, which is missing or shorter than %d characters. Restore it or, for a new store, make one with `openssl rand -hex 32`. A new key can't reveal older secrets.", k.source(), shortestKey)
	}
	key, err := hkdf.Key(sha256.New, []byte(text), nil, "heroic secrets", 32)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

// label ties a sealed copy to its row, so that one can't be swapped for another.
func label(user access.Ref, version int64) []byte { return fmt.Appendf(nil, "%s\n%d", user, version) }

// seal runs under the store's write lock, so two processes can't both make a key file.
func (k keyring) seal(secret Secret, user access.Ref, version int64) (string, error) {
	aead, err := k.cipher(true)
	if err != nil {
		return "", err
	}
	sealed := aead.Seal(nil, nil, []byte(secret), label(user, version)) //nolint:gosec // The cipher picks a random nonce.
	return base64.StdEncoding.EncodeToString(sealed), nil
}

func (k keyring) open(sealed string, user access.Ref, version int64) (Secret, error) {
	data, malformed := base64.StdEncoding.DecodeString(sealed)
	texts := k.texts()
	for _, text := range texts { // Before version 0.3, a byte-order mark counted as a part of the key.
		texts = append(texts, access.Bare(text), "\ufeff"+access.Bare(text))
	}
	for _, text := range texts {
		aead, err := k.derive(text)
		if err != nil || malformed != nil {
			continue
		}
		if secret, err := aead.Open(nil, nil, data, label(user, version)); err == nil {
			return Secret(secret), nil
		}
	}
	return "", access.Errorf(access.ErrUnrevealable,
		"The secret of %s still works, but can't be revealed: %s is missing, or is not the key that sealed it. Restore the key, or rotate the secret.", user, k.source())
}

// writeDurably leaves a whole private file or none.
func writeDurably(path string, data []byte) error {
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name()) //nolint:errcheck // It is gone after the rename.
	_, err = file.Write(data)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	// The commit that follows syncs the folder.
	return os.Rename(file.Name(), path)
}
