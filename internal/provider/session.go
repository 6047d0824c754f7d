package provider

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/journal"
	"github.com/heroic-access/terraform-provider-heroic/internal/origin"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// session is one provider block in one phase of Terraform.
type session struct {
	config   client.Config
	strict   bool
	reviewID string
	safe     bool

	once       sync.Once
	connection *connection
	err        error
}

// connection is a session's hold on its organization.
type connection struct {
	client.Client
	// baseline is the organization as the phase found it. Every resource is refreshed
	// from it and the plan is reviewed against it, so they see one consistent moment.
	baseline *client.View
	// journal is nil where the plan is not reviewed as a whole.
	journal *journal.Writer
	// apply is nil without safe_apply. seal gives the review the means to finish it.
	apply *client.Apply
	seal  func() error
	// carried says that a resource has been planned to carry over an apply that left nothing in state.
	carried atomic.Bool
	// leaves has the answer of holdsLeaf.
	leaves struct {
		sync.Once
		held bool
	}

	mu      sync.Mutex
	inline  *review.Inline
	refused bool
	warned  bool // of pending applies
	// adopted has the objects that a create found left by an earlier apply.
	adopted   map[access.Ref]bool
	storeID   string
	elsewhere bool // whether state has been found to be of another store
}

// connect reaches the organization the first time that it is called.
func (s *session) connect(ctx context.Context) (*connection, error) {
	s.once.Do(func() { s.connection, s.err = s.open(ctx) })
	return s.connection, s.err
}

func (s *session) open(ctx context.Context) (c *connection, err error) {
	c = &connection{adopted: map[access.Ref]bool{}}
	if c.Client, err = client.Open(s.config); err != nil {
		return nil, err
	}
	if c.baseline, err = c.View(ctx); err != nil {
		return nil, err
	}
	if s.reviewID == "" {
		c.inline = review.NewInline(c.baseline.Index, s.strict, c.baseline.Caller)
		return c, nil
	}
	if s.safe {
		if err := c.baseline.Require(api.SafeApply); err != nil {
			return nil, err
		}
		c.apply = &client.Apply{Key: store.Secret(journal.ApplyKey(s.reviewID)), Origin: origin.Here()}
		c.seal = sync.OnceValue(func() error { return sealSettings(c.journal, s.config) })
	}
	c.journal, err = journal.Join(s.reviewID, journal.Start{
		Place: c.String(), StoreID: c.baseline.StoreID, Head: c.baseline.Head,
		Stored: c.baseline.Organization(), Pending: c.baseline.Pending(), Strict: s.strict, Caller: c.baseline.Caller, Safe: c.apply.Workspace(),
	})
	return c, err
}

// configured is the part of a resource or a data source that holds its session.
type configured struct{ session *session }

// connect returns nil, with a diagnostic, if the organization can't be reached.
func (c *configured) connect(ctx context.Context, diags *diag.Diagnostics) *connection {
	conn, err := c.session.connect(ctx)
	if err != nil {
		diags.Append(connectionError("", err))
		return nil
	}
	return conn
}

// write makes a change. The journal hears of it first, so that an apply is never
// taken for a plan.
func (c *connection) write(ctx context.Context, w access.Write) (store.Result, error) {
	if c.apply != nil {
		if err := c.seal(); err != nil {
			return store.Result{}, err
		}
	}
	if c.journal != nil {
		if err := c.journal.Trying(); err != nil {
			return store.Result{}, err
		}
	}
	c.mu.Lock()
	adopted := c.adopted[w.Ref]
	c.mu.Unlock()
	if adopted && w.Op == access.OpDelete {
		return store.Result{}, access.Errorf(access.ErrTaken, "This apply has just created %s, so it was kept. It can't be replaced under create_before_destroy.", w.Ref)
	}
	result, err := c.Write(ctx, w, c.apply)
	if err != nil {
		return result, err
	}
	if c.journal != nil {
		// The write stands and must reach the state. The review reports the damage when it closes.
		_ = c.journal.Wrote(result.Changes...)
	}
	if w.Op == access.OpCreate && slices.ContainsFunc(result.Changes, func(change access.Change) bool { return change.Ref == w.Ref && change.Before != nil }) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.adopted[w.Ref] = true
	}
	return result, nil
}
