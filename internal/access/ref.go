package access

import (
	"crypto/rand"
	"slices"
	"strings"
)

// Kind says what a reference names.
type Kind string

// The kinds. Most are also the prefix of their references.
const (
	KindUser         Kind = "user"
	KindServiceUser  Kind = "service_user"
	KindTeam         Kind = "team"
	KindEveryone     Kind = "everyone"
	KindOwners       Kind = "owners"
	KindOrganization Kind = "organization"
	KindTitle        Kind = "title"
	KindNakama       Kind = "nakama"
	KindSatori       Kind = "satori"
	KindBuilder      Kind = "builder"
	KindGrant        Kind = "grant"
	KindDeny         Kind = "deny"
	KindGuardrail    Kind = "guardrail"
	KindIdentity     Kind = "federated_identity"
	KindEligibility  Kind = "eligibility"
	KindRequest      Kind = "request"
	KindMembership   Kind = "membership"
	KindFormerUser   Kind = "former_user"
	KindFormerTeam   Kind = "former_team"
	KindApply        Kind = "apply"
)

// The kinds that may stand in each role.
var (
	MemberKinds    = []Kind{KindUser, KindServiceUser}
	PrincipalKinds = []Kind{KindUser, KindServiceUser, KindTeam, KindEveryone, KindOwners}
	InstanceKinds  = []Kind{KindNakama, KindSatori, KindBuilder}
	ScopeKinds     = []Kind{KindOrganization, KindTitle, KindNakama, KindSatori, KindBuilder}
	RuleKinds      = []Kind{KindGrant, KindDeny}
	// JudgedKinds are the principals that diffs, guardrails and reports cover.
	JudgedKinds = []Kind{KindServiceUser, KindTeam, KindUser}
)

// IsInstance reports whether k is a type of instance.
func (k Kind) IsInstance() bool { return k == KindNakama || k == KindSatori || k == KindBuilder }

// IsRule reports whether k is a grant or a deny.
func (k Kind) IsRule() bool { return k == KindGrant || k == KindDeny }

// IsFormer reports whether k is that of what a deletion leaves behind.
func (k Kind) IsFormer() bool { return k == KindFormerUser || k == KindFormerTeam }

func (k Kind) builtIn() bool { return k == KindEveryone || k == KindOwners || k == KindOrganization }

// Form shows how references of the kind are written.
func (k Kind) Form() string {
	switch {
	case k.builtIn():
		return string(k)
	case k == KindUser:
		return "user/<email>"
	case k == KindMembership:
		return "<team reference>:<member reference>"
	case k.IsRule():
		return string(k) + "/<id>"
	}
	return string(k) + "/<name>"
}

// Ref is a reference in its canonical spelling, such as "team/release engineering".
type Ref string

// The references that exist in every organization.
const (
	Everyone Ref = "everyone"
	Owners   Ref = "owners"
	Root     Ref = "organization"
)

// Kind returns what r names.
func (r Ref) Kind() Kind {
	prefix, _, _ := strings.Cut(string(r), "/")
	if Kind(prefix) == KindTeam && memberStart(string(r)) >= 0 {
		return KindMembership
	}
	return Kind(prefix)
}

// Name returns what follows the kind.
func (r Ref) Name() string {
	_, name, _ := strings.Cut(string(r), "/")
	return name
}

// Owner returns the team of a membership, and any other reference as it is.
func (r Ref) Owner() Ref {
	if r.Kind() == KindMembership {
		return r[:memberStart(string(r))]
	}
	return r
}

// memberStart finds the colon that divides a membership's folded reference.
func memberStart(s string) int {
	for i := range len(s) {
		if s[i] == ':' && (strings.HasPrefix(s[i:], ":user/") || strings.HasPrefix(s[i:], ":service_user/")) {
			return i
		}
	}
	return -1
}

// NewRef returns the reference of the object of a kind with a name.
func NewRef(kind Kind, name string) (Ref, error) {
	if kind == KindUser {
		if err := checkEmail(name); err != nil {
			return "", err
		}
	}
	return refOf(kind, "name", name)
}

