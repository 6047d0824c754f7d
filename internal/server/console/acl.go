package console

import (
	"cmp"
	"encoding/base64"
	"sync"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Resource is something that Nakama's ACL has a say on.
type Resource string

// Resources are in the order of the enum AclResources of Nakama 3.33 to 3.40, which gives each its bits.
var Resources = []Resource{
	"ACCOUNT", "ACCOUNT_WALLET", "ACCOUNT_EXPORT", "ACCOUNT_FRIENDS", "ACCOUNT_GROUPS", "ACCOUNT_NOTES", "ACL_TEMPLATE",
	"ALL_ACCOUNTS", "ALL_DATA", "ALL_STORAGE", "API_EXPLORER", "AUDIT_LOG", "CONFIGURATION", "CHANNEL_MESSAGE", "USER", "GROUP",
	"IN_APP_PURCHASE", "LEADERBOARD", "LEADERBOARD_RECORD", "MATCH", "NOTIFICATION", "SATORI_MESSAGE", "SETTINGS", "STORAGE_DATA",
	"STORAGE_DATA_IMPORT", "HIRO_INVENTORY", "HIRO_PROGRESSION", "HIRO_ECONOMY", "HIRO_STATS", "HIRO_ENERGY",
}

// Needs says what a caller must hold, all of it, to read, write and delete a resource.
type Needs struct{ Read, Write, Delete access.Permissions }

// Never is a need that nobody meets.
const Never = ^access.Permissions(0)

// Usual is what a resource needs unless Unusual has it. Together they are the one home of the mapping.
var (
	Usual   = Needs{access.View, access.Edit, access.Delete}
	Unusual = map[Resource]Needs{
		"AUDIT_LOG":      {access.ViewLogs, access.Edit, access.Delete},
		"ACCOUNT_EXPORT": {access.Export, access.Edit, access.Delete},
		"CONFIGURATION":  {access.Deploy, access.Edit, access.Delete},               // It shows server keys.
		"API_EXPLORER":   {access.View, access.Edit | access.Delete, access.Delete}, // It acts as any player.
		"ALL_ACCOUNTS":   wiping,
		"ALL_DATA":       wiping,
		"ALL_STORAGE":    wiping,
		"USER":           {Never, Never, Never},
		"ACL_TEMPLATE":   {Never, Never, Never},
	}
	wiping = Needs{access.View, access.Edit, access.Delete | access.Deploy}
)

// rights are one resource's part of an ACL, as the console's page reads it.
type rights struct {
	Read   bool `json:"read"`
	Write  bool `json:"write"`
	Delete bool `json:"delete"`
}

// acl gives nothing on a resource that it leaves out.
type acl map[Resource]rights

func aclOf(held access.Permissions) acl {
	a := acl{}
	for _, resource := range Resources {
		needs := cmp.Or(Unusual[resource], Usual)
		a[resource] = rights{needs.Read&^held == 0, needs.Write&^held == 0, needs.Delete&^held == 0}
	}
	return a
}

// String is the claim "acl": three bits for each resource, from the top bit of the first of 12 bytes.
func (a acl) String() string {
	var bits [12]byte
	for n, resource := range Resources {
		for i, on := range []bool{a[resource].Read, a[resource].Write, a[resource].Delete} {
			if bit := 3*n + i; on {
				bits[bit/8] |= 0x80 >> (bit % 8)
			}
		}
	}
	return base64.RawURLEncoding.EncodeToString(bits[:])
}

// claimsByHeld has that claim for each set of permissions that a deployment has.
var claimsByHeld = sync.OnceValue(func() []string {
	claims := make([]string, access.DeploymentPermissions+1)
	for held := range access.DeploymentPermissions + 1 {
		claims[held] = aclOf(held).String()
	}
	return claims
})
