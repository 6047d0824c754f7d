package planfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// MaxSize is the most bytes that a plan may have.
const MaxSize = 256 << 20

// Problem is a way in which input is not a plan. Its text says what to do. It
// never quotes the input, which may hold secrets.
type Problem string

func (p Problem) Error() string { return string(p) }

const rightCommand = "run `terraform plan -out=tfplan`, and review the output of `terraform show -json tfplan`"

// The problems.
const (
	ErrEmpty    Problem = "the input is empty; " + rightCommand
	ErrTooLarge Problem = "the input is over the limit of 256 MiB; plan less at a time, with -target"
	ErrTooMany  Problem = "the plan is over the limit of 200,000 resources, or of 1,000,000 entries in this provider's lists; split the workspace"
	ErrBinary   Problem = "the input is a binary plan file; review the output of `terraform show -json tfplan`, with that file's name"
	ErrEncoding Problem = "the input is neither UTF-8 nor UTF-16 text; review the output of `terraform show -json tfplan` as it was written"
	ErrState    Problem = "the input is Terraform state, not a plan; " + rightCommand
	ErrEvents   Problem = "the input is the event stream of `terraform plan -json`, which lacks the planned values; " + rightCommand
	ErrCutOff   Problem = "the plan is cut off; run `terraform show -json tfplan` again, and check that it succeeded"
	ErrSeveral  Problem = "the input has more than one JSON document; review the output of one `terraform show -json tfplan` at a time"
	ErrNotAPlan Problem = "the input is not a plan in JSON; " + rightCommand
	ErrNewer    Problem = "the plan has a format, a resource or an action that this version doesn't know; upgrade terraform-provider-heroic"
)

// document is the part of Terraform's JSON that is read. Values stay raw, so that
// other providers' are never decoded.
type document struct {
	FormatVersion   string           `json:"format_version"`
	Errored         bool             `json:"errored"`
	ResourceChanges []resourceChange `json:"resource_changes"`
	PriorState      struct {
		Values struct {
			RootModule module `json:"root_module"`
		} `json:"values"`
	} `json:"prior_state"`
	Configuration struct {
		Providers map[string]providerBlock `json:"provider_config"`
	} `json:"configuration"`

	// These only tell what kind of document it is.
	PlannedValues *struct{} `json:"planned_values"`
	Lineage       *string   `json:"lineage"`
	Level         string    `json:"@level"`
}

type providerBlock struct {
	FullName    string `json:"full_name"`
	Expressions struct {
		// These stay raw, since another provider may have a block of the same name.
		SafeApply json.RawMessage `json:"safe_apply"`
		LossGrace json.RawMessage `json:"loss_grace"`
	} `json:"expressions"`
}

// setting returns the JSON of a constant, or that the argument refers to something.
func setting(raw json.RawMessage) (constant json.RawMessage, varies bool) {
	var expression struct {
		Constant   json.RawMessage `json:"constant_value"`
		References []string        `json:"references"`
	}
	_ = json.Unmarshal(raw, &expression) // An argument that is absent is neither.
	return expression.Constant, len(expression.References) > 0
}

// safe takes a safe_apply that is not a constant to be on.
func (p providerBlock) safe() bool {
	if !(resource{ProviderName: p.FullName}).ours() {
		return false
	}
	constant, varies := setting(p.Expressions.SafeApply)
	return varies || bytes.Contains(constant, []byte("true"))
}

// grace takes a loss_grace that is not a constant to be set.
func (p providerBlock) grace() (grace access.Duration) {
	constant, varies := setting(p.Expressions.LossGrace)
	if varies {
		return access.MaxLossGrace
	}
	_ = json.Unmarshal(constant, &grace) // The provider has refused any but a duration.
	return grace
}

func readDocument(r io.Reader) (*document, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxSize+1))
	if err != nil {
		return nil, err
	}
	if data, err = toUTF8(data); err != nil {
		return nil, err
	}
	start := documentStart(data)
	if start < 0 {
		return nil, ErrNotAPlan
	}
	var doc document
	decoder := newDecoder(data[start:])
	err = decodeWithinLimits(decoder, &doc)
	syntax, malformed := errors.AsType[*jsontext.SyntacticError](err)
	switch {
	case errors.Is(err, ErrTooMany):
		return nil, ErrTooMany
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, ErrCutOff
	case malformed:
		return nil, fmt.Errorf("its JSON breaks off or goes wrong at byte %d, so %w", int64(start)+syntax.ByteOffset+1, ErrNotAPlan)
	case doc.Level != "":
		return nil, ErrEvents
	case doc.Lineage != nil, doc.FormatVersion != "" && doc.PlannedValues == nil && doc.ResourceChanges == nil && !doc.Errored:
		return nil, ErrState
	case doc.FormatVersion != "" && !strings.HasPrefix(doc.FormatVersion, "1."):
		return nil, ErrNewer
	case err != nil, doc.FormatVersion == "":
		return nil, ErrNotAPlan
	case documentStart(data[int64(start)+decoder.InputOffset():]) >= 0:
		return nil, ErrSeveral
	}
	if err := doc.checkValues(); err != nil {
		return nil, err
	}
	return &doc, nil
}

func toUTF8(data []byte) ([]byte, error) {
	switch {
	case len(data) > MaxSize:
		return nil, ErrTooLarge
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return nil, ErrBinary
	}
	// JSON starts with ASCII, so a zero byte shows UTF-16 that has no byte-order mark.
	fallback := transform.Transformer(transform.Nop)
	if len(data) > 1 && data[1] == 0 {
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	} else if len(data) > 1 && data[0] == 0 {
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(fallback), data)
	switch {
	case err != nil, !utf8.Valid(data), bytes.IndexByte(data, 0) >= 0:
		return nil, ErrEncoding
	case len(bytes.TrimSpace(data)) == 0:
		return nil, ErrEmpty
	}
	return data, nil
}

// documentStart finds the first line that opens a JSON object. That passes over
// the lines that the wrapper of GitHub's setup-terraform action adds.
func documentStart(data []byte) int {
	offset := 0
	for line := range bytes.Lines(data) {
		if bytes.HasPrefix(bytes.TrimSpace(line), []byte("{")) {
			return offset
		}
		offset += len(line)
	}
	return -1
}
