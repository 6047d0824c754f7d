package provider

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// storeKey, in a resource's private data, holds the id of the store that its object was last seen in.
const storeKey = "store"

type privateData interface {
	GetKey(ctx context.Context, key string) ([]byte, diag.Diagnostics)
	SetKey(ctx context.Context, key string, value []byte) diag.Diagnostics
}

// rememberStore notes where a resource's object is. A store gets its id from its first
// write, so after a write it is worth asking again.
func (c *connection) rememberStore(ctx context.Context, private privateData, wrote bool) diag.Diagnostics {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.storeID = cmp.Or(c.storeID, c.baseline.StoreID); c.storeID == "" && wrote && len(c.baseline.Features) > 0 {
		if view, err := c.View(ctx); err == nil { // Otherwise the next refresh notes it.
			c.storeID = view.StoreID
		}
	}
	if c.storeID == "" {
		return nil
	}
	id, _ := json.Marshal(c.storeID) //nolint:errchkjson // It is a string.
	return private.SetKey(ctx, storeKey, id)
}

// explainMissing warns, once, where an object is missing because state is of another store.
func (c *connection) explainMissing(ctx context.Context, private privateData, ref access.Ref) diag.Diagnostics {
	var was string
	data, diags := private.GetKey(ctx, storeKey)
	verdict := "This is another store than the one that state was written against"
	if json.Unmarshal(data, &was) != nil { // The state is of version 0.1, and names none.
		// A store that is new, but for what `init --admin` adds.
		org := c.baseline.Organization()
		if org.Len(access.StoredKinds[:]...) > 2*org.Len(access.KindServiceUser) || org.Len(access.KindServiceUser) > 1 {
			return diags
		}
		verdict = "This store is empty, and may be another store than the one that state was written against"
	} else if was == c.baseline.StoreID {
		return diags
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.elsewhere {
		c.elsewhere = true
		diags.AddWarning(verdict, fmt.Sprintf("State holds %s, and %s doesn't, so the plan creates again whatever is missing there. "+
			"Unless you mean to, check `store`, `endpoint`, HEROIC_STORE and HEROIC_ENDPOINT. To move an organization, copy it with `init --from`.", ref, c))
	}
	return diags
}
