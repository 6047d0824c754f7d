package access

import (
	"encoding/json"
	"errors"
	"reflect"
	"slices"
)

// Change is one object before and after. Nil means that it doesn't exist.
type Change struct {
	Ref    Ref    `json:"ref"`
	Before Object `json:"before"`
	After  Object `json:"after"`
	// Apply is the safe apply that made the change, if one did.
	Apply Ref `json:"apply,omitempty"`
	// Successor is that of the write, where a safe apply deletes an object to replace it.
	Successor Ref `json:"successor,omitempty"`
}

// UnmarshalJSON reads both objects as the type that Ref names.
func (c *Change) UnmarshalJSON(data []byte) error {
	var raw struct {
		Ref, Apply, Successor Ref
		Before, After         json.RawMessage
	}
	if err := json.Unmarshal(data, &raw); err != nil {
		return err
	}
	before, err := DecodeObject(raw.Ref, raw.Before)
	after, err2 := DecodeObject(raw.Ref, raw.After)
	if before == nil && after == nil && err == nil && err2 == nil {
		return errors.New("a change has neither before nor after")
	}
	*c = Change{raw.Ref, before, after, raw.Apply, raw.Successor}
	return errors.Join(err, err2)
}

// Either returns the object after the change or, if it is deleted, before it.
func (c Change) Either() Object {
	if c.After != nil {
		return c.After
	}
	return c.Before
}

// Compare returns the changes to the given objects between two organizations.
func Compare(before, after *Organization, refs []Ref) []Change {
	b := batch{org: before}
	for _, ref := range refs {
		b.put(ref, after.Get(ref))
	}
	return b.changes
}

// Changes returns all that a normalized write would change. It refuses nothing:
// that is for Check.
func (o *Organization) Changes(w Write) []Change {
	b := batch{org: o, fromDirectory: w.FromDirectory}
	switch object := w.Object.(type) {
	case nil:
		if !w.Release || !o.IsListed(w.Ref) {
			b.delete(w.Ref)
		}
	case *Membership:
		next, team := *object, Find[*Team](o, object.Team)
		if old := Find[*Membership](o, w.Ref); old != nil {
			next.Apart = old.Apart
		} else {
			next.Apart = team != nil && team.ListsMembers
		}
		b.put(w.Ref, &next)
	case *User:
		b.putUser(*object)
	case *Team:
		b.putTeam(*object, w.Members, w.untouched)
	case *ServiceUser:
		next := *object
		if next.SecretVersion = 0; o.Has(w.Ref) {
			next.SecretVersion = Find[*ServiceUser](o, w.Ref).SecretVersion
		}
		b.put(w.Ref, &next)
	default:
		b.put(w.Ref, object)
	}
	if old := Find[*Rule](o, w.Ref); old != nil && old.Denies() {
		if next, _ := w.Object.(*Rule); next == nil || next.Principal != old.Principal {
			b.releaseResidue(old)
		}
	}
	return b.changes
}

// IsListed reports whether ref is a membership that its team's list of members owns.
func (o *Organization) IsListed(ref Ref) bool {
	membership, team := Find[*Membership](o, ref), Find[*Team](o, ref.Owner())
	return membership != nil && !membership.Apart && team != nil && team.ListsMembers
}

// batch gathers the changes of one write.
type batch struct {
	org           *Organization
	fromDirectory bool
	changes       []Change
}

func (b *batch) put(ref Ref, after Object) {
	if before := b.org.Get(ref); before != after && !reflect.DeepEqual(before, after) {
		b.changes = append(b.changes, Change{Ref: ref, Before: before, After: after})
	}
}

// completeUser gives a written user what the writer doesn't own. Of Terraform and the
// directory, the last to rename a user says what the current address is.
func (o *Organization) completeUser(user User, fromDirectory bool) *User {
	old := Find[*User](o, user.ID)
	if fromDirectory {
		user.Owner, user.ExpiresAt = old != nil && old.Owner, 0
		if old != nil {
			user.ExpiresAt = old.ExpiresAt
		}
		return &user
	}
	if former := Find[*FormerUser](o, formerRef(user.ID)); old == nil && former != nil {
		old = former.User()
	}
	if user.Inactive, user.Directory = false, nil; old != nil {
		user.Inactive, user.Directory = old.Inactive, old.Directory
	}
	if user.Directory != nil && Exact(user.Email) != Exact(old.Email) {
		renamed := *user.Directory
		renamed.Name, user.Directory = user.Email, &renamed
	}
	return &user
}

func (b *batch) putUser(written User) {
	user := b.org.completeUser(written, b.fromDirectory)
	b.put(user.ID, user)
	b.put(formerRef(user.ID), nil)
	if !user.Directory.IsDeleted() {
		return
	}
	for _, ref := range b.org.Teams(user.ID) {
		if b.org.IsGroup(ref) {
			b.put(MembershipRef(ref, user.ID), nil)
		}
	}
}

func (b *batch) putTeam(team Team, members, untouched []Ref) {
	if !b.fromDirectory {
		team.Directory = nil
	}
	b.put(team.ID, &team)
	b.put(formerTeamRef(team.ID), nil)
	if !team.ListsMembers {
		b.dropResidue(team.ID)
		return
	}
	for _, member := range b.org.Members(team.ID) {
		if _, stays := slices.BinarySearch(members, member); !stays {
			b.put(MembershipRef(team.ID, member), nil)
		}
	}
	for _, member := range Without(members, untouched) {
		b.put(MembershipRef(team.ID, member), &Membership{Team: team.ID, Member: member})
	}
}

func (b *batch) delete(ref Ref) {
	b.put(ref, nil)
	switch old := b.org.Get(ref).(type) {
	case *User:
		// One who would come back to some access must stay within the directory's reach.
		if former := old.Former(); former.remembers() || old.Owner || len(b.org.Teams(ref))+len(b.org.MentionedBy(ref)) > 0 {
			b.put(former.ID, former)
		}
	case *Team:
		if !old.ListsMembers {
			return
		}
		if members := b.org.Members(ref); len(members) > 0 && len(b.org.MentionedBy(ref)) > 0 {
			b.put(formerTeamRef(ref), &FormerTeam{formerTeamRef(ref), members})
		}
		denied := slices.ContainsFunc(b.org.RulesOf(ref), (*Rule).Denies)
		for _, member := range b.org.Members(ref) {
			var residue Object
			if denied {
				residue = &Membership{Team: ref, Member: member, Residual: true}
			}
			b.put(MembershipRef(ref, member), residue)
		}
	}
}

// releaseResidue drops the memberships that were kept for one deny alone.
func (b *batch) releaseResidue(deny *Rule) {
	another := func(r *Rule) bool { return r.Denies() && r.ID != deny.ID }
	if !b.org.Has(deny.Principal) && !slices.ContainsFunc(b.org.RulesOf(deny.Principal), another) {
		b.dropResidue(deny.Principal)
	}
}

func (b *batch) dropResidue(team Ref) {
	for _, member := range b.org.Members(team) {
		if ref := MembershipRef(team, member); Find[*Membership](b.org, ref).Residual {
			b.put(ref, nil)
		}
	}
}
