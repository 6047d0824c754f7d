package dashboard

import (
	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

type homeView struct {
	Me       subject
	Teams    []membershipRow
	Holdings holdings
	Ask      askForm
	Consoles []consoleRow
	// These forms are for those who may make a change and can't see the page that has it.
	CreateTeam, Secrets bool
}

// consoleRow is a console that the person may open.
type consoleRow struct {
	link
	Host string
	Held []string
}

func homePage(v *visit) error {
	me := v.caller.Ref
	view := homeView{
		Me: v.subject(me), Teams: v.teamsOf(me), Holdings: v.holdings(me),
		CreateTeam: !v.seesAll && v.holds(access.CreateTeams), Secrets: !v.seesAll && v.holds(access.ManageServiceUsers),
	}
	for _, c := range v.Sites.Consoles() {
		if held := v.view.Held(me, c.Instance) & access.DeploymentPermissions; held&access.View != 0 {
			view.Consoles = append(view.Consoles, consoleRow{link{Text: v.link(c.Instance).Text, URL: c.URL.String() + "/"}, c.URL.Host, held.Names()})
		}
	}
	view.Ask = v.askForm("", "", "")
	for _, row := range view.Holdings.Places.Rows {
		view.Ask.Scopes = append(view.Ask.Scopes, row.Ref)
	}
	return render(v, page{name: "home", title: "My access", section: "/ui/"}, view)
}
