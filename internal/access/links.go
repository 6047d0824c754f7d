package access

import (
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/cow"
)

// relation names one of the organization's reverse indexes.
type relation uint8

const (
	membersOf relation = iota
	teamsOf
	rulesOf
	mentionedBy
	byName
	byLastName
	byAlias
	expiring
	eligibilitiesOf
	requestersOf
	bySpacedName
	formerTeamsOf
)

type slot struct {
	relation relation
	key      string
}

type link struct {
	slot slot
	ref  Ref
}

func lookup(r relation, kind Kind, text string) slot {
	return slot{r, string(kind) + "/" + Exact(text)}
}

func mentionLinks(object Object) []link {
	var links []link
	for _, m := range object.Mentions() {
		if !m.Ref.Kind().builtIn() {
			links = append(links, link{slot{mentionedBy, string(m.Ref)}, object.Ref()})
		}
	}
	return links
}

func (o *Organization) linked(s slot) []Ref {
	refs, _ := o.links.Get(s)
	return slices.Clip(refs)
}

// Members lists whom memberships tie to a team, missing or not, or the owners.
func (o *Organization) Members(group Ref) []Ref { return o.linked(slot{membersOf, string(group)}) }

// Teams lists the teams, missing or not, that memberships tie a member to.
func (o *Organization) Teams(member Ref) []Ref { return o.linked(slot{teamsOf, string(member)}) }

// RulesOf lists the stored rules whose principal is the given one.
func (o *Organization) RulesOf(principal Ref) []*Rule {
	refs := o.linked(slot{rulesOf, string(principal)})
	rules := make([]*Rule, len(refs))
	for i, ref := range refs {
		rules[i] = Find[*Rule](o, ref)
	}
	return rules
}

// MentionedBy lists the rules, guardrails and instances that name an object.
func (o *Organization) MentionedBy(ref Ref) []Ref { return o.linked(slot{mentionedBy, string(ref)}) }

// FindName returns the object of a kind whose current name is given, or "".
func (o *Organization) FindName(kind Kind, name string) Ref {
	if strings.TrimSpace(name) == "" { // Some of the directory's users have no address.
		return ""
	}
	return o.first(lookup(byName, kind, name))
}

// FindDeleted returns a user whom the directory deleted under the given name, or "".
func (o *Organization) FindDeleted(name string) Ref {
	return o.first(lookup(byLastName, KindUser, name))
}

func (o *Organization) first(s slot) Ref {
	if refs := o.linked(s); len(refs) > 0 {
		return refs[0]
	}
	return ""
}

// FindAlias lists the users or teams that have a directory id or alias.
func (o *Organization) FindAlias(kind Kind, alias string) []Ref {
	return o.linked(lookup(byAlias, kind, alias))
}

// IsSpokenFor reports whether a new object under ref would come into anything:
// rules, guardrails, memberships, or the record of an earlier holder.
func (o *Organization) IsSpokenFor(ref Ref) bool {
	return o.Has(ref) || len(o.MentionedBy(ref))+len(o.Members(ref))+len(o.Teams(ref)) > 0 ||
		ref.Kind() == KindUser && Find[*FormerUser](o, formerRef(ref)).remembers()
}

// linkEdits gathers a batch's edits, so that each list is rewritten once.
type linkEdits map[slot][]linkEdit

type linkEdit struct {
	ref     Ref
	present bool
}

func (e linkEdits) record(object Object, present bool) {
	for _, l := range slices.Concat(object.links(), expiryLinks(object), spacingLinks(object)) {
		e[l.slot] = append(e[l.slot], linkEdit{l.ref, present})
	}
}

func (e linkEdits) apply(links *cow.Map[slot, []Ref]) cow.Map[slot, []Ref] {
	draft := links.Edit()
	for s, edits := range e {
		old, _ := draft.Get(s)
		refs := append(make([]Ref, 0, len(old)+len(edits)), old...)
		for _, edit := range edits {
			switch i, found := slices.BinarySearch(refs, edit.ref); {
			case edit.present && !found:
				refs = slices.Insert(refs, i, edit.ref)
			case !edit.present && found:
				refs = slices.Delete(refs, i, i+1)
			}
		}
		if len(refs) == 0 {
			draft.Delete(s)
		} else {
			draft.Set(s, refs)
		}
	}
	return draft.Done()
}
