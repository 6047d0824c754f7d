package access

// Title is a game.
type Title struct {
	ID          Ref    `json:"id"`
	Key         string `json:"key,omitempty"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
}

// Ref implements Object.
func (t *Title) Ref() Ref { return t.ID }

// Mentions implements Object.
func (t *Title) Mentions() []Mention { return nil }

// CurrentName implements Named.
func (t *Title) CurrentName() string { return t.Name }

func (t *Title) links() []link { return []link{nameLink(t)} }

func (t *Title) normalize(p *Problems) Object {
	out := *t
	out.ID = keyedRef(p, KindTitle, t.Key, t.Name)
	return &out
}

// Instance is a Nakama or Satori deployment, or a builder.
type Instance struct {
	ID          Ref    `json:"id"`
	Key         string `json:"key,omitempty"`
	Name        string `json:"name"`
	Type        Kind   `json:"type"`
	Titles      []Ref  `json:"titles"`
	Environment string `json:"environment,omitempty"`
}

// Ref implements Object.
func (i *Instance) Ref() Ref { return i.ID }

// Mentions implements Object.
func (i *Instance) Mentions() []Mention { return mentions("titles", i.Titles...) }

// Target returns the instance as selectors see it.
func (i *Instance) Target() Target {
	return Target{Selector{i.ID, i.Type, i.Environment}, i.Titles}
}

// CurrentName implements Named.
func (i *Instance) CurrentName() string { return i.Name }

func (i *Instance) links() []link { return append(mentionLinks(i), nameLink(i)) }

func (i *Instance) normalize(p *Problems) Object {
	out := *i
	out.Type = parseInstanceType(p, "type", i.Type)
	if out.ID = keyedRef(p, out.Type, i.Key, i.Name); out.Type == "" {
		out.ID = ""
	}
	out.Titles = parseRefs(p, "titles", i.Titles, KindTitle)
	if len(i.Titles) == 0 {
		p.Add("titles", Errorf(ErrRequired, "An instance belongs to at least one title. List one."))
	}
	var err error
	out.Environment, err = foldEnvironment(i.Environment)
	p.Add("environment", err)
	return &out
}
