package dashboard

import (
	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

type homeView struct {
	Me       subject
	Teams    []membershipRow
	Holdings holdings
	Ask      askForm
	// These forms are for those who may make a change and can't see the page that has it.
	CreateTeam, Secrets bool
}

func homePage(v *visit) error {
	me := v.caller.Ref
	view := homeView{
		Me: v.subject(me), Teams: v.teamsOf(me), Holdings: v.holdings(me),
		CreateTeam: !v.seesAll && v.holds(access.CreateTeams), Secrets: !v.seesAll && v.holds(access.ManageServiceUsers),
	}
	view.Ask = newAskForm("", "", "")
	for _, row := range view.Holdings.Places.Rows {
		view.Ask.Scopes = append(view.Ask.Scopes, row.Ref)
	}
	return render(v, page{name: "home", title: "My access", section: "/ui/"}, view)
}
