package scim

import (
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// userByID returns the user that has an id, even one whom the directory or Terraform has deleted.
func userByID(org *access.Organization, id string) *access.User {
	for _, kind := range []access.Kind{access.KindUser, access.KindFormerUser} {
		for _, ref := range org.FindAlias(kind, id) {
			if user := org.UserOrFormer(ref); user.DirectoryID() == id {
				return user
			}
		}
	}
	return nil
}

// addressesOf returns those of the userName and the primary email that are addresses, in that order.
func addressesOf(attributes document) []string {
	emails, _ := json.Marshal(document{"emails": attributes["emails"]}) //nolint:errchkjson // What came from JSON always encodes.
	candidates := []string{text(attributes, "userName"), (&access.Directory{Attributes: emails}).PrimaryEmail()}
	return slices.DeleteFunc(candidates, func(candidate string) bool {
		_, err := access.NewRef(access.KindUser, candidate)
		return err != nil
	})
}

// unlinked returns the user of Terraform's whom a new account is for: one that the
// directory has never written to, and whose address is the account's primary email.
// One whose address is the userName is a conflict, since a client finds that one itself.
func unlinked(org *access.Organization, attributes document) *access.User {
	for _, address := range addressesOf(attributes) {
		user := access.Find[*access.User](org, org.FindAddress(address))
		if user != nil && user.Directory == nil && !user.Inactive && access.Exact(address) != access.Exact(text(attributes, "userName")) {
			return user
		}
	}
	return nil
}

// newUser returns a user under a free reference, made from the address or, with none, the userName.
func newUser(org *access.Organization, attributes document) (user access.User, err error) {
	addresses := addressesOf(attributes)
	switch name := append(addresses, text(attributes, "userName"))[0]; {
	case !access.IsExact(name): // Folded into a reference, it would be somebody else's.
		user.Key, user.ID, err = freeName(org, access.KeyRef, access.KindUser, fmt.Sprintf("%.200s", url.PathEscape(name)))
	case len(addresses) == 0 && strings.Contains(name, "@") && strings.Contains(name, " "): // Its reference would pass for an address.
		user.Key, user.ID, err = freeName(org, access.KeyRef, access.KindUser, fmt.Sprintf("%.200s", url.QueryEscape(name)))
	case len(addresses) > 0:
		user.Email, user.ID, err = freeName(org, access.NewRef, access.KindUser, name)
	default:
		user.Key, user.ID, err = freeName(org, access.KeyRef, access.KindUser, name)
	}
	return user, err
}

// settleName settles what an edited user goes by, so that one person stays one user. It returns
// the current name, and the writes to others that must come first. was is nil for a new user.
func (e *edit) settleName(was, user *access.User) (name string, writes []access.Write, err error) {
	userName := text(e.attributes, "userName")
	holders := slices.DeleteFunc(slices.Clone(e.org.FindAlias(access.KindUser, access.Alias("userName", userName))), func(ref access.Ref) bool {
		own, _ := ownOfUser(access.Find[*access.User](e.org, ref))
		return access.Exact(text(own, "userName")) != access.Exact(userName) // An alias is folded.
	})
	if len(holders) > 0 && !slices.Contains(holders, user.ID) {
		return "", nil, access.Errorf(access.ErrTaken, "Another user has the userName %q.", userName)
	}
	var had []string
	if was != nil {
		own, _ := ownOfUser(was)
		// Losing the last address changes no name.
		name, had = was.CurrentName(), append(was.Addresses(), access.Exact(text(own, "userName")))
	}
	returns := was != nil && was.Inactive && !user.Inactive
	for i, address := range addressesOf(e.attributes) {
		isNew, isName := !slices.Contains(had, access.Exact(address)), i == 0
		for _, other := range e.org.AddressHolders(address) {
			switch known := other.Directory != nil; {
			case other.ID == user.ID:
			case isNew && (!known || !other.Inactive), returns && known && !other.Inactive:
				return "", nil, access.Errorf(access.ErrTaken,
					"%s already has the address %q, and one person is one user. Deactivate that user, or change the address of one of them.", other.ID, address)
			case !isName || access.Exact(other.CurrentName()) != access.Exact(address):
			case (isNew || returns) && known:
				writes = append(writes, withoutName(other))
			default:
				isName = false
			}
		}
		if isName {
			name = address
		}
		if isNew {
			writes = append(writes, e.supersede(user.ID, address)...)
		}
	}
	return name, writes, nil
}

// withoutName has a leaver give up a name, since no two users have the same.
func withoutName(leaver *access.User) access.Write {
	user := *leaver
	user.Directory = new(*leaver.Directory)
	user.Directory.Name = ""
	return access.Write{Op: access.OpUpdate, Ref: user.ID, Object: &user}
}

// supersede keeps Terraform from bringing back, as a second user, one whose address has gone to an account.
func (e *edit) supersede(account access.Ref, address string) (writes []access.Write) {
	for _, former := range e.org.FormerHolders(address) {
		if former.User().ID != account {
			next := *former
			next.Superseded = true
			writes = append(writes, access.Write{Op: access.OpUpdate, Ref: next.ID, Object: &next})
		}
	}
	return writes
}
