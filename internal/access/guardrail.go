package access

import "slices"

// Guardrail asserts who may, may not and must hold some permissions. It takes
// no part in resolution.
type Guardrail struct {
	ID          Ref         `json:"id"`
	Name        string      `json:"name"`
	Permissions Permissions `json:"permissions"`
	Selector
	// A nil Only asserts nothing. An empty one admits nobody.
	Only   []Ref `json:"only,omitzero"`
	Never  []Ref `json:"never,omitzero"`
	Always []Ref `json:"always,omitzero"`
	// UnlessRequested has the eligibilities whose requests Only and Never don't count.
	UnlessRequested []Ref  `json:"unless_requested,omitzero"`
	Description     string `json:"description,omitempty"`
}

// Ref implements Object.
func (g *Guardrail) Ref() Ref { return g.ID }

// Covers returns the guardrail's permissions with "*" spelled out.
func (g *Guardrail) Covers() Permissions { return g.Permissions.Within(g.Applicable()) }

// Mentions implements Object.
func (g *Guardrail) Mentions() []Mention {
	return slices.Concat(mentions("scope", g.Scope), mentions("only", g.Only...),
		mentions("never", g.Never...), mentions("always", g.Always...), mentions("unless_requested", g.UnlessRequested...))
}

func (g *Guardrail) links() []link { return mentionLinks(g) }

func (g *Guardrail) normalize(p *Problems) Object {
	out := *g
	out.ID = nameRef(p, "name", KindGuardrail, g.Name)
	out.Selector = g.Normalize(p)
	checkPermissions(p, g.Permissions, out.Selector)
	out.Only = parseRefs(p, "only", g.Only, PrincipalKinds...)
	out.Never = parseRefs(p, "never", g.Never, PrincipalKinds...)
	out.Always = parseRefs(p, "always", g.Always, PrincipalKinds...)
	if out.UnlessRequested = parseRefs(p, "unless_requested", g.UnlessRequested, KindEligibility); len(g.UnlessRequested) > 0 && g.Only == nil && g.Never == nil {
		p.Add("unless_requested", Errorf(ErrInvalid, "unless_requested makes an exception to only and never, and neither is set. Remove it: no request may break always."))
	}
	if g.Only == nil && g.Never == nil && g.Always == nil {
		p.Add("only", Errorf(ErrRequired, "The guardrail asserts nothing. Set one or more of only, never and always."))
	}
	for _, ref := range out.Always {
		if _, both := slices.BinarySearch(out.Never, ref); both && len(*p) < maxProblems {
			p.Add("always", Errorf(ErrInvalid, "%s is in both always and never, which can't both hold. Remove it from one.", ref))
		}
	}
	return &out
}
