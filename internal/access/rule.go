package access

import (
	"fmt"
	"slices"
)

// Rule is a grant or a deny. Its reference says which.
type Rule struct {
	ID          Ref         `json:"id"`
	Principal   Ref         `json:"principal"`
	Permissions Permissions `json:"permissions"`
	Selector
	Except      []Ref  `json:"except,omitzero"`
	Description string `json:"description,omitempty"`
	// ExpiresAt is for a grant alone.
	ExpiresAt Instant `json:"expires_at,omitzero"`
}

// OwnersRule is the built-in allow of everything to owners.
var OwnersRule = &Rule{ID: Owners, Principal: Owners, Permissions: Wildcard, Selector: At(Root)}

// Ref implements Object.
func (r *Rule) Ref() Ref { return r.ID }

// Denies reports whether r is a deny.
func (r *Rule) Denies() bool { return len(r.ID) > 4 && r.ID[:5] == "deny/" }

// Effect returns KindGrant or KindDeny.
func (r *Rule) Effect() Kind {
	if r.Denies() {
		return KindDeny
	}
	return KindGrant
}

// Covers returns the rule's permissions with "*" spelled out.
func (r *Rule) Covers() Permissions {
	if r.Permissions&Wildcard == 0 {
		return r.Permissions
	}
	return r.Applicable()
}

// SameEffect reports whether two rules differ at most in reference and description.
func (r *Rule) SameEffect(other *Rule) bool {
	return r.Denies() == other.Denies() && r.Principal == other.Principal && r.Permissions == other.Permissions &&
		r.Selector == other.Selector && slices.Equal(r.Except, other.Except) && r.ExpiresAt == other.ExpiresAt
}

// EffectKey is equal for rules that have the SameEffect.
func (r *Rule) EffectKey() string {
	return fmt.Sprintf("%t %q %d %q %q %q %q %d", r.Denies(), r.Principal, r.Permissions, r.Scope, r.InstanceType, r.Environment, r.Except, r.ExpiresAt)
}

// Mentions implements Object.
func (r *Rule) Mentions() []Mention {
	return append([]Mention{{"principal", r.Principal}, {"scope", r.Scope}}, mentions("except", r.Except...)...)
}

// String describes the rule: "deny of deploy to team/qa on nakama/prod".
func (r *Rule) String() string {
	text := fmt.Sprintf("%s of %s to %s on %s", r.Effect(), And(r.Permissions.Names()), r.Principal, r.Selector)
	if len(r.Except) > 0 {
		text += " (except " + Some(r.Except, 3) + ")"
	}
	return text + r.ExpiresAt.Until()
}

func (r *Rule) links() []link {
	return append(mentionLinks(r), link{slot{rulesOf, string(r.Principal)}, r.ID})
}

func (r *Rule) normalize(p *Problems) Object {
	out := *r
	out.ID = parseRef(p, "id", r.ID, RuleKinds...)
	out.Principal = parseRef(p, "principal", r.Principal, PrincipalKinds...)
	out.Selector = r.Normalize(p)
	out.Except = parseRefs(p, "except", r.Except, PrincipalKinds...)
	checkPermissions(p, r.Permissions, out.Selector)
	if out.Denies() {
		if r.ExpiresAt != 0 {
			p.Add("expires_at", Errorf(ErrInvalid, "A deny can't expire, since time must give nobody anything. To lift it for a while, let it except a team, and let the membership of that team expire."))
		}
		return &out
	}
	if len(r.Except) > 0 {
		p.Add("except", Errorf(ErrInvalid, "Only a deny has exceptions. Remove except."))
	}
	if stray := r.Permissions & AllPermissions &^ out.Principal.Kind().Holdable(); stray != 0 {
		p.Add("permissions", Errorf(ErrInvalid, "A service user never holds the interactive-only %s. Remove it, or grant it to a user or a team.", And(stray.Names())))
	}
	return &out
}

func checkPermissions(p *Problems, permissions Permissions, selector Selector) {
	if permissions == 0 {
		p.Add("permissions", Errorf(ErrRequired, `The set of permissions is empty. List at least one, or "*".`))
	}
	p.Add("permissions", selector.Admit(permissions))
}
