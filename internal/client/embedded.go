package client

import (
	"cmp"
	"context"
	"os"
	"os/user"
	"sync"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// OpenStore opens a store, or the default one, with the key from the environment.
func OpenStore(location string) (*store.Store, error) {
	return store.Open(cmp.Or(location, store.DefaultLocation), store.Options{SecretKey: os.Getenv(store.KeyVariable)})
}

// LocalActor is who the audit log names for a write that no server authorized.
var LocalActor = sync.OnceValue(func() string {
	if u, err := user.Current(); err == nil {
		return "local:" + u.Username
	}
	return "local"
})

// embedded has no authorization: whoever can open the store may do anything.
type embedded struct{ *store.Store }

func (e embedded) View(ctx context.Context) (*View, error) {
	snapshot, err := e.Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	view := &View{Index: snapshot.Index, Position: snapshot.Position(), Features: api.Features}
	if !snapshot.Exists {
		view.Missing = &store.Error{Location: e.String(), Failure: store.ErrMissing}
	}
	return view, nil
}

func (e embedded) Has(ctx context.Context, _ *View, entry store.Chain) (bool, error) {
	link, err := e.Link(ctx, entry.Seq)
	return link == entry, err
}

func (e embedded) Write(ctx context.Context, w access.Write, apply *Apply) (store.Result, error) {
	return e.Store.Write(ctx, store.Request{Actor: LocalActor(), Writes: store.Just(w), Safe: apply.Workspace()})
}

func (e embedded) Finish(ctx context.Context, apply api.Finish) (store.Finished, error) {
	return e.Store.Finish(ctx, LocalActor(), apply.Ref(), nil)
}

func (e embedded) Reveal(ctx context.Context, user access.Ref, version int64) (store.Secret, error) {
	return e.Store.Reveal(ctx, LocalActor(), user, version, nil)
}

func (e embedded) Explain(ctx context.Context, principal access.Ref, at access.Selector) (*resolve.Explanation, error) {
	view, err := Existing(ctx, e)
	if err != nil {
		return nil, err
	}
	return api.Question{Principal: principal, Selector: at}.Explain(view.Index)
}

// Existing is Client.View for callers to whom a missing store is an error.
func Existing(ctx context.Context, c Client) (*View, error) {
	view, err := c.View(ctx)
	if err != nil {
		return nil, err
	}
	return view, view.Missing
}
