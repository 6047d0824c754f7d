package dashboard

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// sentence is words and names. A word is a link with nothing but its text.
type sentence []word

type word struct {
	link
	Name bool
}

// say fills each "%" of a text with the name of an object.
func (v *visit) say(text string, refs ...access.Ref) (s sentence) {
	for i, part := range strings.SplitN(text, "%", len(refs)+1) {
		if s = append(s, word{link: link{Text: part}}); i < len(refs) {
			s = append(s, word{v.kindLink(refs[i]), true})
		}
	}
	return s
}

func plain(text string) sentence { return sentence{{link: link{Text: text}}} }

// noun names an object as part of a sentence.
func (v *visit) noun(object access.Object) sentence {
	switch o := object.(type) {
	case *access.Membership:
		return v.say("the membership of % in %", o.Member, o.Team)
	case *access.Request:
		return v.say("the request of % to be in %", o.User, o.Team)
	case *access.Rule:
		return slices.Concat(v.say(fmt.Sprintf("the %s of %s to %% on ", o.Effect(), o.Permissions), o.Principal), v.selector(o.Selector))
	}
	return v.say("%", object.Ref())
}

func (v *visit) selector(s access.Selector) sentence {
	if narrowing := v.place(s).Narrowing; narrowing != "" {
		return slices.Concat(plain(narrowing), v.say(" of %", s.Scope))
	}
	return v.say("%", s.Scope)
}

// deeds has what the actor did, for the actions whose subject says it all.
var deeds = map[string]string{
	store.ActionReveal: "revealed the secret of %", store.ActionRotate: "rotated the secret of %", store.ActionLink: "made a sign-in link for %",
	store.ActionUnpin: "untied % from their account at the identity provider", store.ActionEnter: "signed in to %",
	store.ActionStart: "started %", store.ActionJoin: "joined %", store.ActionTakeOver: "took over %", store.ActionFinish: "finished %",
	store.ActionAdopt: "adopted %",
}

// tell says what an entry's actor did: first to its subject, and then to other objects.
func (v *visit) tell(e store.Entry, changes []access.Change, most int) (told []sentence, more int) {
	switch {
	case e.Action == store.ActionSignIn:
		return []sentence{plain("signed in")}, 0
	case e.Action == store.ActionSignOut:
		return []sentence{plain("signed out")}, 0
	case e.Action == store.ActionExchange:
		return []sentence{append(v.say("signed in by %, with ", e.Subject), plain(clip(strings.Join(e.Claims().Conditions(), ", ")))...)}, 0
	case deeds[e.Action] != "":
		return []sentence{v.say(deeds[e.Action], e.Subject)}, 0
	}
	changes = slices.DeleteFunc(changes, func(c access.Change) bool {
		return c.Ref.Kind().IsFormer() && c.Ref != e.Subject || reflect.DeepEqual(c.Before, c.After)
	})
	if len(changes) == 0 {
		return []sentence{v.say("wrote %", e.Subject)}, 0
	}
	more = max(0, len(changes)-most)
	for _, change := range changes[:len(changes)-more] {
		told = append(told, v.change(change))
	}
	return told, more
}

func (v *visit) requestDeed(r *access.Request) sentence {
	reason := plain(fmt.Sprintf(" for %s%s: “%s”", r.Duration.Words(), access.ExpiryOf(r).Until(), clip(r.Reason)))
	switch {
	case r.Cause != "":
		return slices.Concat(plain("found "), v.noun(r), plain(" to be over, since "+r.Cause))
	case r.ClosedBy+r.Approver == "":
		return append(v.say("asked to be in %", r.Team), reason...)
	}
	return slices.Concat(plain(string(r.State)+" "), v.noun(r), reason)
}

func (v *visit) change(c access.Change) sentence {
	if r, ok := c.After.(*access.Request); ok {
		return v.requestDeed(r)
	}
	term := plain(access.ExpiryOf(c.After).Until())
	m, isMembership := c.Either().(*access.Membership)
	switch {
	case isMembership && (c.After == nil || m.Residual):
		return v.say("removed % from %", m.Member, m.Team)
	case isMembership && c.Before == nil:
		return append(v.say("added % to %", m.Member, m.Team), term...)
	case c.Before == nil:
		return slices.Concat(plain("created "), v.noun(c.After), term)
	case c.After == nil:
		return append(plain("deleted "), v.noun(c.Before)...)
	}
	verb, tail := "changed ", ""
	if was, now := access.ExpiryOf(c.Before), access.ExpiryOf(c.After); was != now {
		tail = ", to last" + cmp.Or(now.Until(), " with no end")
	}
	if was, ok := c.Before.(access.Named); ok {
		if now, _ := c.After.(access.Named); was.CurrentName() != now.CurrentName() {
			verb, tail = "renamed ", fmt.Sprintf(" from %s to %s%s", clip(was.CurrentName()), clip(now.CurrentName()), tail)
		}
	}
	switch was := c.Before.(type) {
	case *access.Rule:
		tail = ", which was the " + clip(was.String()) + tail
	case *access.User:
		now, _ := c.After.(*access.User)
		if was.Inactive != now.Inactive {
			verb = map[bool]string{true: "deactivated ", false: "reactivated "}[now.Inactive]
		}
		if was.Owner != now.Owner {
			tail += map[bool]string{true: ", who is now an owner", false: ", who is no longer an owner"}[now.Owner]
		}
	}
	return slices.Concat(plain(verb), v.noun(c.After), plain(tail))
}
