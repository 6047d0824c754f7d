package access

import "strings"

// FormerUser keeps what the directory said of a user whom Terraform deleted, so
// that creating the user again neither undoes a deactivation nor loses the link.
type FormerUser struct {
	ID Ref `json:"id"`
	// Email is set for a user who had a key.
	Email     string     `json:"email,omitempty"`
	Inactive  bool       `json:"inactive,omitempty"`
	Directory *Directory `json:"directory,omitempty"`
}

func formerRef(user Ref) Ref { return Ref(string(KindFormerUser) + "/" + user.Name()) }

// Former returns what is kept of u once it is deleted.
func (u *User) Former() *FormerUser {
	former := &FormerUser{ID: formerRef(u.ID), Inactive: u.Inactive, Directory: u.Directory}
	if u.Key != "" {
		former.Email = u.Email
	}
	return former
}

// User returns the user as it would come back.
func (f *FormerUser) User() *User {
	user := &User{ID: Ref(string(KindUser) + "/" + f.ID.Name()), Email: f.ID.Name(), Inactive: f.Inactive, Directory: f.Directory}
	if f.Email != "" || !strings.Contains(user.Email, "@") {
		user.Key, user.Email = f.ID.Name(), f.Email
	}
	return user
}

// LastKnown returns a user, or a deleted one as it would come back, or nil.
func (o *Organization) LastKnown(ref Ref) *User {
	if former := Find[*FormerUser](o, formerRef(ref)); former != nil && ref.Kind() == KindUser && !o.Has(ref) {
		return former.User()
	}
	return Find[*User](o, ref)
}

// remembers reports whether the directory has said anything of the user. f may be nil.
func (f *FormerUser) remembers() bool { return f != nil && (f.Inactive || f.Directory != nil) }

// Ref implements Object.
func (f *FormerUser) Ref() Ref { return f.ID }

// Mentions implements Object.
func (f *FormerUser) Mentions() []Mention { return nil }

func (f *FormerUser) links() []link {
	if f.Directory.IsDeleted() {
		return nil
	}
	user := f.User()
	return []link{{lookup(byName, KindFormerUser, user.CurrentName()), f.ID}, {lookup(byAlias, KindFormerUser, DirectoryID(user.ID)), f.ID}}
}

func (f *FormerUser) normalize(*Problems) Object { return f }

func isFormer(object Object) bool {
	_, ok := object.(*FormerUser)
	return ok
}
