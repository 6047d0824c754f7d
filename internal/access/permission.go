package access

import (
	"encoding/json"
	"iter"
	"math/bits"
	"slices"
	"strings"
)

// Permissions is a set of permissions, one bit each. It is stored and sent as
// names, so the bits may be renumbered.
type Permissions uint32

// The permissions, in the order of permissionNames.
const (
	View Permissions = 1 << iota
	Edit
	Delete
	ViewLogs
	Deploy
	Scale
	Export
	Trigger
	ViewDetails
	ViewBilling
	ManageBilling
	ManageSSO
	ViewAudit
	ViewAccess
	ManageAccess
	CreateTeams
	ManageTeams
	ManageUsers
	ManageServiceUsers
	ManageTitles
	SyncDirectory

	// Wildcard is "*". It stays a member of the set, rather than being expanded
	// on input, so that it covers permissions added in later versions.
	Wildcard
)

var permissionNames = []string{
	"view", "edit", "delete", "view_logs", "deploy", "scale", "export", "trigger",
	"view_details", "view_billing", "manage_billing", "manage_sso", "view_audit",
	"view_access", "manage_access", "create_teams", "manage_teams", "manage_users",
	"manage_service_users", "manage_titles", "sync_directory", "*",
}

// Where permissions apply, and to whom.
const (
	AllPermissions        = Wildcard - 1
	TitlePermissions      = View | Edit | Delete
	DeploymentPermissions = TitlePermissions | ViewLogs | Deploy | Scale | Export
	BuilderPermissions    = TitlePermissions | ViewLogs | Trigger
	InstancePermissions   = DeploymentPermissions | BuilderPermissions
	PlatformPermissions   = AllPermissions &^ InstancePermissions
	InteractiveOnly       = ManageBilling | ManageSSO
)

// Holdable returns what a principal of the kind could ever hold.
func (k Kind) Holdable() Permissions {
	if k == KindServiceUser {
		return AllPermissions &^ InteractiveOnly
	}
	return AllPermissions
}

// Exercisable returns the permissions that act on a scope of the kind itself,
// as opposed to those that it only passes down.
func (k Kind) Exercisable() Permissions {
	switch k {
	case KindOrganization:
		return PlatformPermissions
	case KindTitle:
		return TitlePermissions
	case KindNakama, KindSatori:
		return DeploymentPermissions
	case KindBuilder:
		return BuilderPermissions
	default:
		return 0
	}
}

// ParsePermission reads any spelling of one permission. It refuses "*".
func ParsePermission(text string) (Permissions, error) {
	p, err := ParsePermissions([]string{text})
	if p == Wildcard {
		return 0, Errorf(ErrInvalid, `Name one permission here, not "*".`)
	}
	return p, err
}

// FindPermission returns the one permission that an exact name stands for, or 0.
func FindPermission(text string) Permissions {
	if !IsExact(text) {
		return 0
	}
	return permissionNamed(text) &^ Wildcard
}

func permissionNamed(text string) Permissions {
	i := slices.Index(permissionNames, text)
	if i < 0 {
		i = slices.Index(permissionNames, underscored(text))
	}
	if i < 0 {
		return 0
	}
	return 1 << i
}

// ParsePermissions reads any spelling of a set of permissions.
func ParsePermissions(texts []string) (Permissions, error) {
	var set Permissions
	for _, text := range texts {
		one := permissionNamed(text)
		if one == 0 {
			known := AllPermissions.Names()
			return 0, Errorf(ErrInvalid, "%q is not a permission.%s The permissions are %s.",
				text, didYouMean(underscored(text), known, 0), And(known))
		}
		set |= one
	}
	return set, nil
}

// Within returns the permissions of p that are in applicable; "*" gives them all.
func (p Permissions) Within(applicable Permissions) Permissions {
	if p&Wildcard != 0 {
		return applicable
	}
	return p & applicable
}

// Each yields the permissions of p one at a time.
func (p Permissions) Each() iter.Seq[Permissions] {
	return func(yield func(Permissions) bool) {
		for rest := p; rest != 0; rest &= rest - 1 {
			if !yield(rest & -rest) {
				return
			}
		}
	}
}

// NumPermissions bounds Permissions.Bit.
const NumPermissions = 21

// Bit returns the position of a single permission, for indexing.
func (p Permissions) Bit() int { return bits.TrailingZeros32(uint32(p)) }

// Names returns the sorted names of p. It is never nil.
func (p Permissions) Names() []string {
	names := make([]string, 0, bits.OnesCount32(uint32(p)))
	for one := range p.Each() {
		names = append(names, permissionNames[one.Bit()])
	}
	slices.Sort(names)
	return names
}

func (p Permissions) String() string { return strings.Join(p.Names(), ", ") }

// MarshalJSON writes the names.
func (p Permissions) MarshalJSON() ([]byte, error) { return json.Marshal(p.Names()) }

// UnmarshalJSON reads names in any spelling.
func (p *Permissions) UnmarshalJSON(data []byte) error {
	var names []string
	err := json.Unmarshal(data, &names)
	if err == nil {
		*p, err = ParsePermissions(names)
	}
	return err
}
