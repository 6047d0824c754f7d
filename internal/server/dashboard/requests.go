package dashboard

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

type requestsView struct {
	Waiting, Others paged[requestRow]
	Mine            *requestRow
	Offers          paged[offerRow]
	// Back is the page behind the gate that sent the person here.
	Back string
}

type requestRow struct {
	Who, Team                 link
	Name, Reason, Asked, Time string
	// Status is in words, and Mark is the class to show it in.
	Status, Mark string
	// URL is the request's page, and Live says that there is something to do there.
	URL  string
	Live bool
}

// offerRow is some of what can be asked for by one eligibility.
type offerRow struct {
	Name, About, Terms, URL string
	Team                    link
	Gives                   []changeRow
	More                    int
}

func (v *visit) eligibilityName(id access.Ref) string {
	return clip(cmp.Or(access.NameOf(v.org.Get(id)), id.Name()))
}

func (v *visit) requestRow(r *access.Request) requestRow {
	row := requestRow{
		Who: v.link(r.User), Team: v.link(r.Team), Name: v.eligibilityName(r.Eligibility), Reason: report.PrintableLines(r.Reason),
		Asked: r.Asked.Time().Format("2006-01-02 15:04 UTC"), Time: r.Duration.Words(), Mark: "tag",
		URL: at(api.AnswerPath, "user", string(r.User), "back", v.back()), Live: v.view.IsLive(r),
	}
	switch {
	case row.Live && r.State == access.Open:
		row.Status, row.Mark = "waiting for an approver", "waiting"
	case row.Live && r.Approver == "":
		row.Status, row.Mark = "running"+r.Until.Until(), "held"
	case row.Live:
		row.Status, row.Mark = fmt.Sprintf("running%s, approved by %s", r.Until.Until(), v.link(r.Approver).Text), "held"
	case r.ClosedBy != "":
		row.Status = fmt.Sprintf("%s by %s", r.State, v.link(r.ClosedBy).Text)
	case r.Cause != "":
		row.Status = "over, since " + r.Cause
	case r.Until.HasPassed(v.view.Now()):
		row.Status = "ended " + r.Until.Words()
	default:
		row.Status = "over"
	}
	return row
}

// awaitsMe reports whether the person can answer a live request.
func (v *visit) awaitsMe(r *access.Request) bool {
	return r.State == access.Open && r.User != v.caller.Ref && v.view.MayApprove(v.caller.Ref, r.Eligibility)
}

func (v *visit) maySee(r *access.Request) bool { return v.seesAll || v.view.MayEnd(v.caller.Ref, r) }

// back returns the page to go back to, if it is on a site behind the gate, and else "".
func (v *visit) back() string {
	page, err := url.Parse(v.query.Get("back"))
	if err != nil || v.Sites.Gate(page.Host) == nil {
		return ""
	}
	return v.Sites.Gate(page.Host).String() + auth.ReturnPath(page.RequestURI(), "/")
}

func requestsPage(v *visit) error {
	me, live := v.caller.Ref, slices.Values(v.view.Requests())
	view := requestsView{
		Waiting: pageOf(v, "waiting", where(live, v.awaitsMe), v.requestRow), Back: v.back(),
		Others: pageOf(v, "others", where(live, func(r *access.Request) bool { return r.User != me && !v.awaitsMe(r) && v.maySee(r) }), v.requestRow),
		Offers: v.offers(review.Requestable(v.view.Index, me), false),
	}
	if mine := v.org.RequestOf(me); mine != nil {
		view.Mine = new(v.requestRow(mine))
	}
	return render(v, page{name: "requests", title: "Requests", section: api.RequestsPath}, view)
}

// offers sorts what can be asked for by its eligibility. Unless it is of others, it leads to the form.
func (v *visit) offers(changes []review.Change, ofOthers bool) paged[offerRow] {
	var all [][]review.Change
	for i, c := range changes {
		if i == 0 || c.By.ID != changes[i-1].By.ID {
			all = append(all, nil)
		}
		all[len(all)-1] = append(all[len(all)-1], c)
	}
	return pageOf(v, "offers", slices.Values(all), func(changes []review.Change) offerRow {
		e := changes[0].By
		row := offerRow{Name: clip(e.Name), About: clip(e.Description), Terms: clip(e.Terms()), Team: v.link(e.Team), More: max(0, len(changes)-mostRules)}
		if !ofOthers && !v.view.IsLive(v.org.RequestOf(v.caller.Ref)) {
			row.URL = at(api.AskPath, "eligibility", string(e.ID), "back", v.back())
		}
		for _, c := range changes[:len(changes)-row.More] {
			gives := v.changeRow(c)
			if !ofOthers {
				gives.Who = some{}
			}
			row.Gives = append(row.Gives, gives)
		}
		return row
	})
}

// askingView is what the pages of principals and scopes say of requests.
type askingView struct {
	Offers  paged[offerRow]
	Running paged[requestRow]
}

// asking shows what can be asked for, and the running requests, as far as they concern an object.
func (v *visit) asking(ref access.Ref) askingView {
	if v.org.Len(access.KindEligibility) == 0 {
		return askingView{}
	}
	var changes []review.Change
	for _, c := range v.requestable.Get(v.view, func(view *store.Snapshot) []review.Change { return review.Requestable(view.Index) }) {
		if _, asks := slices.BinarySearch(c.Principals, ref); asks {
			c.Principals = []access.Ref{ref}
		} else if c.By.Team != ref && !c.Scopes.Has(ref) {
			continue
		}
		changes = append(changes, c)
	}
	running := where(slices.Values(v.view.Requests()), func(r *access.Request) bool {
		return r.State == access.Approved && (r.User == ref || r.Team == ref)
	})
	return askingView{v.offers(changes, true), pageOf(v, "running", running, v.requestRow)}
}
