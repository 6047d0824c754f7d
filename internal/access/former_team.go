package access

// FormerTeam keeps the list of members of a deleted team that rules still name. It gives and denies
// nothing: it tells the checks against escalation who would be in the team if Terraform put it back.
type FormerTeam struct {
	ID      Ref   `json:"id"`
	Members []Ref `json:"members"`
}

func formerTeamRef(team Ref) Ref { return Ref(string(KindFormerTeam) + "/" + team.Name()) }

// FormerGroups lists the missing teams that listed a member and, for a missing user who was an owner, the owners.
func (o *Organization) FormerGroups(member Ref) []Ref {
	teams := o.linked(slot{formerTeamsOf, string(member)})
	if former := Find[*FormerUser](o, formerRef(member)); former != nil && former.Owner && member.Kind() == KindUser {
		return append(teams, Owners)
	}
	return teams
}

// Ref implements Object.
func (f *FormerTeam) Ref() Ref { return f.ID }

// Mentions implements Object.
func (f *FormerTeam) Mentions() []Mention { return nil }

func (f *FormerTeam) links() []link {
	links, team := make([]link, len(f.Members)), Ref(string(KindTeam)+"/"+f.ID.Name())
	for i, member := range f.Members {
		links[i] = link{slot{formerTeamsOf, string(member)}, team}
	}
	return links
}

func (f *FormerTeam) normalize(p *Problems) Object {
	p.Add("object", Errorf(ErrInvalid, "A former team is recorded when a team is deleted, and can't be written."))
	return f
}
