package block

import "github.com/heroic-access/terraform-provider-heroic/internal/access"

// Types lists the resource types, each after those that it may refer to.
var Types = []*Type{Title, Instance, User, ServiceUser, Team, TeamMember, Grant, Deny, FederatedIdentity, Eligibility, Guardrail}

var (
	name        = Argument{Name: "name", Form: Name, Names: true}
	key         = Argument{Name: "key", Form: Name, Names: true}
	description = Argument{Name: "description", Form: Prose}
	environment = Argument{Name: "environment", Form: Name}
	permissions = Argument{Name: "permissions", Form: PermissionSet}
	scope       = Argument{Name: "scope", Form: Reference}
	expiresAt   = Argument{Name: "expires_at", Form: Moment}
	narrowType  = Argument{Name: "instance_type", Form: Name}
)

// of adapts the encoder of one type of object.
func of[T access.Object](encode func(T) Args) func(*access.Organization, access.Object) Args {
	return func(_ *access.Organization, object access.Object) Args {
		typed, _ := object.(T)
		return encode(typed)
	}
}

// Title is heroic_title.
var Title = &Type{
	Name: "heroic_title", Kinds: []access.Kind{access.KindTitle}, Arguments: []Argument{name, key, description},
	decode: func(r *reader) access.Write {
		return access.Write{Object: &access.Title{Key: r.text("key"), Name: r.text("name"), Description: r.text("description")}}
	},
	encode: of(func(t *access.Title) Args { return Args{"name": Text(t.Name), "description": Text(t.Description)} }),
}

// Instance is heroic_instance.
var Instance = &Type{
	Name: "heroic_instance", Kinds: access.InstanceKinds,
	Arguments: []Argument{name, key, {Name: "type", Form: Name, Names: true}, {Name: "titles", Form: References}, environment},
	decode: func(r *reader) access.Write {
		r.refuseEmpty("environment")
		return access.Write{Object: &access.Instance{
			Key: r.text("key"), Name: r.text("name"), Type: access.Kind(r.text("type")), Titles: r.refs("titles"), Environment: r.text("environment"),
		}}
	},
	encode: of(func(i *access.Instance) Args {
		return Args{"name": Text(i.Name), "type": Text(i.Type), "titles": Set(i.Titles), "environment": Text(i.Environment)}
	}),
}

// User is heroic_user.
var User = &Type{
	Name: "heroic_user", Kinds: []access.Kind{access.KindUser},
	Arguments: []Argument{{Name: "email", Form: Name, Names: true}, key, {Name: "display_name", Form: Prose}, {Name: "owner", Form: Flag}, expiresAt},
	decode: func(r *reader) access.Write {
		return access.Write{Object: &access.User{
			Key: r.text("key"), Email: r.text("email"), DisplayName: r.text("display_name"), Owner: r.args["owner"].Bool, ExpiresAt: r.expiry(),
		}}
	},
	encode: of(func(u *access.User) Args {
		return Args{"email": Text(u.Email), "display_name": Text(u.DisplayName), "owner": Bool(u.Owner)}
	}),
}

// ServiceUser is heroic_service_user.
var ServiceUser = &Type{
	Name: "heroic_service_user", Kinds: []access.Kind{access.KindServiceUser}, Arguments: []Argument{name, key, description},
	decode: func(r *reader) access.Write {
		return access.Write{Object: &access.ServiceUser{Key: r.text("key"), Name: r.text("name"), Description: r.text("description")}, Grace: r.duration("rotation_grace")}
	},
	encode: of(func(s *access.ServiceUser) Args {
		return Args{"name": Text(s.Name), "description": Text(s.Description)}
	}),
}

// Team is heroic_team.
var Team = &Type{
	Name: "heroic_team", Kinds: []access.Kind{access.KindTeam}, Arguments: []Argument{name, key, description, {Name: "members", Form: Roster}},
	decode: func(r *reader) access.Write {
		members := r.refs("members")
		return access.Write{
			Object:  &access.Team{Key: r.text("key"), Name: r.text("name"), Description: r.text("description"), ListsMembers: members != nil},
			Members: members,
		}
	},
	encode: func(org *access.Organization, object access.Object) Args {
		team, _ := object.(*access.Team)
		args := Args{"name": Text(team.Name), "description": Text(team.Description), "members": {}}
		if team.ListsMembers {
			args["members"] = Set(append([]access.Ref{}, org.Members(team.ID)...))
		}
		return args
	},
}

