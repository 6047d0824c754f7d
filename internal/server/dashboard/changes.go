package dashboard

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// propose completes a proposal to make one write, with the needs and the escalation rules of the API.
func (v *visit) propose(p proposal, w access.Write, action review.Action) error {
	w, problems := w.Normalize()
	if err := problems.Err(); err != nil {
		return err
	}
	step := review.Step{Type: "resource", Kind: w.Ref.Kind(), Action: action, Write: w}
	if action != review.Create {
		step.Prior = w.Ref
	}
	p.judge = func(view *store.Snapshot) (*review.Result, error) {
		org := view.Organization()
		if team := access.Find[*access.Team](org, w.Ref.Owner()); w.Ref.Kind() == access.KindMembership && team != nil && membersOwner(team) != "" {
			return nil, access.Errorf(access.ErrDirectoryOwned, "%s", membersOwner(team))
		}
		err := cmp.Or(org.CheckSize(w), org.CheckLookalike(w), org.CheckSpacing(w), org.Check(w))
		if err == nil {
			err = v.caller.MayWrite(view.Index, w, org.Changes(w))
		}
		if err != nil {
			return nil, v.discreet(err, "That name can't be used by you. Choose another, or ask someone who holds view_access to see why.")
		}
		return review.Review(view.Index, review.Plan{Steps: []review.Step{step}, OnlyNews: true}), nil
	}
	p.commit = func(check func(*store.Snapshot) error) error {
		req := v.caller.Request(w, nil)
		req.Confirm = check
		_, err := v.Store.Write(v.r.Context(), req)
		return err
	}
	return v.confirm(p)
}

// discreet puts other words in place of a refusal that may tell of others, for a person without view_access.
func (v *visit) discreet(err error, instead string) error {
	if _, refusal := errors.AsType[*access.Error](err); !refusal || v.seesAll || errors.Is(err, access.ErrInvalid) || errors.Is(err, access.ErrUnauthenticated) {
		return err
	}
	return access.Errorf(access.ErrForbidden, "%s", instead)
}

func createTeam(v *visit) error {
	team := &access.Team{Name: strings.TrimSpace(v.query.Get("name")), Description: strings.TrimSpace(v.query.Get("description"))}
	ref, err := access.NewRef(access.KindTeam, team.Name)
	if err != nil {
		return err
	}
	p := proposal{
		title: "Create the team " + clip(team.Name), button: "Create the team", own: ref, back: "/ui/teams", next: at(pathOf(ref), "done", "created"),
		note: "It starts with what everyone holds. Rules are written in Terraform, and the team's page has the HCL to start from.",
	}
	if !v.seesAll {
		p.back, p.next = api.DashboardPath, at(api.DashboardPath, "done", "created")
	}
	return v.propose(p, access.Write{Op: access.OpCreate, Object: team}, review.Create)
}

func (v *visit) membership() (*access.Membership, error) {
	team, err := v.find(access.KindTeam, v.query.Get("team"))
	if err != nil {
		return nil, err
	}
	member, err := v.findAmong(v.query.Get("member"), access.MemberKinds...)
	return &access.Membership{Team: team, Member: member}, err
}

// memberForm adds a member to a team. After a mistake it comes again, with what was typed.
type memberForm struct {
	Team          access.Ref
	Member, Until string
	Problem, Back string
	Near          []link
}

func (v *visit) askAgain(m *access.Membership, err error) error {
	status, refusal := api.Refusal(err)
	form := memberForm{Team: m.Team, Member: v.query.Get("member"), Until: v.query.Get("until"), Problem: refusal.Message, Back: pathOf(m.Team)}
	if !v.org.Has(m.Member) {
		for _, ref := range v.org.Near(form.Member, access.MemberKinds...) {
			l := v.kindLink(ref)
			l.URL = at("/ui/do/add-member", "team", string(m.Team), "member", string(ref), "until", form.Until)
			form.Near = append(form.Near, l)
		}
	}
	return render(v, page{name: "add-member", title: "Add a member to " + v.link(m.Team).Text, section: "/ui/teams", status: status}, form)
}

func addMember(v *visit) error {
	m, err := v.membership()
	switch {
	case m == nil:
		return err
	case err != nil:
		return v.askAgain(m, err)
	case !v.org.Has(m.Member):
		return v.askAgain(m, access.Errorf(access.ErrNotFound, "%s does not exist.", m.Member))
	case v.org.Has(m.Ref()):
		return v.askAgain(m, access.Errorf(access.ErrTaken, "%s is already in %s. To give the membership another end, remove it and add it again.", m.Member, m.Team))
	}
	if until := v.query.Get("until"); until != "" {
		if len(until) == len("2006-01-02T15:04") { // As a browser's picker sends it.
			until += ":00Z"
		}
		if m.ExpiresAt, err = access.ParseInstant(until); err != nil {
			return v.askAgain(m, err)
		}
	}
	return v.propose(proposal{
		title:  fmt.Sprintf("Add %s to %s%s", v.link(m.Member).Text, v.link(m.Team).Text, m.ExpiresAt.Until()),
		button: "Add the member", back: pathOf(m.Team), next: at(pathOf(m.Team), "done", "added"),
	}, access.Write{Op: access.OpCreate, Object: m}, review.Create)
}

func removeMember(v *visit) error {
	m, err := v.membership()
	if err != nil {
		return err
	}
	if !v.org.Has(m.Ref()) {
		return access.Errorf(access.ErrNotFound, "%s is not in %s, so there is nothing to do.", m.Member, m.Team)
	}
	return v.propose(proposal{
		title:  fmt.Sprintf("Remove %s from %s", v.link(m.Member).Text, v.link(m.Team).Text),
		button: "Remove the member", back: pathOf(m.Team), next: at(pathOf(m.Team), "done", "removed"),
		note: "If a `heroic_team_member` resource manages this membership, remove that too, or the next apply puts it back.",
	}, access.Write{Op: access.OpDelete, Ref: m.Ref()}, review.Delete)
}

func finishApply(v *visit) error {
	id := access.Ref(v.query.Get("apply"))
	return v.confirm(proposal{
		title: "Finish " + clip(string(id)), button: "Finish the apply", back: "/ui/findings", next: at("/ui/findings", "done", "finished"),
		note: "An apply that failed may lack some of its writes, such as a deny. Prefer `terraform apply` in its workspace, which makes them too. " +
			"Finish it here only if nothing of it is left in any state.",
		judge: func(view *store.Snapshot) (*review.Result, error) {
			if view.FindApply(id) == nil {
				return nil, access.Errorf(access.ErrNotFound, "That apply is not pending. It may have finished meanwhile.")
			}
			result := review.Gains(view.Index, id)
			result.Findings = review.Finishing(view.Index, id)
			result.Blocked = slices.ContainsFunc(result.Findings, review.Finding.Blocks)
			return result, nil
		},
		commit: func(check func(*store.Snapshot) error) error {
			_, err := v.Store.Finish(v.r.Context(), string(v.caller.Ref), id, func(view *store.Snapshot) error {
				if err := v.caller.Readmit(view, access.ManageAccess); err != nil {
					return err
				}
				return check(view)
			})
			return err
		},
	})
}
