package access

import (
	"errors"
	"fmt"
	"strings"

	"github.com/agext/levenshtein"
)

// Code classifies an Error. Test for one with errors.Is.
type Code string

// The codes. They are part of the HTTP API.
const (
	ErrInvalid          Code = "invalid"
	ErrRequired         Code = "required"
	ErrTaken            Code = "taken"
	ErrNotFound         Code = "not_found"
	ErrMissingReference Code = "missing_reference"
	ErrDirectoryOwned   Code = "directory_owned"
	ErrForbidden        Code = "forbidden"
	ErrUnauthenticated  Code = "unauthenticated"
	ErrUnrevealable     Code = "unrevealable"
	ErrGuardrail        Code = "guardrail"
	ErrStale            Code = "stale"
)

func (c Code) Error() string { return string(c) }

// Error is a refusal that the person who asked can act on.
type Error struct {
	Code Code `json:"code"`
	// Field is the argument at fault, if there is one.
	Field   string `json:"field,omitempty"`
	Message string `json:"message"`
}

// Errorf makes an Error.
func Errorf(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string { return e.Message }
func (e *Error) Unwrap() error { return e.Code }

// On returns e tied to an argument.
func (e *Error) On(field string) *Error {
	return &Error{Code: e.Code, Field: field, Message: e.Message}
}

// MaxMessage is the most bytes that Clipped keeps of a message.
const MaxMessage = 8 << 10

// Clipped returns e without the middle of a long message, where it quotes its input.
func (e *Error) Clipped() *Error {
	if len(e.Message) <= MaxMessage {
		return e
	}
	const gap = "…"
	const half = (MaxMessage - len(gap)) / 2
	return &Error{Code: e.Code, Field: e.Field, Message: strings.ToValidUTF8(e.Message[:half]+gap+e.Message[len(e.Message)-half:], "")}
}

// Problems collects what is wrong with the arguments of one object.
type Problems []*Error

// Add records err, unless it is nil, against an argument.
func (p *Problems) Add(field string, err error) {
	if err == nil {
		return
	}
	problem, ok := errors.AsType[*Error](err)
	if !ok {
		problem = Errorf(ErrInvalid, "%v", err)
	}
	*p = append(*p, problem.On(field))
}

// Err returns the first problem, or nil.
func (p *Problems) Err() error {
	if len(*p) == 0 {
		return nil
	}
	return (*p)[0]
}

// didYouMean returns a sentence, with a leading space, that offers the nearest
// candidate, or nothing when none is near enough to be a slip of the hand.
// skip is how many bytes of it all candidates are likely to share.
func didYouMean[S ~string](word S, candidates []S, skip int) string {
	if len(word) > 4*maxEmail {
		return ""
	}
	var best S
	limit := max(2, (len(word)-skip)/3) + 1
	for _, candidate := range candidates {
		if d := levenshtein.Distance(string(word), string(candidate), nil); d < limit {
			best, limit = candidate, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf(" Did you mean %q?", best)
}
