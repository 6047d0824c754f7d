package access

import "slices"

// FormerUser keeps what the directory said of a user whom Terraform deleted, so
// that creating the user again neither undoes a deactivation nor loses the link.
type FormerUser struct {
	ID Ref `json:"id"`
	// Email is set for a user who had a key.
	Email     string     `json:"email,omitempty"`
	Inactive  bool       `json:"inactive,omitempty"`
	Directory *Directory `json:"directory,omitempty"`
	// Owner says that the user was one, and may come back as one.
	Owner bool `json:"owner,omitempty"`
	// Superseded says that the directory has since given the user's address to another.
	Superseded bool `json:"superseded,omitempty"`
}

func formerRef(user Ref) Ref { return Ref(string(KindFormerUser) + "/" + user.Name()) }

// Former returns what is kept of u once it is deleted.
func (u *User) Former() *FormerUser {
	former := &FormerUser{ID: formerRef(u.ID), Inactive: u.Inactive, Directory: u.Directory, Owner: u.Owner}
	if u.Key != "" {
		former.Email = u.Email
	}
	return former
}

// User returns the user as it would come back.
func (f *FormerUser) User() *User {
	user := &User{ID: Ref(string(KindUser) + "/" + f.ID.Name()), Email: f.ID.Name(), Inactive: f.Inactive, Directory: f.Directory}
	if err := checkEmail(user.Email); f.Email != "" || err != nil {
		user.Key, user.Email = f.ID.Name(), f.Email
	}
	return user
}

// UserOrFormer returns a user, as it would come back if Terraform has deleted it, or nil.
// ref is that of the user or of the former user.
func (o *Organization) UserOrFormer(ref Ref) *User {
	if user := Find[*User](o, ref); user != nil {
		return user
	}
	if former := Find[*FormerUser](o, formerRef(ref)); former != nil {
		return former.User()
	}
	return nil
}

// FormerHolders is AddressHolders for the users whom Terraform has deleted.
func (o *Organization) FormerHolders(address string) []*FormerUser {
	var holders []*FormerUser
	for _, ref := range SortedSet(slices.Concat(o.linked(lookup(byName, KindFormerUser, address)), o.FindAlias(KindFormerUser, Alias(EmailsPath, address)))) {
		if former := Find[*FormerUser](o, ref); slices.Contains(former.User().Addresses(), Exact(address)) {
			holders = append(holders, former)
		}
	}
	return holders
}

// remembers reports whether the directory has said anything of the user. f may be nil.
func (f *FormerUser) remembers() bool { return f != nil && (f.Inactive || f.Directory != nil) }

// Ref implements Object.
func (f *FormerUser) Ref() Ref { return f.ID }

// Mentions implements Object.
func (f *FormerUser) Mentions() []Mention { return nil }

func (f *FormerUser) links() []link {
	user := f.User()
	return f.Directory.links(f.ID, user.DirectoryID(), user.Email)
}

func (f *FormerUser) normalize(*Problems) Object { return f }

func isFormer(object Object) bool {
	_, ok := object.(*FormerUser)
	return ok
}
