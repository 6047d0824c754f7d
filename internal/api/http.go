package api

import (
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/go-json-experiment/json/jsontext"

	strictjson "github.com/go-json-experiment/json"

	"errors"
	"net/http"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

var statuses = map[access.Code]int{
	access.ErrInvalid:          http.StatusBadRequest,
	access.ErrRequired:         http.StatusBadRequest,
	access.ErrUnauthenticated:  http.StatusUnauthorized,
	access.ErrForbidden:        http.StatusForbidden,
	access.ErrNotFound:         http.StatusNotFound,
	ErrMethod:                  http.StatusMethodNotAllowed,
	access.ErrTaken:            http.StatusConflict,
	access.ErrMissingReference: http.StatusConflict,
	access.ErrDirectoryOwned:   http.StatusConflict,
	access.ErrUnrevealable:     http.StatusConflict,
	access.ErrGuardrail:        http.StatusConflict,
	access.ErrStale:            http.StatusConflict,
	ErrTooLarge:                http.StatusRequestEntityTooLarge,
	ErrNotImplemented:          http.StatusNotImplemented,
	ErrUnavailable:             http.StatusServiceUnavailable,
}

// Refusal returns what a caller is told of an error, and under which status.
func Refusal(err error) (int, *access.Error) {
	refusal, ok := errors.AsType[*access.Error](err)
	if !ok {
		// The cause, with the store's address, is for the server's log alone.
		failure := store.ErrUnavailable
		errors.As(err, &failure)
		refusal = access.Errorf(ErrUnavailable, "The server's store %s. The server's log has the details.", failure)
	}
	return statuses[refusal.Code], refusal.Clipped()
}

// Decode reads a request's body. Keys match exactly and can't repeat, so that no proxy reads it otherwise.
func Decode[Body any](raw []byte) (value Body, err error) {
	if err = strictjson.Unmarshal(raw, &value); err != nil && !errors.As(err, new(*access.Error)) {
		err = access.Errorf(access.ErrInvalid, "The body is not the JSON that this route takes: %s.", plainly(err))
	}
	return value, err
}

var kindsOfJSON = map[jsontext.Kind]string{'0': "a number", '"': "a string", '[': "a list", '{': "an object", 't': "a boolean", 'f': "a boolean"}

// plainly says what is wrong with a value without the names of Go's types.
func plainly(err error) string {
	for {
		misfit, ok := errors.AsType[*strictjson.SemanticError](err)
		if !ok {
			return err.Error()
		}
		where := cmp.Or(misfit.JSONPointer.LastToken(), "the body")
		switch old, isOld := errors.AsType[*json.UnmarshalTypeError](misfit.Err); {
		case errors.As(misfit.Err, new(*strictjson.SemanticError)):
			err = misfit.Err
		case errors.Is(misfit.Err, strictjson.ErrUnknownName):
			return fmt.Sprintf("it has the unknown member %q", where)
		case isOld:
			return fmt.Sprintf("%s can't have a value of the type %s", where, old.Value)
		case misfit.Err == nil || misfit.JSONKind != 0:
			return fmt.Sprintf("%s can't be %s", where, cmp.Or(kindsOfJSON[misfit.JSONKind], "that value"))
		default:
			return misfit.Err.Error()
		}
	}
}

// Send writes a reply's body.
func Send[Body any](w http.ResponseWriter, value Body) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(append(body, '\n')) // The client has gone, and there is no one to tell.
	return nil
}

// ErrEnded is for work that stops because its client has gone.
var ErrEnded = access.Errorf(ErrUnavailable, "The request ended before it was answered. Send it again.")
