package server

import (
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
	asked, raw, err := receive[api.SafeWrite](s, c, c.mayWrite)
	switch {
	case err != nil:
		return err
	case len(asked.Key) < shortestApplyKey:
		return access.Errorf(access.ErrInvalid, "An apply's key is a secret of at least %d characters. Make a random one for each apply.", shortestApplyKey).On("key")
	case len(asked.Origin) > longestOrigin:
		return access.Errorf(access.ErrInvalid, "An origin has at most %d bytes. Send a digest.", longestOrigin).On("origin")
	}
	if err := access.CheckLossGrace(asked.LossGrace); err != nil {
		return err
	}
	return s.put(c, asked.Write, raw, &resolve.Workspace{Apply: access.ApplyRef(string(asked.Key)), Origin: asked.Origin, Grace: asked.LossGrace, Shown: asked.Shown})
}

func (s *Server) finish(c *call) error {
	asked, _, err := receive[api.Finish](s, c, neverLarge)
	if err != nil {
		return err
	}
	var needs access.Permissions
	if asked.Key == "" {
		if needs = access.ManageAccess; asked.Apply.Kind() != access.KindApply {
			return access.Errorf(access.ErrRequired, `Give the apply's key, or its reference as "apply".`).On("apply")
		}
	}
	result, err := s.store.Finish(c.request.Context(), string(c.caller.Ref), asked.Ref(), func(view *store.Snapshot) error { return c.caller.Readmit(view, needs) })
	if err != nil {
		return err
	}
	if !c.caller.Holds(c.view.Index, access.ViewAccess) {
		result.Findings = []review.Finding{} // They name other principals.
	}
	return api.Send(c, result)
}
