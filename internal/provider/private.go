package provider

import (
	"context"
	"encoding/json"

	"github.com/hashicorp/terraform-plugin-framework/diag"
)

// The keys of a resource's private data.
const (
	// importedKey marks state whose spelling came from the store, not from the user.
	importedKey = "imported"
	// priorKey holds the id that a plan started from.
	priorKey = "prior"
	// successorKey holds, from the plan of a replacement until its delete, the id that it leads to.
	successorKey = "successor"
	// deletionKey holds, from the plan of a delete until that is made, its write.
	deletionKey = "deletion"
	basisKey    = "basis"
	// storeKey is where version 0.2 kept the store's id.
	storeKey = "store"
)

type privateData interface {
	GetKey(ctx context.Context, key string) ([]byte, diag.Diagnostics)
	SetKey(ctx context.Context, key string, value []byte) diag.Diagnostics
}

// getPrivate reports whether there is a value.
func getPrivate[T any](ctx context.Context, private privateData, key string, into *T, diags *diag.Diagnostics) bool {
	data, more := private.GetKey(ctx, key)
	diags.Append(more...)
	return data != nil && json.Unmarshal(data, into) == nil
}

func setPrivate[T any](ctx context.Context, private privateData, key string, value T, diags *diag.Diagnostics) {
	data, err := json.Marshal(value)
	if err != nil {
		diags.Append(failure("Can't keep the resource's "+key, err))
	}
	diags.Append(private.SetKey(ctx, key, data)...)
}

func dropPrivate(ctx context.Context, private privateData, diags *diag.Diagnostics, keys ...string) {
	for _, key := range keys {
		diags.Append(private.SetKey(ctx, key, nil)...)
	}
}
