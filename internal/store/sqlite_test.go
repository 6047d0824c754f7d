package store

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

func TestKeyFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "heroic.db")
	s := open(t, path)
	s.keys.text = ""
	first := write(t, s, "service_user/ci")
	for _, file := range []string{path, path + ".key"} {
		info, _ := os.Stat(file)
		data, _ := os.ReadFile(file)
		if info.Mode().Perm() != 0o600 || bytes.Contains(data, []byte(first.Secret)) {
			t.Errorf("%s has mode %v, or holds the secret", file, info.Mode())
		}
	}

	os.Remove(path + ".key")
	_, err := s.Reveal(t.Context(), "tester", "service_user/ci", version(first), nil)
	if _, works := snapshot(t, s).Authenticate(first.Secret, s.Now()); !errors.Is(err, access.ErrUnrevealable) || !works {
		t.Errorf("with the key lost: reveal %v, sign-in %t", err, works)
	}
	second := write(t, s, "~service_user/ci rotate")
	if got, err := s.Reveal(t.Context(), "tester", "service_user/ci", version(second), nil); got != second.Secret {
		t.Errorf("rotation did not mend reveal: %v", err)
	}
}

func TestUnusableFilesAreLeftAlone(t *testing.T) {
	dir := t.TempDir()
	good, foreign := filepath.Join(dir, "good.db"), filepath.Join(dir, "foreign.db")
	for i := range 60 {
		write(t, open(t, good), fmt.Sprint("team/t", i))
	}
	os.WriteFile(foreign, nil, 0o600)
	tamper(t, open(t, foreign), `CREATE TABLE notes (text TEXT)`)
	whole, _ := os.ReadFile(good)
	other, _ := os.ReadFile(foreign)
	zeroed := bytes.Clone(whole)
	clear(zeroed[len(whole)-4096:])

	for name, tc := range map[string]struct {
		data []byte
		want Failure
	}{
		"one byte":          {[]byte("x"), ErrNotAStore},
		"text":              {bytes.Repeat([]byte("notes\n"), 1000), ErrNotAStore},
		"another database":  {other, ErrNotAStore},
		"cut in half":       {whole[:len(whole)/2], ErrDamaged},
		"a page wiped":      {zeroed, ErrDamaged},
		"one letter turned": {bytes.ReplaceAll(whole, []byte(`"t59"`), []byte(`"x59"`)), ErrDamaged},
	} {
		path := filepath.Join(dir, name)
		os.WriteFile(path, tc.data, 0o600)
		_, err := try(t, open(t, path), "team/new")
		if now, _ := os.ReadFile(path); !errors.Is(err, tc.want) || !strings.Contains(err.Error(), path) || !bytes.Equal(now, tc.data) {
			t.Errorf("%s: %v; unchanged: %t", name, err, bytes.Equal(now, tc.data))
		}
	}
	for path, want := range map[string]Failure{dir: ErrNotAStore, dir + "/none/x.db": ErrNoFolder, good + "/x.db": ErrNoFolder, dir + "/" + strings.Repeat("n", 300): ErrUnwritable} {
		if _, err := try(t, open(t, path), "team/new"); !errors.Is(err, want) {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestRestoreUnderARunningProcess(t *testing.T) {
	path := filepath.Join(t.TempDir(), "heroic.db")
	s := open(t, path)
	write(t, s, "team/a")
	backup, _ := os.ReadFile(path)
	write(t, s, "team/b")
	os.WriteFile(path, backup, 0o600)
	write(t, open(t, path), "team/c", "team/d")
	write(t, open(t, path), "team/e")
	if got := snapshot(t, s).Organization().Refs(access.KindTeam); fmt.Sprint(got) != "[team/a team/c team/d team/e]" {
		t.Errorf("teams = %v", got)
	}
}

func TestAnOlderFormatRestoredUnderARunningProcessIsMigrated(t *testing.T) {
	path := filepath.Join(t.TempDir(), "heroic.db")
	old, _ := os.ReadFile("../testkit/e2e/testdata/format-2/heroic.db")
	os.WriteFile(path, old, 0o600)
	s := open(t, path)
	write(t, s, "team/before")
	os.WriteFile(path, old, 0o600)
	write(t, s, "team/after")
	if org := snapshot(t, open(t, path)).Organization(); org.Has("team/before") || !org.Has("team/after") {
		t.Errorf("teams = %v", org.Refs(access.KindTeam))
	}
}

func TestBadLocationsKeepTheirPassword(t *testing.T) {
	for _, location := range []string{
		"postgres://u:hunter2@127.0.0.1:port/db", "postgres://u:12/hunter2@127.0.0.1/db",
		"mysql://u:hunter2@127.0.0.1/db", "host=127.0.0.1 password=hunter2",
	} {
		if _, err := Open(location, Options{}); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", location, err)
		}
	}
}

func TestAFileReplacedUnderARunningProcessIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "heroic.db")
	s := open(t, path)
	write(t, s, "team/a")
	write(t, open(t, path+".new"), "team/b")
	os.Rename(path+".new", path)
	if _, err := s.Snapshot(t.Context()); !errors.Is(err, ErrReplaced) {
		t.Error(err)
	}
}
