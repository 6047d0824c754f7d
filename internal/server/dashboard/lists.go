package dashboard

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

type listView struct {
	Search, Empty string
	Total         string
	// Columns head the name, and then what stands beside it.
	Columns    [2]string
	List       paged[listRow]
	CreateTeam bool
	// Root leads to the organization's own page.
	Root bool
}

type listRow struct {
	subject
	Facts   string
	Related some
}

func (v *visit) list(p page, kind access.Kind, view listView, beside func(*listRow)) error {
	view.Search, view.Total, p.name = v.query.Get("q"), access.Count(v.org.Len(kind), kindName(kind)), "list"
	kinds := []access.Kind{kind}
	if kind == access.KindTitle {
		view.Total += " and " + access.Count(v.org.Len(access.InstanceKinds...), "instance")
		if view.Search != "" {
			kinds = append(kinds, access.InstanceKinds...)
		}
	}
	view.List = pageOf(v, "page", v.search(view.Search, kinds...), func(ref access.Ref) listRow {
		row := listRow{subject: v.subject(ref)}
		if ref.Kind() == kind {
			row.Kind = ""
		}
		beside(&row)
		return row
	})
	return render(v, p, view)
}

func teamsPage(v *visit) error {
	return v.list(page{title: "Teams", section: "/ui/teams"}, access.KindTeam, listView{
		Columns: [2]string{"Team", "Members and rules"}, CreateTeam: v.holds(access.CreateTeams),
		Empty: "There are no teams yet. Create one here, add a `heroic_team` in Terraform, or push a group from your directory.",
	}, func(row *listRow) {
		row.Facts = access.Count(len(v.org.Members(row.Ref)), "member") + " · " + access.Count(len(v.org.RulesOf(row.Ref)), "rule")
	})
}

func (v *visit) besideMember(row *listRow) { row.Related = someOf(v.org.Teams(row.Ref), 4, v.link) }

func usersPage(v *visit) error {
	return v.list(page{title: "Users", section: "/ui/users"}, access.KindUser, listView{Columns: [2]string{"User", "Teams"}}, v.besideMember)
}

func serviceUsersPage(v *visit) error {
	return v.list(page{title: "Service users", section: "/ui/service-users"}, access.KindServiceUser, listView{
		Columns: [2]string{"Service user", "Teams"},
		Empty:   "There are no service users yet. Add a `heroic_service_user` in Terraform for each pipeline that needs a secret.",
	}, v.besideMember)
}

func titlesPage(v *visit) error {
	return v.list(page{title: "Titles", section: "/ui/titles"}, access.KindTitle, listView{
		Columns: [2]string{"Title", "Instances"}, Root: true,
		Empty: "There are no titles yet. Add a `heroic_title` in Terraform for each game, and a `heroic_instance` for each of its deployments.",
	}, func(row *listRow) { row.Related = someOf(v.instancesOf(row.Ref), 5, v.link) })
}

func (v *visit) instancesOf(title access.Ref) []access.Ref {
	return slices.DeleteFunc(slices.Clone(v.org.MentionedBy(title)), func(ref access.Ref) bool { return !ref.Kind().IsInstance() })
}
