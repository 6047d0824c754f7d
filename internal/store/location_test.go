package store

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/pgtest"
)

func TestAMistypedURLIsRefusedUnquoted(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, location := range []string{
		"postgres:/u:hunter2@127.0.0.1/x", "postgres:u:hunter2@127.0.0.1", "postgres//u:hunter2@127.0.0.1/x", "Postgres:/u:hunter2", "u:hunter2@127.0.0.1",
		`postgres:\\u:hunter2@127.0.0.1\x`, `"postgres://u:hunter2@127.0.0.1/x"`, "//u:hunter2@127.0.0.1/x", "u:a/hunter2@127.0.0.1/x",
		"host=127.0.0.1 password = hunter2", "Server=127.0.0.1;Pwd=hunter2", "postgres:/127.0.0.1/x?PASSWORD=hunter2",
		"postgres:///u:hunter2@127.0.0.1/x", "postgres://127.0.0.1/x&password=hunter2", "postgres://127.0.0.1/x?search_path=a;password=hunter2",
		"postgres://127.0.0.1:12/hunter2@127.0.0.1,127.0.0.1/x",
	} {
		if _, err := Open(location, Options{}); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", location, err)
		}
	}
	for _, location := range []string{"postgres://u:a@hunter2@127.0.0.1/x", "postgres://u:12?hunter2@127.0.0.1/x", "postgres://u:12#hunter2@127.0.0.1/x"} {
		if s, err := Open(location, Options{}); err == nil && (strings.Contains(s.String(), "hunter2") || strings.Contains(s.String(), ":12")) {
			t.Errorf("%s is described as %s", location, s)
		}
	}
}

func TestAnOddPathIsStillAPath(t *testing.T) {
	t.Chdir(t.TempDir())
	os.MkdirAll("c:/job@2", 0o700)
	os.WriteFile("a:b@c.db", nil, 0o600)
	for _, location := range []string{"c:/job@2/heroic.db", "a:b@c.db", "ann@example.com.db", "postgres.db"} {
		write(t, open(t, location), "team/a")
		if !snapshot(t, open(t, location)).Organization().Has("team/a") {
			t.Error(location)
		}
	}
}

func TestLinksShareOneKeyFile(t *testing.T) {
	keyless := func(path string) *Store {
		s := open(t, path)
		s.keys.text = ""
		return s
	}
	linked := func() (file, link string) {
		dir := t.TempDir()
		file, link = filepath.Join(dir, "heroic.db"), filepath.Join(dir, "link.db")
		write(t, keyless(file), "team/a")
		os.Symlink("heroic.db", link)
		return file, link
	}
	reveals := func(path string, results ...Result) {
		t.Helper()
		for _, r := range results {
			if got, err := keyless(path).Reveal(t.Context(), "tester", r.Changes[0].Ref, version(r), nil); got != r.Secret {
				t.Errorf("through %s: %v", path, err)
			}
		}
	}
	onlyKey := func(beside string) {
		t.Helper()
		if keys, _ := filepath.Glob(filepath.Join(filepath.Dir(beside), "*.key")); len(keys) != 1 || keys[0] != beside+".key" {
			t.Errorf("the key files are %v", keys)
		}
	}

	file, link := linked()
	a, b := write(t, keyless(link), "service_user/a"), write(t, keyless(file), "service_user/b")
	reveals(file, a, b)
	reveals(link, a, b)
	onlyKey(file)

	// Version 0.1 kept the key beside the link.
	os.Rename(file+".key", link+".key")
	reveals(link, a, b, write(t, keyless(link), "service_user/c"))
	onlyKey(link)

	// If it was given both paths, it made two.
	d, e := write(t, keyless(file), "service_user/d"), write(t, keyless(link), "service_user/e")
	reveals(link, a, d, e)
	reveals(file, d, e)
}

func TestSchemasAreStoresOfTheirOwn(t *testing.T) {
	location := pgtest.Start(t).NewDatabase()
	tamper(t, open(t, location), `CREATE SCHEMA staging; CREATE SCHEMA live; CREATE SCHEMA heroic; CREATE SCHEMA front; CREATE SCHEMA empty`)
	in := func(path string) *Store { return open(t, location+"&search_path="+path) }
	staging, live := in("staging"), open(t, location+"&options=-c%20search_path%3Dlive")
	if !strings.HasSuffix(staging.String(), "?search_path=staging") || !strings.HasSuffix(live.String(), "?search_path=live") {
		t.Errorf("they are described as %s and %s", staging, live)
	}
	write(t, staging, "team/a")

	for _, to := range []*Store{live, in("front,staging")} {
		if snapshot(t, to).Exists {
			t.Errorf("%s is taken for a store", to)
		}
		if err := to.CopyFrom(t.Context(), staging); err != nil {
			t.Fatal(err)
		}
		write(t, to, "team/b")
		if !snapshot(t, to).Organization().Has("team/a") || snapshot(t, staging).Organization().Has("team/b") {
			t.Errorf("%s is no copy of its own", to)
		}
	}
	if err := in("public").CopyFrom(t.Context(), in("empty")); !errors.Is(err, ErrMissing) || snapshot(t, in("public")).Exists {
		t.Errorf("a copy of an empty schema: %v", err)
	}
	if err := in("none").CopyFrom(t.Context(), staging); !errors.Is(err, ErrNoSchema) {
		t.Errorf("a copy into no schema: %v", err)
	}
	// The schema that is named after the user comes first by default.
	if err := errors.Join(in("heroic").Init(t.Context()), in("heroic").CopyFrom(t.Context(), open(t, location))); !errors.Is(err, access.ErrTaken) {
		t.Errorf("a copy onto itself: %v", err)
	}
}
