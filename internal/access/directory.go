package access

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"time"
)

// Directory is what an identity provider has said of a user or a team.
type Directory struct {
	// ID is what the directory knows the object by. Where it is empty, that is DirectoryID.
	ID string `json:"id,omitempty"`
	// Name is the current address of a user, who may have none, or the current name of a team.
	Name string `json:"name"`
	// Owned says that the directory made the object, rather than found it.
	Owned bool `json:"owned,omitempty"`
	// Deleted hides a user from the directory. The user stays, inactive, so that
	// the reference is never given to someone else.
	Deleted bool `json:"deleted,omitempty"`
	// LastEmail is the primary email that a deleted user had.
	LastEmail string `json:"last_email,omitempty"`
	// Aliases are further folded strings that FindAlias finds the object by.
	Aliases []string `json:"aliases,omitempty"`
	// Attributes are kept to be handed back, and but for the primary email mean nothing to access.
	Attributes json.RawMessage `json:"attributes,omitempty"`
	Created    time.Time       `json:"created,omitzero"`
	Modified   time.Time       `json:"modified,omitzero"`
}

// DirectoryID returns the id of a user or a team that has no id of its own. It
// follows from the reference, so it outlives a replacement by Terraform.
func DirectoryID(ref Ref) string {
	sum := sha256.Sum256([]byte(ref))
	return hex.EncodeToString(sum[:16])
}

// NewDirectoryID returns an id that nothing has had, for an object that the directory makes.
func NewDirectoryID() string { return DirectoryID(Ref(rand.Text())) }

// DirectoryID returns the id that the directory knows the user by.
func (u *User) DirectoryID() string { return u.Directory.idOf(u.ID) }

// DirectoryID returns the id that the directory knows the team by.
func (t *Team) DirectoryID() string { return t.Directory.idOf(t.ID) }

func (d *Directory) idOf(ref Ref) string {
	if d == nil || d.ID == "" {
		return DirectoryID(ref)
	}
	return d.ID
}

// IsOwned reports whether the directory made the object. d may be nil.
func (d *Directory) IsOwned() bool { return d != nil && d.Owned }

// IsDeleted reports whether the directory deleted the object. d may be nil.
func (d *Directory) IsDeleted() bool { return d != nil && d.Deleted }

func (d *Directory) nameOr(first string) string {
	if d == nil {
		return first
	}
	return d.Name
}

// links indexes, under ref, an object that has an id and a first name.
func (d *Directory) links(ref Ref, id, firstName string) []link {
	var links []link
	add := func(r relation, texts ...string) {
		for _, text := range texts {
			if text != "" {
				links = append(links, link{lookup(r, ref.Kind(), text), ref})
			}
		}
	}
	add(byAlias, id)
	switch {
	case d == nil:
		add(byName, firstName)
	case d.Deleted:
		add(byLastName, d.Name, d.LastEmail)
	default:
		add(byName, d.Name)
		add(byAlias, d.Aliases...)
	}
	return links
}

func nameIfRenamed(p *Problems, field string, kind Kind, d *Directory) {
	if d != nil {
		nameRef(p, field, kind, d.Name)
	}
}
