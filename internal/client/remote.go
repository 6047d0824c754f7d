package client

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-retryablehttp"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

type remote struct {
	endpoint string
	// federation is nil where token is a secret.
	token      store.Secret
	federation *federation
	http       *retryablehttp.Client
	// down says that the last request outlasted its retries with no answer. The next
	// get none, or an apply would wait as long again for each resource that is left.
	down atomic.Bool

	// The last view is kept, so that asking again costs one small request.
	viewing sync.Mutex
	view    *View
	etag    string

	// listed has the memberships that this client has written as a team's members.
	listing sync.Mutex
	listed  map[access.Ref]bool
}

func (r *remote) String() string { return r.endpoint }

func (*remote) Place() string { return "a server" }

func (r *remote) Close() error {
	r.http.HTTPClient.CloseIdleConnections()
	return nil
}

func (r *remote) View(ctx context.Context) (*View, error) {
	r.viewing.Lock()
	defer r.viewing.Unlock()
	header := http.Header{}
	if r.view != nil {
		header.Set("If-None-Match", r.etag)
	}
	reply, err := r.send(ctx, http.MethodGet, api.OrganizationPath+"?"+api.AllKinds+"=true", header, nil)
	if err != nil {
		return nil, err
	}
	if reply.status == http.StatusNotModified && r.view != nil {
		later := *r.view
		later.Index = later.At(access.InstantOf(time.Now()))
		r.view = &later
		return r.view, nil
	}
	body, err := decode[api.Organization](r, reply)
	if err == nil && body.Objects == nil {
		err = fmt.Errorf("the reply from %s holds no organization", r)
	}
	if err != nil {
		return nil, err
	}
	r.etag = reply.header.Get("ETag")
	r.view = &View{
		Index: resolve.Compile(body.Objects).Resume(body.Pending).At(access.InstantOf(time.Now())), Caller: body.Caller,
		Position: store.Position{StoreID: body.StoreID, Chain: body.Changed}, Features: body.Features,
		Server: &review.Server{Issuers: body.Issuers, Run: r.federation.signedInAs()},
	}
	if r.view.Require(api.History) != nil {
		r.view.Chain = store.Chain{Seq: body.Revision, Hash: strings.Trim(strings.TrimPrefix(r.etag, "W/"), `"`)}
	}
	return r.view, nil
}

func (r *remote) Has(ctx context.Context, view *View, entry store.Chain) (bool, error) {
	if view.Require(api.History) != nil { // An earlier server tells only where its log ends.
		return entry.Seq < view.Seq || entry == view.Chain, nil
	}
	reply, err := r.send(ctx, http.MethodGet, fmt.Sprintf("%s?seq=%d", api.HistoryPath, entry.Seq), http.Header{}, nil)
	if err != nil {
		return false, err
	}
	link, err := decode[store.Chain](r, reply)
	return link == entry, err
}

func (r *remote) Write(ctx context.Context, w access.Write, apply *Apply) (store.Result, error) {
	w, problems := w.Normalize() // The server decodes the object by its reference.
	if err := problems.Err(); err != nil {
		return store.Result{}, err
	}
	if view := r.lacking(api.Was); view != nil { // The last view is the best that there is to go by.
		var err error
		if w, err = view.Organization().Rebase(w); err != nil {
			return store.Result{}, err
		}
	}
	if apply == nil && r.lacking(api.Release) != nil {
		return r.writeToEarlier(ctx, w)
	}
	if apply == nil {
		return post[store.Result](ctx, r, api.WritesPath, w)
	}
	return post[store.Result](ctx, r, api.SafeWritesPath, api.SafeWrite{Key: apply.Key, Origin: apply.Origin, LossGrace: apply.Grace, Shown: apply.Shown, Write: w})
}

// lacking returns the last view if the server is known to lack a feature, and else nil.
func (r *remote) lacking(feature api.Feature) *View {
	r.viewing.Lock()
	defer r.viewing.Unlock()
	if r.view == nil || r.view.Require(feature) == nil {
		return nil
	}
	return r.view
}

// writeToEarlier stands in for Write.Release, as far as this client's own writes go.
func (r *remote) writeToEarlier(ctx context.Context, w access.Write) (store.Result, error) {
	r.listing.Lock()
	defer r.listing.Unlock()
	if w.Release && r.listed[w.Ref] {
		return store.Result{}, nil
	}
	w.Release = false
	result, err := post[store.Result](ctx, r, api.WritesPath, w)
	for _, member := range w.Members {
		r.listed[access.MembershipRef(w.Ref, member)] = err == nil
	}
	return result, err
}

func (r *remote) Finish(ctx context.Context, apply api.Finish) (store.Finished, error) {
	return post[store.Finished](ctx, r, api.FinishPath, apply)
}

func (r *remote) Reveal(ctx context.Context, user access.Ref, version int64) (store.Secret, error) {
	body, err := post[api.Revealed](ctx, r, api.RevealPath, api.Reveal{ServiceUser: user, Version: version})
	return body.Secret, err
}

func (r *remote) Explain(ctx context.Context, principal access.Ref, at access.Selector) (*resolve.Explanation, error) {
	body, err := post[resolve.Explanation](ctx, r, api.ExplainPath, api.Question{Principal: principal, Selector: at})
	if err != nil {
		return nil, err
	}
	return &body, nil
}

func (r *remote) Audit(ctx context.Context, after int64) (store.Page, error) {
	reply, err := r.send(ctx, http.MethodGet, fmt.Sprintf("%s?after=%d&%s=true", api.AuditPath, after, api.ShortPages), http.Header{}, nil)
	if err != nil {
		return store.Page{}, err
	}
	return decode[store.Page](r, reply)
}

// post sends the same key with every try, so that the server acts once.
func post[Reply, Request any](ctx context.Context, r *remote, path string, request Request) (Reply, error) {
	var none Reply
	body, err := json.Marshal(request)
	if err != nil {
		return none, err
	}
	reply, err := r.send(ctx, http.MethodPost, path, http.Header{api.KeyHeader: {rand.Text()}, "Content-Type": {"application/json"}}, body)
	if err != nil {
		return none, err
	}
	return decode[Reply](r, reply)
}
