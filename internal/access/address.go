package access

import (
	"encoding/json"
	"slices"
)

// EmailsPath is the attribute under which a user has an alias for each email.
const EmailsPath = "emails.value"

// Alias returns the alias that stands for one value of a directory's attribute.
func Alias(path, value string) string { return Fold(path) + ":" + Fold(value) }

// PrimaryEmail returns the address that the directory marks as primary, or else the
// first that it lists, or "". d may be nil.
func (d *Directory) PrimaryEmail() string {
	if d == nil {
		return ""
	}
	if d.Deleted {
		return d.LastEmail
	}
	type email struct {
		Value   string
		Primary bool
	}
	var attributes struct{ Emails []email }
	if json.Unmarshal(d.Attributes, &attributes) != nil || len(attributes.Emails) == 0 {
		return ""
	}
	primary := attributes.Emails[max(0, slices.IndexFunc(attributes.Emails, func(e email) bool { return e.Primary }))].Value
	if checkEmail(primary) != nil {
		return ""
	}
	return primary
}

// Addresses lists what the user goes by, in Exact form: the current name, and the primary email.
func (u *User) Addresses() []string {
	all := []string{Exact(u.CurrentName()), Exact(u.Directory.PrimaryEmail())}
	return slices.DeleteFunc(slices.Compact(all), func(address string) bool { return address == "" })
}

// AddressHolders lists the users, other than deleted ones, whose current name or
// primary email is an address. One whose name it is comes first.
func (o *Organization) AddressHolders(address string) []*User {
	var holders []*User
	named := o.FindName(KindUser, address)
	if named != "" {
		holders = append(holders, Find[*User](o, named))
	}
	for _, ref := range o.FindAlias(KindUser, Alias(EmailsPath, address)) {
		if user := Find[*User](o, ref); ref != named && slices.Contains(user.Addresses(), Exact(address)) {
			holders = append(holders, user)
		}
	}
	return holders
}

// FindAddress returns the one user that goes by an address, or "" if none or several do.
// A current name comes before a primary email, and an active user before any inactive
// one, whose address may have passed to a re-hire. A deleted user is never found.
func (o *Organization) FindAddress(address string) Ref {
	holders := o.AddressHolders(address)
	for _, inactive := range []bool{false, true} {
		var found []Ref
		for _, user := range holders {
			switch {
			case user.Inactive != inactive:
			case Exact(user.CurrentName()) == Exact(address):
				return user.ID
			case Exact(user.Directory.PrimaryEmail()) == Exact(address):
				found = append(found, user.ID)
			}
		}
		if len(found) == 1 {
			return found[0]
		}
		if len(found) > 1 {
			break
		}
	}
	return ""
}
