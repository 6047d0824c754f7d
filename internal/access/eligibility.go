package access

import (
	"fmt"
	"slices"
	"time"
)

// Eligibility lets people ask to count as members of a team for a while.
type Eligibility struct {
	ID          Ref      `json:"id"`
	Name        string   `json:"name"`
	Principal   Ref      `json:"principal"`
	Team        Ref      `json:"team"`
	MaxDuration Duration `json:"max_duration"`
	// With no Approvers, a reason is enough.
	Approvers   []Ref  `json:"approvers"`
	Description string `json:"description,omitempty"`
}

// The bounds of a request, and so of MaxDuration.
const (
	ShortestRequest = Duration(time.Minute)
	LongestRequest  = Duration(30 * 24 * time.Hour)
)

// PeopleKinds are the principals that may ask and approve, or stand for those who may.
var PeopleKinds = []Kind{KindUser, KindTeam, KindEveryone, KindOwners}

// Ref implements Object.
func (e *Eligibility) Ref() Ref { return e.ID }

// Mentions implements Object.
func (e *Eligibility) Mentions() []Mention {
	return append([]Mention{{"principal", e.Principal}, {"team", e.Team}}, mentions("approvers", e.Approvers...)...)
}

// SameTerms reports whether two let people ask for as long, and on the same approval.
func (e *Eligibility) SameTerms(other *Eligibility) bool {
	return e.MaxDuration == other.MaxDuration && slices.Equal(e.Approvers, other.Approvers)
}

// Terms says them: "for up to 2h, if team/release approves".
func (e *Eligibility) Terms() string {
	if len(e.Approvers) == 0 {
		return fmt.Sprintf("for up to %s, with no approval", e.MaxDuration.Words())
	}
	const most = 8
	who := e.Approvers
	if len(who) > most {
		who = append(who[:most:most], Ref(Count(len(who)-most, "other")))
	}
	return fmt.Sprintf("for up to %s, if %s approves", e.MaxDuration.Words(), Or(who))
}

func (e *Eligibility) links() []link {
	links := mentionLinks(e)
	for _, m := range e.Mentions() {
		links = append(links, link{slot{eligibilitiesOf, string(m.Ref)}, e.ID})
	}
	return links
}

func (e *Eligibility) normalize(p *Problems) Object {
	out := *e
	out.ID = nameRef(p, "name", KindEligibility, e.Name)
	out.Principal = parseRef(p, "principal", e.Principal, PeopleKinds...)
	out.Team = parseRef(p, "team", e.Team, KindTeam)
	out.Approvers = parseRefs(p, "approvers", e.Approvers, PeopleKinds...)
	if out.Team != "" && out.Team == out.Principal {
		p.Add("team", Errorf(ErrInvalid, "Those who may ask are in %s already. Name the team that they join by asking.", out.Team))
	}
	if e.Approvers == nil {
		p.Add("approvers", Errorf(ErrRequired, "approvers is missing. List who may approve, or write [] if a reason is enough."))
	}
	if e.MaxDuration < ShortestRequest || e.MaxDuration > LongestRequest {
		code := map[bool]Code{true: ErrRequired, false: ErrInvalid}[e.MaxDuration == 0]
		p.Add("max_duration", Errorf(code, `max_duration must be from %s to %s. Write it like "2h".`, ShortestRequest.Words(), LongestRequest.Words()))
	}
	return &out
}

// Eligibilities lists those that name any of some principals, in any argument.
func (o *Organization) Eligibilities(names ...Ref) []Ref {
	var refs []Ref
	for _, name := range names {
		refs = append(refs, o.linked(slot{eligibilitiesOf, string(name)})...)
	}
	return SortedSet(refs)
}
