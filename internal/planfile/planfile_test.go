package planfile_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/heroic-access/terraform-provider-heroic/internal/planfile"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// plan is what Terraform 1.11 wrote for removing a deny and adding a service user.
func plan(t testing.TB) string {
	data, err := os.ReadFile("testdata/plan.json")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func reviewed(f *planfile.File) string {
	f.Plan.Partial = true
	result := review.Review(resolve.Compile(f.Prior), f.Plan)
	f.Conceal(result)
	var b strings.Builder
	report.JSON(&b, result)
	return b.String()
}

func TestEveryFormGivesTheSameReview(t *testing.T) {
	text := plan(t)
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		out, _ := unicode.UTF16(order, bom).NewEncoder().String(text)
		return out
	}
	var indented bytes.Buffer
	json.Indent(&indented, []byte(text), "", "  ")
	for name, input := range map[string]string{
		"as written": text, "byte-order mark": "\ufeff" + text, "CRLF": strings.ReplaceAll(indented.String(), "\n", "\r\n"),
		"UTF-16LE": utf16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": utf16(unicode.BigEndian, unicode.UseBOM), "UTF-16 unmarked": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"wrapped": "[command]/opt/terraform-bin show -json tfplan\n" + text + "::debug::Terraform exited with code 0.\n::debug::stdout: " + text + "::set-output name=stdout::" + text,
	} {
		f, err := planfile.Read(strings.NewReader(input))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		const want = `{"principals":["team/dev","user/dev@example.com"],"scopes":["title/jeu été"],"gained":["edit"],"lost":[],"causes":["heroic_deny.edit"]}`
		if got := reviewed(f); !strings.Contains(got, "[\n    "+want+"\n  ]") || len(f.Plan.Steps) != 6 {
			t.Errorf("%s: %d steps, %s", name, len(f.Plan.Steps), got)
		}
	}
}

// The sample is what OpenTofu 1.11.14 wrote for removing a deny and adding a service user.
func TestOpenTofusEphemeralResourcesAreNoChange(t *testing.T) {
	data, err := os.ReadFile("testdata/opentofu.json")
	if err != nil || !bytes.Contains(data, []byte(`"actions":["open"]`)) {
		t.Fatalf("the sample lists no ephemeral resource: %v", err)
	}
	f, err := planfile.Read(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	const want = `{"principals":["team/dev"],"scopes":["title/game"],"gained":["edit"],"lost":[],"causes":["heroic_deny.edit[0]"]}`
	if got := reviewed(f); !strings.Contains(got, want) || len(f.Plan.Steps) != 6 || f.Plan.Safe == nil {
		t.Errorf("%d steps, safe_apply %v, %s", len(f.Plan.Steps), f.Plan.Safe != nil, got)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestWhatIsNotAPlan(t *testing.T) {
	text := plan(t)
	for input, want := range map[string]planfile.Problem{
		"": planfile.ErrEmpty, "\ufeff \r\n": planfile.ErrEmpty, "PK\x03\x04\x14\x00": planfile.ErrBinary, "{\"a\": \"\xe9\"}": planfile.ErrEncoding,
		`{"version": 4, "lineage": "x", "resources": []}`:                 planfile.ErrState,
		`{"format_version": "1.0", "values": {"root_module": {}}}`:        planfile.ErrState,
		`{"@level":"info","type":"version"}` + "\n" + `{"@level":"info"}`: planfile.ErrEvents,
		text[:len(text)/2]: planfile.ErrCutOff, text + text: planfile.ErrSeveral,
		"Terraform will perform the following actions": planfile.ErrNotAPlan, "{}": planfile.ErrNotAPlan, "[]": planfile.ErrNotAPlan,
		strings.Replace(text, `"1.2"`, `"2.0"`, 1):                 planfile.ErrNewer,
		strings.ReplaceAll(text, `"heroic_deny"`, `"heroic_role"`): planfile.ErrNewer,
		strings.ReplaceAll(text, `"managed"`, `"adopted"`):         planfile.ErrNewer,
		strings.Replace(text, `["delete"]`, `["archive"]`, 1):      planfile.ErrNewer,
	} {
		if _, err := planfile.Read(strings.NewReader(input)); !errors.Is(err, want) {
			t.Errorf("%.60q: %v", input, err)
		}
	}
	if _, err := planfile.Read(io.Reader(endless{})); !errors.Is(err, planfile.ErrTooLarge) {
		t.Errorf("endless input: %v", err)
	}
}

func TestAnErroredPlanIsBlocked(t *testing.T) {
	for _, input := range []string{strings.Replace(plan(t), `"errored":false`, `"errored":true`, 1), `{"format_version": "1.2", "errored": true}`} {
		f, err := planfile.Read(strings.NewReader(input))
		if err != nil || !strings.Contains(reviewed(f), `"blocked": true`) {
			t.Errorf("%.40s: %v", input, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(plan(f))
	f.Add(`{"format_version":"1.2","resource_changes":[{"mode":"managed","type":"heroic_team","provider_name":"a/heroic","change":{"actions":["create"],"after":{"name":"t","members":[null]},"after_unknown":{"members":[true]},"after_sensitive":{"name":true}}}]}`)
	f.Add(`{"format_version":"1.2","resource_changes":[{"mode":"managed","type":"heroic_deny","provider_name":"a/heroic","change":{"actions":["update"],"before":{"id":"deny/1","principal":"everyone","permissions":["*"],"scope":"title/t"},"after":{"id":"deny/1","principal":"owners","permissions":["view"],"scope":"nakama/n"}}}]}`)
	f.Fuzz(func(t *testing.T, input string) {
		file, err := planfile.Read(strings.NewReader(input))
		if _, known := errors.AsType[planfile.Problem](err); err != nil && !known {
			t.Fatalf("not a Problem: %v", err)
		}
		if err == nil && !json.Valid([]byte(reviewed(file))) {
			t.Fatal("the review is not JSON")
		}
	})
}
