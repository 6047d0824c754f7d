package server

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
)

const (
	// MaxBody is the most bytes that a request's body may have.
	MaxBody = 4 << 20
	// smallBody is the most bytes that are read without waiting for room.
	smallBody = 16 << 10
	// maxWeight, in the terms of api.Weight, is more than the largest write that the model allows.
	maxWeight = 10 << 20
	// longestWait is for room, and longestHold for the transfers of a request that has some.
	longestWait, longestHold = 20 * time.Second, 30 * time.Second
)

// room bounds the large bodies that are in memory at once. Each lane is a queue of its own, so that neither
// the largest bodies nor a caller who can only ask about itself holds up the others.
type room struct{ middling, large, guests *semaphore.Weighted }

const middlingBody = MaxBody / 8

func newRoom() *room {
	return &room{semaphore.NewWeighted(2 * middlingBody), semaphore.NewWeighted(MaxBody), semaphore.NewWeighted(MaxBody)}
}

var (
	errTooLarge = access.Errorf(api.ErrTooLarge, "The body is over the limit of %d MiB, or has too many values. Send less at a time.", MaxBody>>20)
	errCrowded  = access.Errorf(api.ErrUnavailable, "The server is busy with other large requests. Send this one again.")
)

// take waits for some room, which is the call's until it ends.
func (r *room) take(c *call, size int64) error {
	lane := r.large
	if c.mayWrite() != nil && !c.view.Check(c.caller.Ref, access.ViewAccess|access.SyncDirectory, access.Root) {
		lane = r.guests
	} else if size <= middlingBody {
		lane = r.middling
	}
	ctx, cancel := context.WithTimeout(c.request.Context(), longestWait)
	defer cancel()
	if lane.Acquire(ctx, size) != nil {
		return errCrowded
	}
	c.cleanups = append(c.cleanups, func() { lane.Release(size) })
	control := http.NewResponseController(c)
	_, _ = control.SetReadDeadline(time.Now().Add(longestHold)), control.SetWriteDeadline(time.Now().Add(2*longestHold)) // A connection without deadlines needs none.
	return nil
}

// body reads at most some bytes. A large body waits for room in proportion to what it may decode into,
// and mayBeLarge, unless it is nil, can refuse it first.
func (s *Server) body(c *call, limit, growth int64, mayBeLarge func() error) ([]byte, error) {
	size := c.request.ContentLength
	if size > limit {
		return nil, errTooLarge
	}
	var body bytes.Buffer
	source := http.MaxBytesReader(c.ResponseWriter, c.request.Body, limit)
	_, err := body.ReadFrom(io.LimitReader(source, smallBody+1))
	if err == nil && body.Len() > smallBody {
		if mayBeLarge != nil {
			if err := mayBeLarge(); err != nil {
				return nil, err
			}
		}
		if size < 0 {
			size = MaxBody
		}
		if err := s.room.take(c, min(size*growth, MaxBody)); err != nil {
			return nil, err
		}
		body.Grow(int(size) + bytes.MinRead - body.Len())
		_, err = body.ReadFrom(source)
	}
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return nil, errTooLarge
	} else if err != nil {
		return nil, access.Errorf(access.ErrInvalid, "The body could not be read to its end. Send it again.")
	}
	return body.Bytes(), nil
}

// neverLarge is mayBeLarge for a route whose body has a few names.
func neverLarge() error {
	return access.Errorf(api.ErrTooLarge, "The body is over this route's limit of %d KiB. Send only what it takes.", smallBody>>10)
}

func receive[Body any](s *Server, c *call, mayBeLarge func() error) (value Body, raw []byte, err error) {
	const growth = 4
	if raw, err = s.body(c, MaxBody, growth, mayBeLarge); err != nil {
		return value, nil, err
	} else if len(raw) > smallBody && api.Weight(raw, maxWeight, 0) > maxWeight {
		return value, nil, errTooLarge
	}
	value, err = api.Decode[Body](raw)
	return value, raw, err
}