// KeyRef is NewRef for a key, which for a user need not be an address.
func KeyRef(kind Kind, key string) (Ref, error) { return refOf(kind, "key", key) }

func refOf(kind Kind, what, name string) (Ref, error) {
	limit := maxName
	if kind == KindUser {
		limit = maxEmail
	}
	name, err := foldName(what, name, limit)
	if err != nil {
		return "", err
	}
	if kind == KindTeam && memberStart(name) >= 0 {
		return "", Errorf(ErrInvalid, `A team's name can't contain ":user/" or ":service_user/", which mark a membership. Reword %q.`, name)
	}
	return Ref(string(kind) + "/" + name), nil
}

// NewRuleRef returns a fresh reference for a grant or a deny.
func NewRuleRef(kind Kind) Ref {
	return Ref(string(kind) + "/" + strings.ToLower(rand.Text()[:16]))
}

// MembershipRef returns the reference of member's membership of team.
func MembershipRef(team, member Ref) Ref { return team + ":" + member }

// ParseRef reads any spelling of a reference of one of the given kinds.
func ParseRef(text string, kinds ...Kind) (Ref, error) {
	prefix, name, hasName := strings.Cut(text, "/")
	kind := Kind(underscored(prefix))
	if kind == KindTeam && slices.Contains(kinds, KindMembership) {
		folded := strings.ToLower(name)
		if i := memberStart(folded); i >= 0 {
			return parseMembership(folded[:i], folded[i+1:])
		}
	}
	if kind != KindMembership && slices.Contains(kinds, kind) && kind.builtIn() != hasName {
		if kind.builtIn() {
			return Ref(kind), nil
		}
		return refOf(kind, "name", name)
	}
	return "", malformed(text, kind, kinds)
}

func parseMembership(teamName, memberText string) (Ref, error) {
	team, err := NewRef(KindTeam, teamName)
	if err != nil {
		return "", err
	}
	member, err := ParseRef(memberText, MemberKinds...)
	if err != nil {
		return "", err
	}
	return MembershipRef(team, member), nil
}

func malformed(text string, kind Kind, kinds []Kind) error {
	var forms, guesses []string
	_, name, hasName := strings.Cut(Fold(text), "/")
	for _, k := range kinds {
		forms = append(forms, k.Form())
		switch {
		case k.builtIn():
			guesses = append(guesses, string(k))
		case hasName && k != KindMembership:
			guesses = append(guesses, string(k)+"/"+name)
		}
	}
	expected := "Write " + Or(forms) + "."
	if strings.TrimSpace(text) == "" {
		return Errorf(ErrRequired, "The reference is empty. %s", expected)
	}
	if strings.Contains(text, SecretPrefix) {
		return Errorf(ErrInvalid, "This is a secret, not a reference. %s", expected)
	}
	hint := didYouMean(Fold(text), guesses, len(name))
	if !hasName && strings.Contains(string(kind), "@") && slices.Contains(kinds, KindUser) {
		hint = didYouMean("user/"+Fold(text), []string{"user/" + Fold(text)}, 0)
	}
	if !hasName && hint == "" {
		expected += " In Terraform, that is a resource's id."
	}
	return Errorf(ErrInvalid, "%q is not a reference that fits here.%s %s", text, hint, expected)
}

// SecretPrefix starts every service user's secret, so that scanners know one.
const SecretPrefix = "heroic_sk_"

// TokenPrefix starts one that was exchanged for a JWT. No secret has that letter.
const TokenPrefix = SecretPrefix + "t"

// parseRefs returns a sorted set, which is nil only if texts is.
func parseRefs(p *Problems, field string, texts []Ref, kinds ...Kind) []Ref {
	if texts == nil {
		return nil
	}
	refs := make([]Ref, 0, len(texts))
	for _, text := range texts {
		if ref := parseRef(p, field, text, kinds...); ref != "" {
			refs = append(refs, ref)
		} else if len(*p) >= maxProblems {
			break
		}
	}
	return SortedSet(refs)
}

func parseRef(p *Problems, field string, text Ref, kinds ...Kind) Ref {
	ref, err := ParseRef(string(text), kinds...)
	p.Add(field, err)
	return ref
}
