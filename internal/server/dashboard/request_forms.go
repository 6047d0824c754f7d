package dashboard

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// requestForm is the page that asks, and the page that answers.
type requestForm struct {
	requestRow
	// Diff is what the request would change, as things stand.
	Diff confirmView
	// Moment tells the request from the asker's next.
	Moment         access.Instant
	Problem        string
	About, Terms   string
	Durations      []string
	Approves, Ends bool
}

func (v *visit) requestDiff(r *access.Request) confirmView {
	return v.confirmView(proposal{own: r.User, back: at(api.RequestsPath, "back", v.back())}, review.Request(v.view.Index, r))
}

// decide stores a request, with the person's session checked again, and leads to the list.
func (v *visit) decide(next func(*store.Snapshot) (*access.Request, error)) error {
	r, err := v.Store.Decide(v.r.Context(), v.caller.Ref, func(view *store.Snapshot) (*access.Request, error) {
		if err := v.caller.Readmit(view, 0); err != nil {
			return nil, err
		}
		v.view, v.org = view, view.Organization()
		return next(view)
	})
	if err == nil {
		auth.Redirect(v.w, at(api.RequestsPath, "done", string(r.State), "back", v.back()))
	}
	return err
}

// mistake returns the status and the words of a refusal that the form comes again with. Any other is err.
func mistake(refused error) (status int, message string, err error) {
	if refused == nil {
		return http.StatusOK, "", nil
	}
	status, refusal := api.Refusal(refused)
	if status != http.StatusBadRequest && status != http.StatusConflict {
		return 0, "", refused
	}
	return status, refusal.Message, nil
}

var units = strings.NewReplacer(" ", "", "minutes", "m", "minute", "m", "mins", "m", "min", "m", "hours", "h", "hour", "h")

func askPage(v *visit) error {
	me, id := v.caller.Ref, access.Ref(v.query.Get("eligibility"))
	if !v.view.MayAsk(me, id) {
		return resolve.ErrIneligible
	}
	e := v.view.Eligibility(id)
	form := requestForm{About: clip(e.Description), Terms: clip(e.Terms())}
	form.Name, form.Team, form.Time = clip(e.Name), v.link(e.Team), e.MaxDuration.Words()
	var refused error
	if v.posting() {
		form.Reason, form.Time = v.r.PostFormValue("reason"), v.r.PostFormValue("duration")
		duration, _ := time.ParseDuration(units.Replace(strings.ToLower(form.Time))) // What can't be read is too short.
		if refused = v.decide(func(view *store.Snapshot) (*access.Request, error) {
			return view.Ask(me, id, form.Reason, access.Duration(duration))
		}); refused == nil {
			return nil
		}
	}
	status, problem, err := mistake(refused)
	if err != nil {
		return err
	}
	for _, d := range []time.Duration{15 * time.Minute, 30 * time.Minute, time.Hour, 2 * time.Hour, 4 * time.Hour, 8 * time.Hour} {
		if access.Duration(d) < e.MaxDuration {
			form.Durations = append(form.Durations, access.Duration(d).Words())
		}
	}
	form.Problem, form.Durations = problem, append(form.Durations, e.MaxDuration.Words())
	form.Diff = v.requestDiff(&access.Request{ID: access.RequestRef(me), User: me, Eligibility: id, Team: e.Team, Duration: access.ShortestRequest, State: access.Open})
	return render(v, page{name: "request-ask", title: "Ask for " + form.Name, section: api.RequestsPath, status: status}, form)
}

func answerPage(v *visit) error {
	me, user := v.caller.Ref, access.Ref(v.query.Get("user"))
	var refused error
	if v.posting() {
		if refused = v.decide(v.answerOf(user)); refused == nil {
			return nil
		}
	}
	status, problem, err := mistake(refused)
	r := v.org.RequestOf(user)
	if err != nil {
		return err
	} else if r == nil || !v.maySee(r) {
		return resolve.ErrNoRequest
	}
	form := requestForm{requestRow: v.requestRow(r), Moment: r.Asked, Problem: problem}
	if form.Live {
		form.Diff, form.Approves, form.Ends = v.requestDiff(r), v.awaitsMe(r), v.view.MayEnd(me, r)
	}
	return render(v, page{name: "request", title: fmt.Sprintf("%s asks for %s", form.Who.Text, form.Name), section: api.RequestsPath, status: status}, form)
}

// answerOf reads the form. An approval counts only for the diff that was shown.
func (v *visit) answerOf(user access.Ref) func(*store.Snapshot) (*access.Request, error) {
	return func(view *store.Snapshot) (*access.Request, error) {
		asked, _ := access.ParseInstant(v.r.PostFormValue("asked")) // What can't be read is that of no request.
		r, err := view.Answer(v.caller.Ref, user, asked, access.RequestState(v.r.PostFormValue("answer")))
		if err == nil && r.State == access.Approved && digest(review.Request(view.Index, r)) != v.r.PostFormValue("seen") {
			err = access.Errorf(access.ErrStale, "Access has changed since you last looked, and this would now give something else. Read it again.")
		}
		return r, err
	}
}
