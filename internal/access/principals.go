package access

// User is a person.
type User struct {
	ID Ref `json:"id"`
	// Key, or else Email, is what the reference was made from. See CurrentName. A user
	// whom the directory made may have a key and no address.
	Key         string  `json:"key,omitempty"`
	Email       string  `json:"email"`
	DisplayName string  `json:"display_name,omitempty"`
	Owner       bool    `json:"owner,omitempty"`
	ExpiresAt   Instant `json:"expires_at,omitzero"`

	// Only the directory sets these.
	Inactive  bool       `json:"inactive,omitempty"`
	Directory *Directory `json:"directory,omitempty"`
}

// Ref implements Object.
func (u *User) Ref() Ref { return u.ID }

// Mentions implements Object.
func (u *User) Mentions() []Mention { return nil }

// IsActive reports whether the user can hold anything at a given moment.
func (u *User) IsActive(now Instant) bool { return !u.Inactive && !u.ExpiresAt.HasPassed(now) }

// CurrentName returns the user's address after any rename in the directory.
func (u *User) CurrentName() string { return u.Directory.nameOr(u.Email) }

func (u *User) links() []link {
	links := u.Directory.links(u.ID, u.DirectoryID(), u.Email)
	if u.Owner {
		links = append(links, link{slot{membersOf, string(Owners)}, u.ID})
	}
	return links
}

func (u *User) normalize(p *Problems) Object {
	out := *u
	if u.Key != "" && u.Email == "" && u.Directory != nil {
		var err error
		out.ID, err = KeyRef(KindUser, u.Key)
		p.Add("key", err)
	} else {
		out.ID = keyedRef(p, KindUser, u.Key, u.Email)
	}
	if u.CurrentName() != "" {
		nameIfRenamed(p, "email", KindUser, u.Directory)
	}
	return &out
}

// ServiceUser is a program that signs in with a secret.
type ServiceUser struct {
	ID          Ref    `json:"id"`
	Key         string `json:"key,omitempty"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	// SecretVersion identifies the newest secret. The store sets it.
	SecretVersion int64 `json:"secret_version,omitempty"`
}

// Ref implements Object.
func (s *ServiceUser) Ref() Ref { return s.ID }

// Mentions implements Object.
func (s *ServiceUser) Mentions() []Mention { return nil }

// CurrentName implements Named.
func (s *ServiceUser) CurrentName() string { return s.Name }

func (s *ServiceUser) links() []link { return []link{nameLink(s)} }

func (s *ServiceUser) normalize(p *Problems) Object {
	out := *s
	out.ID = keyedRef(p, KindServiceUser, s.Key, s.Name)
	return &out
}

// Team is a flat group of users and service users.
type Team struct {
	ID Ref `json:"id"`
	// Key, or else Name, is what the reference was made from. See CurrentName.
	Key         string `json:"key,omitempty"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	// ListsMembers says that the team owns its memberships: a write of the team
	// sets them all, and they go when it goes.
	ListsMembers bool `json:"lists_members,omitempty"`

	// Directory is set for a team that is a group in the directory.
	Directory *Directory `json:"directory,omitempty"`
}

// Ref implements Object.
func (t *Team) Ref() Ref { return t.ID }

// Mentions implements Object.
func (t *Team) Mentions() []Mention { return nil }

// CurrentName returns the team's name after any rename in the directory.
func (t *Team) CurrentName() string { return t.Directory.nameOr(t.Name) }

func (t *Team) links() []link { return t.Directory.links(t.ID, t.DirectoryID(), t.Name) }

func (t *Team) normalize(p *Problems) Object {
	out := *t
	out.ID = keyedRef(p, KindTeam, t.Key, t.Name)
	nameIfRenamed(p, "name", KindTeam, t.Directory)
	return &out
}

// Membership puts a user or a service user in a team.
type Membership struct {
	Team      Ref     `json:"team"`
	Member    Ref     `json:"member"`
	ExpiresAt Instant `json:"expires_at,omitzero"`
	// Residual marks a membership that would have gone with its team, and is kept
	// only so that a deny on that team goes on binding while the team is replaced.
	Residual bool `json:"residual,omitempty"`
	// Apart marks one that was written on its own, although its team lists its members.
	Apart bool `json:"apart,omitempty"`
}

// Ref implements Object.
func (m *Membership) Ref() Ref {
	if m.Team == "" || m.Member == "" {
		return ""
	}
	return MembershipRef(m.Team, m.Member)
}

// Mentions implements Object.
func (m *Membership) Mentions() []Mention {
	return []Mention{{"team", m.Team}, {"member", m.Member}}
}

func (m *Membership) links() []link {
	return []link{{slot{membersOf, string(m.Team)}, m.Member}, {slot{teamsOf, string(m.Member)}, m.Team}}
}

func (m *Membership) normalize(p *Problems) Object {
	return &Membership{
		Team:      parseRef(p, "team", m.Team, KindTeam),
		Member:    parseRef(p, "member", m.Member, MemberKinds...),
		ExpiresAt: m.ExpiresAt,
	}
}
