package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Failure is a way in which a store can't be used. Test for one with errors.Is.
// Its text says what is wrong and what to do.
type Failure string

// The failures.
const (
	ErrMissing     Failure = "does not exist. Check its location or restore it from a backup; to start with an empty organization, run `terraform-provider-heroic init --store` with that location"
	ErrNoFolder    Failure = "can't be made, because its folder does not exist. Correct the path, or create the folder and run `terraform-provider-heroic init --store` with that path"
	ErrNotAStore   Failure = "is not a heroic store, or is damaged beyond recognition. It was left as it is. Name another file, or restore a backup"
	ErrNewer       Failure = "was written by a newer version of this provider. Upgrade the provider"
	ErrDamaged     Failure = "is damaged, and was left as it is. Restore it from a backup"
	ErrUnwritable  Failure = "can't be opened or written. Check the permissions on it and on its folder or schema"
	ErrFull        Failure = "could not be written for lack of space, and the change was not made. Free some space and try again"
	ErrRefused     Failure = "refused the sign-in. Check the user and the password in the URL, or in PGPASSWORD"
	ErrNoDatabase  Failure = "names a database that does not exist. Correct the name, or create the database"
	ErrNoSchema    Failure = "has no schema in its search_path that exists and that the user may use. Correct the search_path, or create the schema"
	ErrStandby     Failure = "leads only to a standby, whose answers may be out of date. Name the primary among the URL's hosts, and check that it is running"
	ErrReplaced    Failure = "was moved or replaced while it was in use. Start again, to open the one that is there now"
	ErrBusy        Failure = "is locked by another process. Try again when that has finished"
	ErrUnavailable Failure = "can't be used right now. Check that it is running and reachable, and try again"
)

func (f Failure) Error() string { return string(f) }

// Error is a failure of the store itself, as opposed to a refused write.
type Error struct {
	Location string
	Failure  Failure
	Cause    error
}

func (e *Error) Error() string {
	text := fmt.Sprintf("The store %s %s.", e.Location, e.Failure)
	if e.Cause != nil {
		text += fmt.Sprintf(" (%v)", e.Cause)
	}
	return text
}

func (e *Error) Unwrap() error { return e.Failure }

func damaged(format string, args ...any) error {
	return &Error{Failure: ErrDamaged, Cause: fmt.Errorf(format, args...)}
}

func newer(format int) error {
	return &Error{Failure: ErrNewer, Cause: fmt.Errorf("it has format %d, and this version reads up to %d", format, FormatVersion)}
}

// refusal carries an error of the caller's own through a transaction unchanged.
type refusal struct{ error }

// explain turns an error from the database into an *Error that names the store.
func (s *Store) explain(err error) error {
	if r, ok := errors.AsType[refusal](err); ok {
		return r.error
	}
	if _, ok := errors.AsType[*access.Error](err); ok || err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	e, ok := errors.AsType[*Error](err)
	if !ok {
		e = &Error{Failure: s.backend.classify(err), Cause: err}
	}
	if e.Location == "" {
		e.Location = s.String()
	}
	return e
}
