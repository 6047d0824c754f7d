package server

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

const (
	shortestApplyKey = 16
	longestOrigin    = 128
)

func (s *Server) safeWrite(c *call) error {
	asked, raw, err := receive[api.SafeWrite](c)
	switch {
	case err != nil:
		return err
	case len(asked.Key) < shortestApplyKey:
		return access.Errorf(access.ErrInvalid, "An apply's key is a secret of at least %d characters. Make a random one for each apply.", shortestApplyKey).On("key")
	case len(asked.Origin) > longestOrigin:
		return access.Errorf(access.ErrInvalid, "An origin has at most %d bytes. Send a digest.", longestOrigin).On("origin")
	}
	return s.put(c, asked.Write, raw, &resolve.Workspace{Apply: access.ApplyRef(string(asked.Key)), Origin: asked.Origin})
}

func (s *Server) finish(c *call) error {
	asked, _, err := receive[api.Finish](c)
	if err != nil {
		return err
	}
	var needs access.Permissions
	if asked.Key == "" {
		if needs = access.ManageAccess; asked.Apply.Kind() != access.KindApply {
			return access.Errorf(access.ErrRequired, `Give the apply's key, or its reference as "apply".`).On("apply")
		}
	}
	result, err := s.store.Finish(c.request.Context(), string(c.caller), asked.Ref(), func(view *store.Snapshot) error { return s.readmit(c, view, needs) })
	if err != nil {
		return err
	}
	if require(c.view.Index, c.caller, access.ViewAccess) != nil {
		result.Findings = []review.Finding{} // They name other principals.
	}
	return send(c, result)
}

// requireForWrite refuses a caller who lacks what a write needs. A safe apply never waits
// on itself, nor on those that it takes over, but has no use of another's pending gains.
func requireForWrite(index *resolve.Index, caller access.Ref, w access.Write, safe *resolve.Workspace) error {
	needed := needs(index.Organization(), w)
	err := require(index, caller, needed)
	if err != nil && safe != nil {
		return require(index.Finish(append(index.TakenOver(*safe, w), safe.Apply)...), caller, needed)
	}
	return err
}

// mayTakeOver keeps a weak token from finishing what a stronger one left half done.
func mayTakeOver(index *resolve.Index, caller access.Ref, earlier *access.Apply) error {
	if slices.Contains(earlier.Actors, string(caller)) || index.Check(caller, access.ManageAccess, access.Root) {
		return nil
	}
	return access.Errorf(access.ErrForbidden,
		"This write would take over %s, in which %s had no part. Use the token that started it, or one that holds manage_access.", earlier.ID, caller)
}
