package scim

import (
	"encoding/json"
	"errors"
	"reflect"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

func sample(t *testing.T) document {
	d, err := decode[document]([]byte(`{"userName": "a@x", "name": {"givenName": "G"}, "emails": [{"type": "work", "value": "a@x", "primary": true}], "urn:x:User": {"a": [1, {"b": 2}]}}`))
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func FuzzPatch(f *testing.F) {
	for _, path := range []string{"", "active", "name.givenName", `emails[type eq "work"].value`, "emails", enterpriseSchema + ":manager", `urn:x:User:a[b eq 2].b`, `emails[`} {
		for _, value := range []string{`"x"`, `null`, `{"name.givenName": "H"}`, `[{"value": "b@x", "primary": true}]`} {
			f.Add(uint8(len(path)), path, value)
		}
	}
	f.Fuzz(func(t *testing.T, op uint8, path, value string) {
		body, err := json.Marshal(document{"Operations": []document{{"op": []string{opAdd, opReplace, opRemove}[op%3], "path": path, "value": json.RawMessage(value)}}})
		if err != nil {
			return
		}
		d := sample(t)
		request, err := decode[document](body)
		if err != nil {
			return
		}
		operations, _, err := parsePatch(userRoot, readPatch(userRoot, request))
		for _, o := range operations {
			err = errors.Join(err, o.apply(d))
		}
		if err == nil {
			d, err = userRoot.conformResource(d)
		}
		if err != nil {
			if !errors.Is(err, access.ErrInvalid) {
				t.Fatalf("not a SCIM error: %v", err)
			}
			return
		}
		if again, err := userRoot.conformResource(d); err != nil || !reflect.DeepEqual(again, d) {
			t.Fatalf("what is kept can't be put back: %v, then %v (%v)", d, again, err)
		}
	})
}

func FuzzFilter(f *testing.F) {
	for _, text := range []string{`userName eq "a@x"`, `emails[type eq "work"].value eq "x" and not (title pr)`, `active ne true or name.givenName sw "\u0047"`, `((`} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		where, err := parseFilter(userRoot, text)
		if err != nil {
			if !errors.Is(err, access.ErrInvalid) {
				t.Fatalf("not a SCIM error: %v", err)
			}
			return
		}
		if opposite, err := parseFilter(userRoot, "not ("+text+")"); err == nil && opposite.holds(sample(t)) == where.holds(sample(t)) {
			t.Fatal("a filter and its opposite agree")
		}
	})
}
