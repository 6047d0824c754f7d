package access

import (
	"slices"
	"strings"
	"sync"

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
	numRelations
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
	refs, _ := o.links[s.relation].Get(s.key)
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

// linksOf returns the entries that some objects have in each index, as sorted sets.
func linksOf(objects []Object) (all [numRelations]map[string][]Ref) {
	var flat [numRelations][]link
	for _, object := range objects {
		for _, links := range [...][]link{object.links(), expiryLinks(object), spacingLinks(object)} {
			for _, l := range links {
				flat[l.slot.relation] = append(flat[l.slot.relation], l)
			}
		}
	}
	var wg sync.WaitGroup
	for r, links := range flat {
		switch gather := func() { all[r] = gathered(links) }; {
		case len(links) > worthSharing:
			wg.Go(gather)
		case len(links) > 0:
			gather()
		}
	}
	wg.Wait()
	return all
}

// worthSharing is how many links repay a goroutine.
const worthSharing = 1000

func gathered(links []link) map[string][]Ref {
	lists := map[string][]Ref{}
	for _, l := range links {
		lists[l.slot.key] = append(lists[l.slot.key], l.ref)
	}
	for key, refs := range lists {
		if set := SortedSet(refs); len(set) < len(refs) {
			lists[key] = set
		}
	}
	return lists
}

// relink takes some objects out of the indexes and puts others in, and rewrites each list at most twice.
func (o *Organization) relink(gone, came []Object) {
	removed, added := linksOf(gone), linksOf(came)
	for r := range o.links {
		if o.links[r].Len() == 0 || len(removed[r])+len(added[r]) == 0 {
			if len(added[r]) > 0 {
				o.links[r] = cow.Of(added[r])
			}
			continue
		}
		draft := o.links[r].Edit()
		for key, refs := range removed[r] {
			old, _ := draft.Get(key)
			if rest := edited(old, refs, false); len(rest) > 0 {
				draft.Set(key, rest)
			} else {
				draft.Delete(key)
			}
		}
		for key, refs := range added[r] {
			old, _ := draft.Get(key)
			draft.Set(key, edited(old, refs, true))
		}
		o.links[r] = draft.Done()
	}
}

// edited returns a sorted set with or without the references of another.
func edited(set, refs []Ref, with bool) []Ref {
	next := make([]Ref, 0, len(set)+len(refs))
	for _, ref := range refs {
		i, found := slices.BinarySearch(set, ref)
		if next, set = append(next, set[:i]...), set[i:]; found {
			set = set[1:]
		}
		if with {
			next = append(next, ref)
		}
	}
	return append(next, set...)
}
