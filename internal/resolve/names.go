package resolve

import (
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// FindName returns the object of a kind that goes by a name, or "". A new name waits with its apply.
func (x *Index) FindName(kind access.Kind, name string) access.Ref {
	return x.agreed(func(org *access.Organization) access.Ref { return org.FindName(kind, name) })
}

// FindAddress is FindName for a person's address, which the directory may have beside their login.
func (x *Index) FindAddress(address string) access.Ref {
	return x.agreed(func(org *access.Organization) access.Ref { return org.FindAddress(address) })
}

func (x *Index) agreed(find func(*access.Organization) access.Ref) access.Ref {
	ref := find(x.Ruling().org)
	if len(x.sides) > 1 && slices.ContainsFunc(x.sides[1:], func(s side) bool { return find(s.org) != ref }) {
		return ""
	}
	return ref
}
