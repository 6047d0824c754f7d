package dashboard

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// holdings is what one principal holds and why, as the home page and a principal's page show it.
type holdings struct {
	Layers paged[layerRow]
	Places paged[placeRow]
	// Search narrows the places.
	Search string
}

// layerRow is the rules on one selector, beside what results there.
type layerRow struct {
	Where  place
	Rules  []ruleLine
	More   int
	Result result
}

// place is a selector in words. Narrowing is empty for a whole scope.
type place struct {
	Scope     link
	Narrowing string
}

type ruleLine struct {
	Denies      bool
	Permissions string
	// To is whom the rule names, unless the page is theirs.
	To     *link
	Where  *place
	Except some
	About  string
	// Term is the rule's expiry, and Idle why it does nothing here.
	Term, Idle string
}

type placeRow struct {
	subject
	Result result
	Why    string
}

type result struct {
	Held            []heldPart
	Denied, Waiting []string
	// Everything stands for Held where that is all that could be.
	Everything bool
}

// heldPart is the permissions that end together.
type heldPart struct {
	Names []string
	Term  string
}

// resultOf shows those of an explanation's permissions that are wanted.
func (v *visit) resultOf(e *resolve.Explanation, wanted access.Permissions) result {
	r, lasting := result{Denied: (e.Denied & wanted).Names(), Waiting: (e.Waiting & wanted).Names()}, e.Held&wanted
	r.Everything = lasting == e.Principal.Kind().Holdable() && len(e.Ends) == 0
	for _, end := range e.Ends {
		if lasting &^= end.Permissions; end.Permissions&wanted != 0 {
			r.Held = append(r.Held, heldPart{(end.Permissions & wanted).Names(), v.term(end.At)})
		}
	}
	if lasting != 0 {
		r.Held = slices.Insert(r.Held, 0, heldPart{Names: lasting.Names()})
	}
	return r
}

func (v *visit) resultAt(principal access.Ref, at access.Selector, wanted access.Permissions) result {
	e, err := v.view.Explain(principal, at)
	if err != nil { // The scope is missing, so nothing is held there.
		return result{}
	}
	return v.resultOf(e, wanted)
}

func (v *visit) place(s access.Selector) place {
	p := place{Scope: v.kindLink(s.Scope)}
	if s.Narrowed() {
		p.Narrowing = clip(strings.Join(strings.Fields(fmt.Sprintf("all %s %s instances", s.Environment, s.InstanceType)), " "))
	}
	return p
}

func (v *visit) ruleLine(rule *access.Rule, of access.Ref) ruleLine {
	if !v.seesAll {
		rule = auth.Discreet(rule)
	}
	line := ruleLine{
		Denies: rule.Denies(), Permissions: rule.Permissions.String(),
		Except: someOf(rule.Except, 3, v.kindLink), About: clip(rule.Description), Term: v.term(rule.ExpiresAt),
	}
	if rule.Permissions&access.Wildcard != 0 {
		line.Permissions = "everything"
	}
	if rule.Principal != of {
		line.To = new(v.kindLink(rule.Principal))
	}
	return line
}

// mostRules is how many rules one row shows.
const mostRules = 6

func (v *visit) holdings(principal access.Ref) holdings {
	bySelector := map[access.Selector][]*access.Rule{}
	for _, rule := range v.view.Named(principal) {
		bySelector[rule.Selector] = append(bySelector[rule.Selector], rule)
	}
	inForce := v.view.Rules(principal)
	idle := func(rule *access.Rule) bool { return !slices.Contains(inForce, rule) || !v.org.Has(rule.Scope) }
	h := holdings{Search: v.query.Get("q")}
	h.Layers = pageOf(v, "rules", slices.Values(slices.SortedFunc(maps.Keys(bySelector), byLayer)), func(s access.Selector) layerRow {
		rules := bySelector[s]
		slices.SortStableFunc(rules, func(a, b *access.Rule) int { return cmp.Compare(a.Effect(), b.Effect()) }) // Denies first.
		rules = append(slices.DeleteFunc(slices.Clone(rules), idle), slices.DeleteFunc(rules, func(rule *access.Rule) bool { return !idle(rule) })...)
		row := layerRow{Where: v.place(s), More: max(0, len(rules)-mostRules), Result: v.resultAt(principal, s, access.AllPermissions)}
		for _, rule := range rules[:len(rules)-row.More] {
			line := v.ruleLine(rule, principal)
			if idle(rule) {
				line.Idle = v.whyIdle(rule, principal)
			}
			row.Rules = append(row.Rules, line)
		}
		return row
	})
	held := where(v.search(h.Search, access.InstanceKinds...), func(scope access.Ref) bool { return v.view.Granted(principal, scope) })
	h.Places = pageOf(v, "instances", held, func(scope access.Ref) placeRow {
		return placeRow{v.subject(scope), v.resultAt(principal, access.At(scope), scope.Kind().Exercisable()), whyURL(principal, scope)}
	})
	return h
}

func (v *visit) whyIdle(rule *access.Rule, principal access.Ref) string {
	switch membership := access.ExpiryOf(v.org.Get(access.MembershipRef(rule.Principal, principal))); {
	case !v.org.Has(rule.Scope), !rule.Denies() && !v.org.Has(rule.Principal):
		return "dormant: it names what is missing"
	case rule.Denies():
		return "excepted, so it doesn't apply"
	case membership.HasPassed(v.view.Now()):
		return "the membership " + v.term(membership)
	}
	return "gives nothing now"
}

// byLayer puts the organization first, then each title before its narrower rows, then instances.
func byLayer(a, b access.Selector) int {
	depth := func(s access.Selector) int { return min(slices.Index(access.ScopeKinds, s.Scope.Kind()), 2) }
	return cmp.Or(depth(a)-depth(b), cmp.Compare(a.Scope, b.Scope), cmp.Compare(a.InstanceType, b.InstanceType), cmp.Compare(a.Environment, b.Environment))
}
