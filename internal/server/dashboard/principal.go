package dashboard

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/export"
)

type membershipRow struct {
	subject
	// Term is the membership's own expiry.
	Term   string
	Remove string
}

// principalHead is what the pages of teams, users and service users share.
type principalHead struct {
	subject
	Holdings holdings
	Ask      askForm
	Asking   askingView
	Audit    string
	// Grant is the HCL of a rule to start from.
	Grant string
}

func (v *visit) principalHead(ref access.Ref) principalHead {
	head := principalHead{subject: v.subject(ref), Holdings: v.holdings(ref), Ask: v.askForm(string(ref), "", ""), Asking: v.asking(ref), Audit: v.auditURL(ref)}
	example := &access.Rule{ID: "grant/new", Principal: ref, Permissions: access.View, Selector: access.At(access.Root)}
	for title := range v.search("", access.KindTitle) {
		example.Scope = title
		break
	}
	head.Grant = export.Proposal(v.org, example)
	return head
}

type teamView struct {
	principalHead
	Count   int
	Members paged[membershipRow]
	// Owner says who owns the membership, where no page may change it.
	Owner  string
	MayAdd bool
	Add    memberForm
	// Adoption is the HCL that brings the team, and the members on this page, under Terraform.
	Adoption string
}

// membersOwner returns "" for a team whose members can be changed here.
func membersOwner(team *access.Team) string {
	switch {
	case team.Directory.IsOwned():
		return "The directory owns this team. Change its members in the identity provider."
	case team.ListsMembers:
		return "Terraform owns this list. Change it in the team's `members` argument."
	}
	return ""
}

func teamPage(v *visit) error {
	ref, err := v.find(access.KindTeam, v.r.PathValue("name"))
	if err != nil {
		return err
	}
	team, members := access.Find[*access.Team](v.org, ref), v.org.Members(ref)
	view := teamView{principalHead: v.principalHead(ref), Count: len(members), Owner: membersOwner(team), Add: memberForm{Team: ref}}
	view.MayAdd = view.Owner == "" && v.holds(access.ManageTeams)
	adopted := []access.Object{team}
	view.Members = pageOf(v, "members", slices.Values(members), func(member access.Ref) membershipRow {
		membership := v.org.Get(access.MembershipRef(ref, member))
		row := membershipRow{subject: v.subject(member), Term: v.term(access.ExpiryOf(membership))}
		if adopted = append(adopted, membership); view.MayAdd {
			row.Remove = at("/ui/do/remove-member", "team", string(ref), "member", string(member))
		}
		return row
	})
	if view.Owner == "" {
		view.Adoption = export.Adoption(v.org, adopted...)
	}
	return render(v, page{name: "team", title: view.Text, section: "/ui/teams"}, view)
}

// mostTeams is how many of a member's teams a page names.
const mostTeams = 100

func (v *visit) teamsOf(member access.Ref) (rows []membershipRow) {
	teams := v.org.Teams(member)
	for _, team := range teams[:min(len(teams), mostTeams)] {
		rows = append(rows, membershipRow{subject: subject{link: v.link(team)}, Term: v.term(access.ExpiryOf(v.org.Get(access.MembershipRef(team, member))))})
	}
	if r := v.view.Running(member); r != nil {
		rows = append(rows, membershipRow{subject: subject{link: v.link(r.Team)}, Term: "by request," + r.Until.Until()})
	}
	if more := len(teams) - mostTeams; more > 0 {
		rows = append(rows, membershipRow{subject: subject{link: link{Text: fmt.Sprintf("and %d more", more)}}})
	}
	return rows
}

type memberView struct {
	principalHead
	Teams []membershipRow
	// Secret is set for a service user, and Reveal and Rotate for a person who manages those.
	Secret         bool
	Reveal, Rotate string
	Identities     paged[identityRow]
}

func memberPage(kind access.Kind) func(*visit) error {
	return func(v *visit) error {
		ref, err := v.find(kind, v.r.PathValue("name"))
		if err != nil {
			return err
		}
		view := memberView{principalHead: v.principalHead(ref), Teams: v.teamsOf(ref), Secret: kind == access.KindServiceUser}
		if view.Identities, err = v.identities(ref); err != nil {
			return err
		}
		if view.Secret && v.holds(access.ManageServiceUsers) {
			view.Reveal, view.Rotate = at("/ui/do/reveal", "name", ref.Name()), at("/ui/do/rotate", "name", ref.Name())
		}
		return render(v, page{name: "member", title: view.Text, section: api.DashboardPath + folders[kind]}, view)
	}
}
