package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// RoleVerb says what a role is to those who gain or lose it, up to the name of its object.
func RoleVerb(role review.Role) string {
	return map[bool]string{true: "can ", false: "can no longer "}[role.Gained] + map[bool]string{true: "approve requests by", false: "act as"}[role.Approves()]
}

// roleLine is a few words, and then some texts of the user's.
type roleLine struct {
	lead  string
	items []string
}

// roleLines says all of a role but who has it, what that holds, and why.
func roleLines(role review.Role) []roleLine {
	lines := []roleLine{{RoleVerb(role), []string{string(role.Of)}}, {"in runs of", []string{role.Issuer}}, {"with", role.Claims.Conditions()}}
	if role.Approves() {
		return lines[:1]
	} else if role.Kept != nil {
		lines = append(lines, roleLine{map[bool]string{true: "and before only with", false: "unless they have"}[role.Gained], role.Kept.Conditions()})
	}
	return lines
}

// RoleTerms is roleLines after the first, as one phrase.
func RoleTerms(role review.Role) string {
	var parts []string
	for _, line := range roleLines(role)[1:] {
		parts = append(parts, line.lead+" "+strings.Join(line.items, ", "))
	}
	return strings.Join(parts, " ")
}

// shownHoldings is how many lines say what a service user holds.
const shownHoldings = 8

func roleText(role review.Role, style Style) string {
	sign := style.paint(red, "-")
	if role.Gained {
		sign = style.paint(green, "+")
	}
	lines := []string{"  " + sign + " " + flow("", counted(first(slices.Values(role.Who), shownNames), len(role.Who)), 4)}
	for _, line := range roleLines(role) {
		lines = append(lines, "      "+flow(line.lead, line.items, 6))
	}
	for _, held := range role.Holds[:min(len(role.Holds), shownHoldings)] {
		lines = append(lines, "      "+changeLine("as which it holds", held, first(held.Scopes.All(), shownScopes)))
	}
	if more := len(role.Holds) - shownHoldings; more > 0 {
		lines = append(lines, fmt.Sprintf("      and %d more that `review --format json` lists", more))
	} else if len(role.Holds) == 0 && !role.Approves() {
		lines = append(lines, "      as which it holds nothing")
	}
	return strings.Join(append(lines, causeLines(role.Causes, style)...), "\n")
}

func roleMarkdown(role review.Role) string {
	who, fold := names(coded(slices.Values(role.Who)), len(role.Who), "  ")
	text := "- " + who + "\n" + fold
	for i, line := range roleLines(role) {
		if i == 0 {
			line.lead = "**" + line.lead + "**"
		}
		text += fmt.Sprintf("  - %s %s\n", line.lead, strings.Join(slices.Collect(coded(slices.Values(line.items))), ", "))
	}
	for _, held := range role.Holds {
		where, fold := names(coded(held.Scopes.All()), held.Scopes.Len(), "    ")
		text += fmt.Sprintf("  - as which it holds **%s** on %s\n%s", held.Permissions, where, fold)
	}
	return text + causesMarkdown(role.Causes)
}

// roleTally has a phrase for each sort of role that is gained or lost.
func roleTally(roles []review.Role) (phrases []string) {
	var verbs []string
	who := map[string][]access.Ref{}
	for _, role := range roles {
		verb := RoleVerb(role)
		if who[verb] == nil {
			verbs = append(verbs, verb)
		}
		who[verb] = append(who[verb], role.Who...)
	}
	for _, verb := range verbs {
		if n := len(access.SortedSet(who[verb])); who[verb][0].Kind() == access.KindUser {
			phrases = append(phrases, access.Count(n, "user")+" "+strings.TrimSuffix(verb, " by"))
		} else {
			phrases = append(phrases, access.Count(n, "identity")+" "+verb+" a service user")
		}
	}
	return phrases
}

type identityJSON struct {
	Identity    access.Ref    `json:"identity"`
	ServiceUser access.Ref    `json:"service_user"`
	Gained      *bool         `json:"gained,omitempty"`
	Issuer      string        `json:"issuer"`
	Claims      access.Claims `json:"claims"`
	Kept        access.Claims `json:"kept_claims,omitempty"`
	Holds       []holdingJSON `json:"holds"`
	Causes      []string      `json:"causes,omitempty"`
}

// identityOf leaves out whether it is gained where it stands, and so has no cause.
func identityOf(role review.Role) identityJSON {
	out := identityJSON{Identity: role.Who[0], ServiceUser: role.Of, Issuer: role.Issuer, Claims: role.Claims, Kept: role.Kept, Holds: []holdingJSON{}, Causes: role.Causes}
	if role.Causes != nil {
		out.Gained = &role.Gained
	}
	for _, held := range role.Holds {
		out.Holds = append(out.Holds, holdingJSON{groupedOf(held.Entry), held.Permissions})
	}
	return out
}

type approversJSON struct {
	Users       []access.Ref `json:"users"`
	Eligibility access.Ref   `json:"eligibility"`
	Gained      bool         `json:"gained"`
	Causes      []string     `json:"causes"`
}

func rolesJSON(roles []review.Role) (identities []identityJSON, approvers []approversJSON) {
	for _, role := range roles {
		if role.Approves() {
			approvers = append(approvers, approversJSON{role.Who, role.Of, role.Gained, role.Causes})
		} else {
			identities = append(identities, identityOf(role))
		}
	}
	return identities, approvers
}
