package review

import (
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// twinUsers reports users who share an address, where one person's deactivation
// would leave, or has left, the other with access.
func twinUsers(org *access.Organization) (findings []Finding) {
	holders := map[string][]*access.User{}
	for _, user := range access.All[*access.User](org, access.KindUser) {
		for _, address := range user.Addresses() {
			holders[address] = append(holders[address], user)
		}
	}
	for address, users := range holders {
		// A leaver's address may pass to a new account, but only by the directory's word.
		if !slices.ContainsFunc(users, func(u *access.User) bool { return !u.Inactive && u.Directory == nil }) {
			users = slices.DeleteFunc(users, func(u *access.User) bool { return u.Inactive })
		}
		if len(users) > 1 {
			findings = append(findings, twinFinding(address, users))
		}
	}
	return findings
}

func twinFinding(address string, users []*access.User) Finding {
	var all, active []access.Ref
	for _, user := range users {
		if all = append(all, user.ID); !user.Inactive {
			active = append(active, user.ID)
		}
	}
	risk := "deactivating one leaves the other with its access"
	if len(active) < len(all) {
		risk = fmt.Sprintf("the directory has deactivated one, which did not reach %s", access.Some(active, named))
	}
	return finding(DuplicateUser, Warning, fmt.Sprintf("%s seem to be one person", access.Some(all, named)),
		"They share the address %s, and %s. Move the rules and memberships to the user that the directory updates, and remove the other. "+
			"If they are different people, give each an address of their own.", address, risk)
}
