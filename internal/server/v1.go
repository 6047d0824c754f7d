package server

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

func (s *Server) organization(c *call) error {
	etag := strconv.Quote(c.view.Head)
	c.Header().Set("ETag", etag)
	if c.request.Header.Get("If-None-Match") == etag {
		c.WriteHeader(http.StatusNotModified)
		return nil
	}
	objects, pending := c.view.Organization(), c.view.Pending()
	if c.request.URL.Query().Get(api.AllKinds) != "true" {
		objects, pending = objects.Omitting(access.LaterKinds...), pending.Omitting(access.LaterKinds...)
	}
	return api.Send(c, api.Organization{
		Revision: c.view.Revision, Caller: c.caller.Ref, Objects: objects, Issuers: s.setup.Load().Issuers.URLs(),
		StoreID: c.view.ID, Changed: c.view.Position().Chain, Features: api.Features, Pending: pending,
	})
}

func (s *Server) history(c *call) error {
	seq, err := strconv.ParseInt(c.request.URL.Query().Get("seq"), 10, 64)
	if err != nil {
		return access.Errorf(access.ErrInvalid, "seq must be the number of an entry.").On("seq")
	}
	link, err := s.store.Link(c.request.Context(), seq)
	if err != nil {
		return err
	}
	return api.Send(c, link)
}

func (s *Server) write(c *call) error {
	w, raw, err := receive[access.Write](s, c, c.mayWrite)
	if err != nil {
		return err
	}
	return s.put(c, w, raw, nil)
}

// put makes a write, as part of a safe apply unless that is nil. raw is the request's body.
func (s *Server) put(c *call, w access.Write, raw []byte, safe *resolve.Workspace) error {
	named, _ := access.ParseRef(string(w.Ref), access.StoredKinds[:]...)
	w, problems := w.Normalize()
	if err := problems.Err(); err != nil {
		return err
	}
	if named != w.Ref {
		return access.Errorf(access.ErrInvalid, "The object is %s, which is not what ref names. Make them agree.", w.Ref).On("ref")
	}
	req := c.caller.Request(w, safe)
	if key := c.request.Header.Get(api.KeyHeader); key != "" {
		// With the caller in it, nobody can replay another's request to get its secret.
		req.Key = fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%s\n%s\n%s", c.caller.Ref, key, raw)))
	}
	result, err := s.store.Write(c.request.Context(), req)
	if err != nil {
		return err
	}
	// An earlier client can't read a former team.
	result.Changes = slices.DeleteFunc(append([]access.Change{}, result.Changes...), func(c access.Change) bool { return c.Ref.Kind() == access.KindFormerTeam })
	return api.Send(c, result)
}

func (s *Server) reveal(c *call) error {
	asked, _, err := receive[api.Reveal](s, c, neverLarge)
	if err != nil {
		return err
	}
	user, err := access.ParseRef(string(asked.ServiceUser), access.KindServiceUser)
	if err != nil {
		return err
	}
	secret, err := s.store.Reveal(c.request.Context(), string(c.caller.Ref), user, asked.Version, c.caller.MayReveal(user))
	if err != nil {
		return err
	}
	return api.Send(c, api.Revealed{Secret: secret})
}

func (s *Server) explain(c *call) error {
	asked, _, err := receive[api.Question](s, c, neverLarge)
	if err != nil {
		return err
	}
	var problems access.Problems
	q := asked.Normalize(&problems)
	if err := cmp.Or(problems.Err(), c.caller.MayAskAbout(c.view.Index, q.Principal), asked.CheckExact(c.view.Organization())); err != nil {
		return err
	}
	explanation, err := c.view.Explain(q.Principal, q.Selector)
	if errors.Is(err, access.ErrNotFound) && !c.caller.Holds(c.view.Index, access.ViewAccess) {
		return access.Errorf(access.ErrNotFound, "%s does not exist.", q.Scope).On("scope") // Without the names that are near it.
	}
	if err != nil {
		return err
	}
	return api.Send(c, explanation)
}
