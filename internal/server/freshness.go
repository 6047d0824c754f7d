package server

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

const (
	pollEvery = 200 * time.Millisecond
	// staleAfter is how long a replica answers from a view that it can't confirm.
	staleAfter = 5 * time.Second
)

// refresh catches up with the store.
func (s *Server) refresh(ctx context.Context) (*store.Snapshot, error) {
	asked := s.store.Now()
	view, err := s.store.Snapshot(ctx)
	if newer := errors.Is(err, store.ErrNewer); newer || err == nil {
		s.outdated.Store(newer)
	}
	if err != nil {
		return nil, err
	}
	if !view.Exists {
		return nil, &store.Error{Location: s.store.String(), Failure: store.ErrMissing}
	}
	for { // A refresh that began later may have ended sooner.
		if last := s.confirmed.Load(); last.After(asked) || s.confirmed.CompareAndSwap(last, &asked) {
			return view, nil
		}
	}
}

func (s *Server) age() time.Duration { return s.store.Now().Sub(*s.confirmed.Load()) }

// current returns the view in memory, unless an "allow" from it may be out of date.
func (s *Server) current() (*store.Snapshot, error) {
	if s.outdated.Load() {
		return nil, &store.Error{Location: s.store.String(), Failure: store.ErrNewer}
	} else if s.age() > staleAfter {
		return nil, access.Errorf(api.ErrUnavailable, "This replica has not reached its store for %s, and won't answer from an old view. Try again, or try another replica.", staleAfter)
	}
	return s.store.Latest(), nil
}

// Watch keeps the view in memory current, and tells the webhook, until ctx ends.
func (s *Server) Watch(ctx context.Context) {
	var telling sync.WaitGroup
	telling.Go(func() { s.notifier.Run(ctx) })
	telling.Go(func() { s.recordLapses(ctx) })
	defer telling.Wait()

	ticker := time.NewTicker(pollEvery)
	defer ticker.Stop()
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		// A connection that hangs is given up for a new one.
		attempt, cancel := context.WithTimeout(ctx, 2*staleAfter)
		_, err := s.refresh(attempt)
		cancel()
		if err != nil && !failing && ctx.Err() == nil {
			s.log.ErrorContext(ctx, "the store is out of reach", "error", err)
		} else if err == nil && failing {
			s.log.InfoContext(ctx, "the store is back")
			s.checkSealed(ctx)
		}
		failing = err != nil
	}
}

// recordLapses gives up soon on the writers' lock, since on SQLite a refresh waits for the same connection.
func (s *Server) recordLapses(ctx context.Context) {
	for pause := time.Second; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		attempt, cancel := context.WithTimeout(ctx, time.Second)
		err := s.store.Lapse(attempt)
		cancel()
		if pause = time.Second; err != nil && ctx.Err() == nil {
			pause = time.Minute
			s.log.WarnContext(ctx, "a lapsed request can't be recorded yet", "error", err)
		}
	}
}

type health struct {
	Status string `json:"status"`
}

func (*Server) health(c *call) error { return api.Send(c, health{"ok"}) }

func (s *Server) ready(c *call) error {
	if s.draining.Load() {
		return access.Errorf(api.ErrUnavailable, "This replica is about to stop. Use another.")
	}
	if _, err := s.current(); err != nil {
		return err
	}
	return s.health(c)
}
