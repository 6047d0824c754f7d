package scim

import (
	"bytes"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
)

// The limits on a body. One that is over the first two is refused, but for what it takes away.
const (
	maxBody = 4 << 20
	// maxWeight, in the terms of api.Weight, is that of 40,000 members with all four attributes. Any element of a list may cost what a member does.
	maxWeight, perElement = 22 << 20, 320
	// MaxSalvaged is the most bytes that are read at all.
	MaxSalvaged = 16 << 20
)

var errOversize = access.Errorf(api.ErrTooLarge, "The body is over the limit of %d MiB, or has too many values. Send less at a time.", maxBody>>20)

func (c *Call) oversize() bool {
	c.Body = bytes.TrimPrefix(c.Body, []byte("\ufeff"))
	return len(c.Body) > maxBody || api.Weight(c.Body, maxWeight, perElement) > maxWeight
}

// instructions reads a request's body. Of one that is too large it makes what takes access away, and that is the answer.
func (t *resourceType) instructions(c *Call, read func(document) []instruction) (asked []instruction, answered bool, err error) {
	if !c.oversize() {
		body, err := decode[document](c.Body)
		return read(body), false, err
	}
	body, _ := (&thinner{room: maxStored}).thin(c.Body, 0).(document)
	s := sieve{root: t.root}
	_, operations := get(body, "Operations")
	if list, large := operations.(unread); large && c.Request.Method == http.MethodPatch {
		s.operations(list)
	} else {
		s.pass(read(body))
	}
	ref, err := t.withdraw(c, append(s.kept, s.active...), errOversize)
	if err == nil && t.kind == access.KindTeam { // What was not read may have been a gain.
		err = access.Errorf(api.ErrTooLarge, "%v The removals that could be read were made, and nothing else.", errOversize)
	}
	if err != nil {
		return nil, true, err
	}
	return nil, true, t.send(c, http.StatusOK, ref, selection{})
}

// thinner decodes only the parts of a body that may deactivate a user or remove a member.
type thinner struct{ room int }

var tellingKeys = regexp.MustCompile(`(?i)^\s*(op|path|value|operations|members.*|urn:.*|active)\s*$`)

// What is small is decoded whole, and nothing that matters is deeper than deepest.
const small, deepest = 16 << 10, 4

// unread is the JSON of a value that is too large. It is neither a boolean nor a list of members.
type unread []byte

func (t *thinner) thin(raw []byte, depth int) any {
	if len(raw) <= min(small, t.room) || len(raw) <= t.room && raw[0] == '"' {
		t.room -= len(raw)
		whole, _ := decode[document](slices.Concat([]byte(`{"it":`), raw, []byte("}")))
		return whole["it"]
	}
	decoder, kind := enter(raw)
	if kind != '{' || depth > deepest {
		return unread(raw)
	}
	d := document{}
	for decoder.PeekKind() == '"' {
		quoted, _ := next(decoder, raw) // If that fails, so does the next.
		value, err := next(decoder, raw)
		if err != nil {
			return nil
		} else if len(quoted) > maxFilterLength {
			continue
		}
		name, _ := jsontext.AppendUnquote(nil, quoted) // Invalid UTF-8 is replaced.
		switch key := string(name); {
		case strings.HasSuffix(strings.ToLower(key), "active") && len(value) < 64 && len(d) < 2*maxValues: // Whatever else has used up the room.
			d[key] = (&thinner{room: len(value)}).thin(value, depth+1)
		case len(d) < maxValues && tellingKeys.MatchString(key):
			d[key] = t.thin(value, depth+1)
		}
	}
	return d
}

// elements yields the JSON of each, if it is a list, as far as that is well formed.
func (list unread) elements(yield func([]byte) bool) {
	for decoder, kind := enter(list); kind == '[' && decoder.PeekKind() != ']'; {
		if value, err := next(decoder, list); err != nil || !yield(value) {
			return
		}
	}
}

func enter(raw []byte) (*jsontext.Decoder, jsontext.Kind) {
	decoder := jsontext.NewDecoder(bytes.NewBuffer(raw), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	first, _ := decoder.ReadToken() // What is malformed has no kind.
	return decoder, first.Kind()
}

// next returns a value as a part of what the decoder reads, so that it stays valid.
func next(decoder *jsontext.Decoder, raw []byte) ([]byte, error) {
	value, err := decoder.ReadValue()
	end := int(decoder.InputOffset())
	return raw[end-len(value) : end], err
}
