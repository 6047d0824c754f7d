package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/mitchellh/go-wordwrap"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// Decision is the answer to whether a principal holds one permission on a scope.
type Decision struct {
	FormatVersion int        `json:"format_version"`
	Allowed       bool       `json:"allowed"`
	Principal     access.Ref `json:"principal"`
	Permission    string     `json:"permission"`
	Scope         access.Ref `json:"scope"`
	Reason        string     `json:"reason"`
	// AsOf is set where the question was about the past.
	AsOf access.Instant `json:"as_of,omitzero"`
	// Until is when an expiry, or the end of a grace, will take the permission.
	Until access.Instant `json:"until,omitzero"`
	// WaitsOn lists the pending applies that the permission waits for, if that is all that it lacks.
	WaitsOn []access.Ref `json:"waits_on,omitempty"`
	// LeavesWith lists the pending applies that have taken the permission away, and whose losses wait.
	LeavesWith []access.Ref `json:"leaves_with,omitempty"`
	// Request is the one that gives the permission or takes it away, and Offers are how it can be asked for.
	Request *access.Request `json:"request,omitempty"`
	Offers  []resolve.Offer `json:"offers,omitempty"`
	// Layers show all permissions, and Rules those that bear on this one.
	Layers []resolve.Layer `json:"layers"`
	Rules  []DecidingRule  `json:"rules"`
}

// DecidingRule is a rule that bears on a decision.
type DecidingRule struct {
	Effect access.Kind `json:"effect"`
	*access.Rule
}

// Decide reads the decision on one permission from an explanation.
func Decide(e *resolve.Explanation, permission access.Permissions) Decision {
	d := Decision{
		FormatVersion: FormatVersion, Allowed: e.Held&permission != 0, Principal: e.Principal,
		Permission: permission.String(), Scope: e.Scope, Layers: e.Layers, Rules: []DecidingRule{},
	}
	for _, rule := range e.Rules {
		if rule.Covers()&permission != 0 {
			d.Rules = append(d.Rules, DecidingRule{rule.Effect(), rule})
		}
	}
	switch {
	case e.Leaving&permission != 0:
		for _, a := range e.LeavesWith {
			d.LeavesWith = append(d.LeavesWith, a.ID)
		}
		d.Until = e.Until(permission)
		d.Reason = fmt.Sprintf("It is about to be lost: %s has taken it away, and that waits until the apply finishes, or%s.", access.And(d.LeavesWith), d.Until.Until())
	case d.Allowed:
		if d.Until, d.Reason = e.Until(permission), "A rule allows it, and none denies it."; d.Until != 0 {
			d.Reason += " That lasts" + d.Until.Until() + "."
		}
	case e.Waiting&permission != 0:
		for _, a := range e.WaitsOn {
			d.WaitsOn = append(d.WaitsOn, a.ID)
		}
		d.Reason = fmt.Sprintf("The stored rules allow it, but the gain waits on %s, which has not finished. %s", access.And(d.WaitsOn), review.Started(e.WaitsOn[0]))
	case e.Inactive:
		d.Reason = "The user is inactive."
	case e.Principal.Kind().Holdable()&permission == 0:
		d.Reason = "The permission is interactive-only, so no service user holds it."
	case e.Denied&permission != 0:
		d.Reason = "A rule allows it, but a deny is final."
	default:
		d.Reason = "No rule allows it."
	}
	for _, lapse := range e.Expired {
		if lapse.Permissions&permission != 0 {
			d.Reason += fmt.Sprintf(" %s expired at %s.", lapsed(lapse.Ref), lapse.At.Words())
		}
	}
	for _, team := range e.Residual {
		if !d.Allowed && slices.ContainsFunc(d.Rules, func(rule DecidingRule) bool { return rule.Principal == team }) {
			d.Reason += fmt.Sprintf(" %s is gone, and its deny still binds its former members through a residual membership. %s", team, review.HowResidueEnds(team))
		}
	}
	d.addRequests(e, permission)
	return d
}

func (d *Decision) addRequests(e *resolve.Explanation, permission access.Permissions) {
	if e.ByRequest&permission != 0 {
		d.Request = e.Request
		d.Reason += fmt.Sprintf(" That comes from a request to be in %s, %s.", e.Request.Team, describeRequest(e.Request))
	}
	var by []access.Ref
	for _, offer := range e.Offers {
		if offer.Permissions&permission != 0 {
			d.Offers, by = append(d.Offers, offer), append(by, offer.Eligibility)
		}
	}
	if by != nil {
		d.Reason += fmt.Sprintf(" It can be asked for, by %s.", access.Some(by, 3))
	}
}

func lapsed(ref access.Ref) string {
	switch ref.Kind() {
	case access.KindMembership:
		return "The membership of " + string(ref.Owner())
	case access.KindRequest:
		return "The request"
	case access.KindUser:
		return "The user"
	default:
		return "The grant " + string(ref)
	}
}

// JSON writes the decision for programs.
func (d Decision) JSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(d)
}

// Text writes the decision for a terminal.
func (d Decision) Text(w io.Writer, style Style) error {
	answer, verb := style.paint(red, "Denied:"), "does not hold"
	if d.Allowed {
		answer, verb = style.paint(green, "Allowed:"), "holds"
	}
	var b strings.Builder
	fmt.Fprintf(&b, "%s %s\n%s\n\n", answer, Printable(fmt.Sprintf("%s %s %s on %s.", d.Principal, verb, d.Permission, d.Scope)), wordwrap.WrapString(Printable(d.Reason), lineWidth))

	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	shown := func(p access.Permissions) string { return cmp.Or(p.String(), "-") }
	_, _ = fmt.Fprintln(table, "LAYER\tGRANTED\tDENIED\tEFFECTIVE") // A strings.Builder doesn't fail.
	for _, l := range d.Layers {
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", Printable(string(l.Scope)), shown(l.Granted), shown(l.Denied), shown(l.Effective))
	}
	_ = table.Flush()
	if len(d.Rules) > 0 {
		b.WriteString("\nDeciding rules:\n")
	}
	for _, rule := range d.Rules {
		fmt.Fprintf(&b, "  %s [%s]\n", Printable(rule.String()), rule.ID)
	}
	_, err := io.WriteString(w, b.String())
	return err
}
