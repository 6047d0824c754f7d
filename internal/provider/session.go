package provider

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/journal"
	"github.com/heroic-access/terraform-provider-heroic/internal/origin"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// session is one provider block in one phase of Terraform.
type session struct {
	config   client.Config
	strict   bool
	reviewID string
	safe     bool
	grace    access.Duration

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
	// standings are those of its pending applies, and unfinished tells of the workspace's own.
	standings  resolve.Standings
	unfinished func() string
	origin     string
	strict     bool
	history    history
	note       note
	doubts     doubts
	// journal is nil where the plan is not reviewed as a whole.
	journal *journal.Writer
	// apply is nil without safe_apply. seal gives the review the means to finish it.
	apply *client.Apply
	seal  func() error
	// carried says that a resource has been planned to carry over an apply that left nothing in state.
	carried atomic.Bool

	mu      sync.Mutex
	inline  *review.Inline
	refused bool
	warned  bool // of pending applies
	// created has the objects that the phase has created or adopted.
	created map[access.Ref]bool
	// storeID is the one that the store was given by the phase's first write.
	storeID string
}

// connect reaches the organization the first time that it is called.
func (s *session) connect(ctx context.Context) (*connection, error) {
	s.once.Do(func() { s.connection, s.err = s.open(ctx) })
	return s.connection, s.err
}

func (s *session) open(ctx context.Context) (c *connection, err error) {
	c = &connection{origin: origin.Here(), strict: s.strict, created: map[access.Ref]bool{}, unfinished: func() string { return "" }}
	c.history.asked, c.doubts.told = map[store.Chain]bool{}, map[string]bool{}
	if c.Client, err = client.Open(s.config); err != nil {
		return nil, err
	}
	if c.baseline, err = c.View(ctx); err != nil {
		return nil, err
	}
	c.standings = c.baseline.Standings()
	c.note.open(c.String(), c.baseline.StoreID)
	has, err := c.history.has(ctx, c, c.note.earlier.Chain)
	if c.note.behind = !has; err != nil {
		return nil, err
	}
	if s.reviewID == "" {
		c.inline = review.NewInline(c.baseline.Index, review.Plan{Strict: s.strict, Caller: c.baseline.Caller, Server: c.baseline.Server})
		return c, nil
	}
	if s.safe {
		if err := c.baseline.Require(api.SafeApply); err != nil {
			return nil, err
		}
		if err := c.baseline.Require(api.LossGrace); err != nil && s.grace > 0 {
			return nil, err
		}
		c.apply = &client.Apply{Key: store.Secret(journal.ApplyKey(s.reviewID)), Origin: c.origin, Grace: s.grace, Shown: c.standings}
		c.unfinished = sync.OnceValue(func() string { return describeUnfinished(c.baseline.Unfinished(*c.apply.Workspace())) })
		c.seal = sync.OnceValue(func() error { return sealSettings(c.journal, s.config) })
	}
	c.journal, err = journal.Join(s.reviewID, journal.Start{
		Place: c.String(), StoreID: c.baseline.StoreID, Head: c.baseline.Hash,
		Stored: c.baseline.Organization(), Pending: c.baseline.Pending(), Strict: s.strict, Caller: c.baseline.Caller, Server: c.baseline.Server, Safe: c.apply.Workspace(),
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
	c.mu.Lock()
	created := c.created[w.Ref]
	c.mu.Unlock()
	// Under create_before_destroy the old resource goes last, and its object is by then the new one's.
	if created && w.Op == access.OpDelete {
		return store.Result{}, nil
	}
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
	result, err := c.Write(ctx, w, c.apply)
	if err != nil {
		return result, err
	}
	if c.journal != nil {
		// The write stands and must reach the state. The review reports the damage when it closes.
		_ = c.journal.Wrote(result.Changes...)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.created[w.Ref] = c.created[w.Ref] || w.Op == access.OpCreate
	if result.Position.Seq == 0 { // The server is of an earlier version.
		result.Position = c.baseline.Position
	}
	if c.baseline.StoreID == "" && c.storeID == "" {
		c.storeID = result.Position.StoreID
		c.note.open(c.String(), c.storeID)
	}
	c.note.accept(result.Position.Chain)
	return result, nil
}
