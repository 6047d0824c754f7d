package scim

import (
	"bytes"
	"encoding/json"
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
	thin := &thinner{room: maxStored}
	body, _ := thin.thin(c.Body, 0).(document)
	if asked = read(body); thin.skipped {
		asked = slices.DeleteFunc(asked, instruction.restartsMembers)
	}
	ref, err := t.withdraw(c, asked, errOversize)
	if err == nil && t.kind == access.KindTeam { // What was not read may have been a gain.
		err = access.Errorf(api.ErrTooLarge, "%v The removals that could be read were made, and nothing else.", errOversize)
	}
	if err != nil {
		return nil, true, err
	}
	return nil, true, t.send(c, http.StatusOK, ref, selection{})
}

// thinner decodes only the parts of a body that may deactivate a user or remove a member.
type thinner struct {
	room int
	// skipped says that an operation which may add members was not read whole.
	skipped bool
}

// restartsMembers reports whether an instruction may remove members whom it does not name, for a later one to add again.
func (in instruction) restartsMembers() bool {
	named := namedMember.MatchString(in.path) && !negation.MatchString(in.path) || strings.EqualFold(in.path, "members") && in.value != nil
	return strings.EqualFold(head(in.path), "members") && (in.op == opReplace || in.op == opRemove && !named)
}

var (
	telling     = regexp.MustCompile(`(?i)active|members`)
	tellingKeys = regexp.MustCompile(`(?i)^(op|path|value|operations|members|urn:.*|active)$`)
)

// What is small is decoded whole, and nothing that matters is deeper than deepest.
const small, deepest = 16 << 10, 4

// unread stands for a value that is too large. It is neither a boolean nor a list of members.
const unread = json.Number("0")

func (t *thinner) thin(raw []byte, depth int) any {
	if len(raw) <= min(small, t.room) {
		t.room -= len(raw)
		whole, _ := decode[document](slices.Concat([]byte(`{"it":`), raw, []byte("}")))
		return whole["it"]
	}
	decoder := jsontext.NewDecoder(bytes.NewBuffer(raw), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	switch first, _ := decoder.ReadToken(); {
	case first.Kind() == '{' && depth <= deepest:
		return t.object(decoder, depth)
	case first.Kind() == '[' && depth == 1:
		return t.operations(decoder)
	}
	t.skipped = t.skipped || depth > 1
	return unread
}

func (t *thinner) object(decoder *jsontext.Decoder, depth int) document {
	d := document{}
	for decoder.PeekKind() == '"' && len(d) < maxValues {
		token, _ := decoder.ReadToken()
		key := token.String()
		value, err := decoder.ReadValue()
		switch {
		case err != nil:
			return nil
		case depth == 0 && value.Kind() == '[' && !strings.EqualFold(key, "Operations") && len(value) > min(small, t.room):
			d[key] = unread // A part of a list of members would say that the rest are to go.
		case strings.EqualFold(key, "active") && len(value) < 64: // It must be read whatever else has used up the room.
			d[key] = (&thinner{room: len(value)}).thin(value, depth+1)
		case tellingKeys.MatchString(key):
			d[key] = t.thin(value, depth+1)
		}
	}
	return d
}

func (t *thinner) operations(decoder *jsontext.Decoder) any {
	var kept []any
	for decoder.PeekKind() == '{' {
		value, err := decoder.ReadValue()
		if err != nil || len(kept) == maxOperations {
			t.skipped = true
			break
		} else if telling.Match(value) {
			kept = append(kept, t.thin(value, 2))
		}
	}
	if kept == nil {
		return unread
	}
	return kept
}
