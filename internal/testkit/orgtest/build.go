// Package orgtest makes organizations for tests and benchmarks, and holds the
// plain reading of the model that the resolver is tested against.
package orgtest

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Write reads one line of a short notation as a create, and panics on a slip:
//
//	title/game
//	nakama/prod titles=title/game env=production
//	user/a@x owner inactive
//	user/key name=b@x
//	team/dev members=user/a@x,user/b@x
//	team/qa:user/a@x until=2030-01-01T00:00:00Z
//	deny/1 to=team/dev can=deploy,scale on=title/game type=nakama env=production except=user/a@x
//	guardrail/prod can=deploy on=nakama/prod only=team/release never=… always=… unless=eligibility/incident
//	eligibility/incident to=team/dev team=team/oncall for=2h by=team/release
//	federated_identity/ci as=service_user/ci iss=https://ci.example claims=repo:1,ref:release/*
//
// A line that starts with "~" is an update, and one with "-" a delete.
func Write(line string) access.Write {
	w := access.Write{Op: access.OpCreate}
	if rest, ok := strings.CutPrefix(line, "-"); ok {
		return access.Write{Op: access.OpDelete, Ref: access.Ref(rest)}
	} else if rest, ok := strings.CutPrefix(line, "~"); ok {
		w.Op, line = access.OpUpdate, rest
	}
	words := strings.Fields(line)
	opts := options{}
	for _, word := range words[1:] {
		key, value, _ := strings.Cut(word, "=")
		opts[key] = value
	}
	w.Object, w.Members = opts.object(access.Ref(words[0])), opts.refs("members")
	w.Rotate, w.FromDirectory = opts.has("rotate"), opts.has("inactive") || opts.has("directory")
	if opts.has("grace") {
		must(w.Grace.UnmarshalText([]byte(opts["grace"])))
	}
	w, problems := w.Normalize()
	must(problems.Err())
	return w
}

// Build returns the organization that the lines, in Write's notation, leave.
func Build(lines ...string) *access.Organization {
	org := access.NewOrganization()
	for _, line := range lines {
		w := Write(line)
		must(org.Check(w))
		org = org.Apply(org.Changes(w))
	}
	return org
}

// Permissions reads a comma-separated list.
func Permissions(list string) access.Permissions {
	set, err := access.ParsePermissions(split(list))
	must(err)
	return set
}

// Issuer is that of an identity that names none.
const Issuer = "https://ci.example"

type options map[string]string

func (o options) has(key string) bool {
	_, ok := o[key]
	return ok
}

func (o options) refs(key string) []access.Ref {
	if !o.has(key) {
		return nil
	}
	return append([]access.Ref{}, access.Convert[access.Ref](split(o[key]))...)
}

func (o options) object(ref access.Ref) access.Object {
	selector := access.Selector{Scope: access.Ref(o["on"]), InstanceType: access.Kind(o["type"]), Environment: o["env"]}
	var directory *access.Directory
	if o.has("directory") {
		directory = &access.Directory{Name: ref.Name(), Owned: true}
	}
	var until access.Instant
	if o.has("until") {
		must(until.UnmarshalText([]byte(o["until"])))
	}
	key, name := "", ref.Name()
	if o.has("name") {
		key, name = name, o["name"]
	}
	switch kind := ref.Kind(); kind {
	case access.KindTitle:
		return &access.Title{Key: key, Name: name, Description: o["about"]}
	case access.KindNakama, access.KindSatori, access.KindBuilder:
		return &access.Instance{Key: key, Name: name, Type: kind, Titles: o.refs("titles"), Environment: o["env"]}
	case access.KindUser:
		return &access.User{Key: key, Email: name, Owner: o.has("owner"), Inactive: o.has("inactive"), Directory: directory, ExpiresAt: until}
	case access.KindServiceUser:
		return &access.ServiceUser{Key: key, Name: name, Description: o["about"]}
	case access.KindTeam:
		return &access.Team{Key: key, Name: name, Description: o["about"], ListsMembers: o.has("members"), Directory: directory}
	case access.KindMembership:
		team, member, _ := strings.Cut(string(ref), ":")
		return &access.Membership{Team: access.Ref(team), Member: access.Ref(member), ExpiresAt: until}
	case access.KindGrant, access.KindDeny:
		return &access.Rule{
			ID: ref, Principal: access.Ref(o["to"]), Permissions: Permissions(o["can"]),
			Selector: selector, Except: o.refs("except"), Description: o["about"], ExpiresAt: until,
		}
	case access.KindGuardrail:
		return &access.Guardrail{
			Name: name, Permissions: Permissions(o["can"]), Selector: selector,
			Only: o.refs("only"), Never: o.refs("never"), Always: o.refs("always"), UnlessRequested: o.refs("unless"),
		}
	case access.KindEligibility:
		e := &access.Eligibility{Name: name, Principal: access.Ref(o["to"]), Team: access.Ref(o["team"]), Approvers: append([]access.Ref{}, o.refs("by")...), Description: o["about"]}
		must(e.MaxDuration.UnmarshalText([]byte(cmp.Or(o["for"], "2h"))))
		return e
	case access.KindIdentity:
		claims := access.Claims{}
		for _, claim := range split(o["claims"]) {
			name, value, _ := strings.Cut(claim, ":")
			claims[name] = value
		}
		return &access.FederatedIdentity{Name: name, ServiceUser: access.Ref(o["as"]), Issuer: cmp.Or(o["iss"], Issuer), Claims: claims, Description: o["about"]}
	default:
		panic(fmt.Sprintf("orgtest: %q names no object", ref))
	}
}

func split(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
}

func must(err error) {
	if err != nil {
		panic(fmt.Sprintf("orgtest: %v", err))
	}
}
