package block

import "github.com/heroic-access/terraform-provider-heroic/internal/access"

// Adoptable reports whether a stored object gets a resource of its own when an organization
// is brought under Terraform. What the directory made doesn't. Neither does a membership
// that its team decides, or that is only kept for a deny.
func Adoptable(org *access.Organization, object access.Object) bool {
	switch object := object.(type) {
	case *access.User:
		return !object.Directory.IsOwned()
	case *access.Team:
		return !object.Directory.IsOwned()
	case *access.Membership:
		team := access.Find[*access.Team](org, object.Team)
		return !object.Residual && (team == nil || !team.ListsMembers && !team.Directory.IsOwned())
	}
	return true
}
