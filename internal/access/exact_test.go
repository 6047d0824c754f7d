package access_test

import (
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/orgtest"
)

func TestOnlyASCIIMatchesASCII(t *testing.T) {
	for r := rune(utf8.RuneSelf); r <= unicode.MaxRune; r++ {
		if exact := access.Exact("a" + string(r) + "b"); len(exact) == utf8.RuneCountInString(exact) {
			t.Errorf("%U matches %q", r, exact)
		}
	}
}

func TestNamesMatchExactly(t *testing.T) {
	org := orgtest.Build("user/mike@studio.io", "user/émile@x", "user/ω@x", "user/å@x", "user/straße@x", "user/θ@x", "user/ǆ@x", "user/\ufffd@x",
		"user/İpek@x", "user/jane name=İlk@x")
	for name, want := range map[string]access.Ref{
		"\tMIKE@Studio.IO\t": "user/mike@studio.io", "ÉMILE@x": "user/émile@x", "E\u0301mile@x": "user/émile@x", "\u03a9@x": "user/ω@x", "\u00c5@x": "user/å@x",
		"STRAßE@x": "user/straße@x", "ǅ@x": "user/ǆ@x", "Ǆ@x": "user/ǆ@x", "İPEK@x": "user/ipek@x", "I\u0307pek@x": "user/ipek@x", "İlk@x": "user/jane",

		"mike@studİo.io": "", "mike@studI\u0307o.io": "", "mike@studıo.io": "", "mi\u212ae@studio.io": "", "mike@ſtudio.io": "",
		"\u2126@x": "", "\u212b@x": "", "stra\u1e9ee@x": "", "\u03f4@x": "", "\xff@x": "", "ipek@x": "", "ilk@x": "",
	} {
		if got := org.FindName(access.KindUser, name); got != want {
			t.Errorf("%+q finds %q, not %q", name, got, want)
		}
	}
	for name, want := range map[string]access.Ref{
		"MIKE@studio.io": "user/mike@studio.io", "İpek@x": "user/ipek@x", "ipek@x": "user/ipek@x", "Jane": "user/jane",
		"mike@studİo.io": "", "İpe\u212a@x": "", "İlk@x": "",
	} {
		if got := org.FindRef(access.KindUser, name); got != want {
			t.Errorf("the reference %+q finds %q, not %q", name, got, want)
		}
	}
}
