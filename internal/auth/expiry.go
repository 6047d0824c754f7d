package auth

import (
	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
)

// ends lists the present, and each moment at which some principals may lose something in an index.
func ends(principals []access.Ref, indexes ...*resolve.Index) []access.Instant {
	moments := []access.Instant{indexes[0].Now()}
	for _, index := range indexes {
		if len(index.Organization().Expiring())+len(index.Settled().Organization().Expiring()) == 0 {
			continue
		}
		for _, who := range principals {
			// Ends leaves out the dormant grants, which these checks count.
			moments = append(moments, index.Ends(who)...)
			for _, rule := range index.Woken(who) {
				moments = append(moments, max(rule.ExpiresAt, index.Now()))
			}
		}
	}
	return access.SortedSet(moments)
}

// unexpired returns the rules of a principal, or none for a user who has expired.
func unexpired(index *resolve.Index, who access.Ref, rules func(*resolve.Index, access.Ref) resolve.Rules) resolve.Rules {
	if access.ExpiryOf(index.Organization().Get(who)).HasPassed(index.Now()) {
		return nil
	}
	return rules(index, who)
}

// since says from when a refusal holds, if that isn't the present.
func since(err error, at, now access.Instant) error {
	if err == nil || at == now {
		return err
	}
	return access.Errorf(access.ErrForbidden, "%v That is so from %s, when an expiry comes.", err, at.Words())
}
