package auth

import (
	"errors"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// Explain is Index.Explain as the caller may see it: without view_access, only of itself, and with nobody else's name.
func (c Caller) Explain(index *resolve.Index, principal access.Ref, at access.Selector) (*resolve.Explanation, error) {
	if err := c.MayAskAbout(index, principal); err != nil {
		return nil, err
	}
	if c.Holds(index, access.ViewAccess) {
		return index.Explain(principal, at)
	}
	e, err := index.Explain(principal, at)
	if errors.Is(err, access.ErrNotFound) {
		return nil, access.Errorf(access.ErrNotFound, "%s does not exist.", at.Scope).On("scope") // Without the names that are near it.
	} else if err != nil {
		return nil, err
	}
	for i, rule := range e.Rules {
		e.Rules[i] = Discreet(rule)
	}
	e.WaitsOn, e.LeavesWith = anonymous(e.WaitsOn), anonymous(e.LeavesWith)
	return e, nil
}

func anonymous(applies []*access.Apply) (bare []*access.Apply) {
	for _, a := range applies {
		bare = append(bare, &access.Apply{ID: a.ID, Actors: []string{"someone"}, Started: a.Started})
	}
	return bare
}

// Discreet returns a rule without the parts that may tell of others than those whom it reaches.
func Discreet(rule *access.Rule) *access.Rule {
	bare := *rule
	bare.Except, bare.Description = nil, ""
	return &bare
}
