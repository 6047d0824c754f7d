package provider

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// doubts is what a phase has found wrong with its store.
type doubts struct {
	mu sync.Mutex
	// finding is the first that state or the folder's note has given rise to.
	finding *review.Finding
	// told has the summaries and severities that have been shown.
	told map[string]bool
}

// refreshing takes in a resource that is read, with the basis in its state.
func (c *connection) refreshing(ctx context.Context, b basis, ref access.Ref) error {
	if lacked := c.note.lacked(); lacked.Seq != 0 && lacked.Hash == b.Lacks { // State was saved by a run that told of it.
		c.note.accept(c.baseline.Chain)
	}
	c.note.saw(c.baseline.Chain)
	c.note.read(c.origin, ref)
	return c.witness(ctx, b, !c.baseline.Organization().Has(ref))
}

// witness holds the store to what a resource's state has seen of it. gone says that its object is missing.
func (c *connection) witness(ctx context.Context, b basis, gone bool) error {
	var f review.Finding
	switch org := c.baseline.Organization(); {
	case b.StoreID != "" && b.StoreID != c.baseline.StoreID:
		f = anotherStore("This is another store than the one that state was written against", describeStore(b.Location, b.StoreID), c)
	case b.StoreID == "" && b.Seq == 0:
		// State of version 0.1 names no store. This one is new, but for what `init --admin` adds.
		if services := org.Len(access.KindServiceUser); !gone || services > 1 || org.Len(access.StoredKinds[:]...) > 2*services {
			return nil
		}
		f = anotherStore("This store is empty, and may be another store than the one that state was written against", "a store that had its objects", c)
	default:
		has, err := c.history.hasOfState(ctx, c, b.Chain)
		switch lacked := c.note.lacked(); {
		case err != nil:
			return err
		case !has:
			f = c.behind("State", b.Seq)
		case lacked.Hash != b.Lacks && lacked.Seq != 0:
			f = c.behind("An earlier run in this folder", lacked.Seq)
		default:
			return nil
		}
	}
	c.doubts.mu.Lock()
	defer c.doubts.mu.Unlock()
	c.doubts.finding = cmp.Or(c.doubts.finding, &f)
	return nil
}

func anotherStore(summary, was string, c *connection) review.Finding {
	return review.Finding{Code: review.AnotherStore, Summary: summary, Detail: fmt.Sprintf(
		"State is of %s, and this run reaches %s. The plan creates again whatever is missing there. Unless you mean to, %s. To move an organization, copy it with `init --from`.",
		was, describeStore(c.String(), c.baseline.StoreID), checkSettings)}
}

func (c *connection) behind(witness string, seq int64) review.Finding {
	return review.Finding{Code: review.StoreBehind, Summary: "The store is an older copy: what was revoked since is back", Detail: fmt.Sprintf(
		"%s has seen audit entry %d, and %s lacks it, as after a restore or with a cached file. Whatever was taken away since that copy is in force again, old secrets and leavers included. "+
			"Use the current store. If the restore is meant, take those away again, and accept it with `terraform apply -refresh-only`. A plan that was saved before it must be made again.", witness, seq, c)}
}

// tell returns what is wrong with the store, once. Under strict that is an error, which
// only a plan of a resource gets, so that a refresh alone can accept the store.
func (c *connection) tell(planning, creating bool) diag.Diagnostics {
	c.doubts.mu.Lock()
	defer c.doubts.mu.Unlock()
	var f review.Finding
	switch lacked := c.note.lacked(); {
	case c.doubts.finding != nil && (planning || !c.strict):
		if f = *c.doubts.finding; c.strict {
			f.Severity = review.Error
		}
	case creating && lacked.Seq != 0:
		// Once a refresh has met this, state says whether it is accepted, and a create may be planned before state is read.
		if f = c.behind("An earlier run in this folder", lacked.Seq); c.strict && !c.note.earlier.Met {
			f.Severity, f.Detail = review.Error, f.Detail+" If state has no resource to refresh, delete the folder heroic in .terraform instead."
		}
	case creating && c.baseline.Missing != nil && c.doubts.first("new"):
		return diag.Diagnostics{diag.NewWarningDiagnostic("This run starts a new organization", fmt.Sprintf(
			"There is no store in %s yet, and the first apply creates it. If you meant one that exists, %s. A plan that was saved against another store is refused here.", c, checkSettings))}
	default:
		return nil
	}
	if !c.doubts.first(fmt.Sprint(f.Code, f.Severity)) {
		return nil
	}
	return diag.Diagnostics{findingDiagnostic(f)}
}

func (d *doubts) first(what string) bool {
	told := d.told[what]
	d.told[what] = true
	return !told
}
