package dashboard

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// proposal is a change of access that a person sees before it is made.
type proposal struct {
	title, button, note string
	// back is where to go without it, and next where to go once it is made.
	back, next string
	// own is the new object, which even a person without view_access is told of.
	own access.Ref
	// judge returns what the change would do to a view, or why the person may not make it.
	judge func(*store.Snapshot) (*review.Result, error)
	// commit makes the change, unless a check of the view under the store's lock fails.
	commit func(check func(*store.Snapshot) error) error
}

type confirmView struct {
	Button, Note, Back, Action string
	// Seen identifies the diff, and Changed says that the person confirmed another.
	Seen             string
	Changed, Blocked bool
	Tally            string
	Findings         []review.Finding
	Changes          paged[changeRow]
	Roles            []roleRow
	// Hidden says that there is more than a person without view_access is told.
	Hidden bool
}

type changeRow struct {
	Gained      bool
	Verb, Term  string
	Who, Where  some
	Permissions []string
}

type roleRow struct {
	Who         some
	Verb, Terms string
	Of          link
}

var errUnconfirmed = access.Errorf(access.ErrGuardrail, "The change is not the one that was confirmed.")

// confirm shows a proposal's diff and, when that very diff is posted back, makes the change.
func (v *visit) confirm(p proposal) error {
	var result *review.Result
	var err error
	if v.posting() {
		err = p.commit(func(view *store.Snapshot) (err error) {
			if result, err = p.judge(view); err == nil && (result.Blocked || digest(result) != v.r.PostFormValue("seen")) {
				v.view, v.org, err = view, view.Organization(), errUnconfirmed
			}
			return err
		})
		if err == nil {
			auth.Redirect(v.w, p.next)
			return nil
		}
	} else {
		result, err = p.judge(v.view)
	}
	if err != nil && !errors.Is(err, errUnconfirmed) {
		return err
	}
	shown := page{name: "confirm", title: p.title}
	if v.posting() {
		shown.status = http.StatusConflict
	}
	return render(v, shown, v.confirmView(p, result))
}

func (v *visit) confirmView(p proposal, result *review.Result) confirmView {
	view := confirmView{
		Button: p.button, Note: p.note, Back: p.back, Action: v.r.URL.RequestURI(),
		Seen: digest(result), Changed: v.posting() && !result.Blocked, Blocked: result.Blocked,
	}
	changes := result.Shown()
	if v.seesAll {
		findings := withoutPending(result.Findings)
		view.Tally, view.Findings = report.Tally(result), findings[:min(len(findings), pageSize)]
		for _, role := range result.Roles {
			view.Roles = append(view.Roles, roleRow{someOf(role.Who, 12, v.kindLink), report.RoleVerb(role), clip(report.RoleTerms(role)), v.kindLink(role.Of)})
		}
	} else {
		view.Hidden = len(result.Roles) > 0
		for i, c := range changes {
			if c.By != nil { // Its terms name others.
				changes[i].Principals, view.Hidden = nil, true
				continue
			}
			changes[i].Principals = slices.DeleteFunc(slices.Clone(c.Principals), func(ref access.Ref) bool { return ref != p.own && ref != v.caller.Ref })
			view.Hidden = view.Hidden || len(changes[i].Principals) < len(c.Principals)
		}
	}
	told := where(slices.Values(changes), func(c review.Change) bool { return len(c.Principals) > 0 })
	view.Changes = pageOf(v, "page", told, v.changeRow)
	return view
}

func (v *visit) changeRow(c review.Change) changeRow {
	return changeRow{c.Gained, report.Verb(c), clip(report.Term(c)), someOf(c.Principals, 12, v.kindLink), v.someScopes(c.Scopes), c.Permissions.Names()}
}

func (v *visit) someScopes(scopes review.Scopes) some {
	const most = 20
	s := some{More: max(0, scopes.Len()-most)}
	for ref := range scopes.All() {
		if s.Links = append(s.Links, v.kindLink(ref)); len(s.Links) == most {
			break
		}
	}
	return s
}

// digest is the same for two reviews only if they have the same diff and the same findings.
func digest(result *review.Result) string {
	sum := sha256.New()
	var line []byte
	for _, c := range result.Shown() {
		line = fmt.Appendf(line[:0], "%s %s %d %q", report.Verb(c), report.Term(c), c.Permissions, c.Principals)
		for scope := range c.Scopes.All() {
			line = append(append(line, scope...), '\n')
		}
		_, _ = sum.Write(line) // It never fails.
	}
	for _, role := range result.Roles {
		_, _ = fmt.Fprintf(sum, "%q %s %q %s\n", role.Who, report.RoleVerb(role), role.Of, report.RoleTerms(role))
	}
	for _, f := range withoutPending(result.Findings) {
		_, _ = sum.Write([]byte(f.Summary))
	}
	return hex.EncodeToString(sum.Sum(nil))
}