// TeamMember is heroic_team_member.
var TeamMember = &Type{
	Name: "heroic_team_member", Kinds: []access.Kind{access.KindMembership},
	Arguments: []Argument{{Name: "team", Form: Reference, Names: true}, {Name: "member", Form: Reference, Names: true}, expiresAt},
	decode: func(r *reader) access.Write {
		return access.Write{Object: &access.Membership{Team: r.ref("team"), Member: r.ref("member"), ExpiresAt: r.expiry()}}
	},
	encode: of(func(m *access.Membership) Args { return Args{"team": Text(m.Team), "member": Text(m.Member)} }),
}

// Grant and Deny are heroic_grant and heroic_deny.
var (
	Grant = rule(access.KindGrant, expiresAt)
	Deny  = rule(access.KindDeny, Argument{Name: "except", Form: References})
)

func rule(kind access.Kind, more ...Argument) *Type {
	return &Type{
		Name: "heroic_" + string(kind), Kinds: []access.Kind{kind},
		Arguments: append(append([]Argument{{Name: "principal", Form: Reference}, permissions, scope, narrowType, environment}, more...), description),
		decode: func(r *reader) access.Write {
			id := r.ref("id")
			if id == "" {
				id = access.Ref(kind + "/new")
			}
			return access.Write{Object: &access.Rule{
				ID: id, Principal: r.ref("principal"), Permissions: r.permissions(), Selector: r.selector(),
				Except: r.refs("except"), ExpiresAt: r.expiry(), Description: r.text("description"),
			}}
		},
		encode: of(func(r *access.Rule) Args {
			args := selected(r.Permissions, r.Selector, r.Description)
			args["principal"], args["except"] = Text(r.Principal), Set(r.Except)
			return args
		}),
	}
}

// FederatedIdentity is heroic_federated_identity.
var FederatedIdentity = &Type{
	Name: "heroic_federated_identity", Kinds: []access.Kind{access.KindIdentity},
	Arguments: []Argument{name, {Name: "service_user", Form: Reference}, {Name: "issuer", Form: Literal}, {Name: "claims", Form: Table}, description},
	decode: func(r *reader) access.Write {
		return access.Write{Object: &access.FederatedIdentity{
			Name: r.text("name"), ServiceUser: r.ref("service_user"), Issuer: r.text("issuer"), Claims: r.args["claims"].Map, Description: r.text("description"),
		}}
	},
	encode: of(func(f *access.FederatedIdentity) Args {
		return Args{"name": Text(f.Name), "service_user": Text(f.ServiceUser), "issuer": Text(f.Issuer), "claims": {Present: true, Map: f.Claims}, "description": Text(f.Description)}
	}),
}

// Eligibility is heroic_eligibility.
var Eligibility = &Type{
	Name: "heroic_eligibility", Kinds: []access.Kind{access.KindEligibility},
	Arguments: []Argument{
		name, {Name: "principal", Form: Reference}, {Name: "team", Form: Reference}, {Name: "max_duration", Form: Length}, {Name: "approvers", Form: Roster}, description,
	},
	decode: func(r *reader) access.Write {
		return access.Write{Object: &access.Eligibility{
			Name: r.text("name"), Principal: r.ref("principal"), Team: r.ref("team"), MaxDuration: r.duration("max_duration"), Approvers: r.refs("approvers"), Description: r.text("description"),
		}}
	},
	encode: of(func(e *access.Eligibility) Args {
		return Args{
			"name": Text(e.Name), "principal": Text(e.Principal), "team": Text(e.Team),
			"max_duration": Text(e.MaxDuration.Words()), "approvers": Set(e.Approvers), "description": Text(e.Description),
		}
	}),
}

// Guardrail is heroic_guardrail.
var Guardrail = &Type{
	Name: "heroic_guardrail", Kinds: []access.Kind{access.KindGuardrail},
	Arguments: []Argument{
		name, permissions, scope, narrowType, environment, {Name: "only", Form: Roster}, {Name: "never", Form: References}, {Name: "always", Form: References},
		{Name: "unless_requested", Form: References}, description,
	},
	decode: func(r *reader) access.Write {
		return access.Write{Object: &access.Guardrail{
			Name: r.text("name"), Permissions: r.permissions(), Selector: r.selector(),
			Only: r.refs("only"), Never: r.refs("never"), Always: r.refs("always"), UnlessRequested: r.refs("unless_requested"), Description: r.text("description"),
		}}
	},
	encode: of(func(g *access.Guardrail) Args {
		args := selected(g.Permissions, g.Selector, g.Description)
		args["name"], args["only"], args["never"], args["always"] = Text(g.Name), Set(g.Only), Set(g.Never), Set(g.Always)
		args["unless_requested"] = Set(g.UnlessRequested)
		return args
	}),
}

func selected(p access.Permissions, s access.Selector, description string) Args {
	return Args{
		"permissions": Set(p.Names()), "description": Text(description),
		"scope": Text(s.Scope), "instance_type": Text(s.InstanceType), "environment": Text(s.Environment),
	}
}
