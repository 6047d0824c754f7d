package report

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// FormatVersion is the format_version of all JSON output.
const FormatVersion = 1

type grouped struct {
	Principals []access.Ref `json:"principals"`
	Scopes     []access.Ref `json:"scopes"`
}

func groupedOf(e review.Entry) grouped { return grouped{e.Principals, slices.Collect(e.Scopes.All())} }

type changeJSON struct {
	grouped
	Gained access.Permissions `json:"gained"`
	Lost   access.Permissions `json:"lost"`
	Until  access.Instant     `json:"until,omitzero"`
	Causes []string           `json:"causes"`
}

// retimedJSON has null for no end.
type retimedJSON struct {
	holdingJSON
	Was    *access.Instant `json:"was_until"`
	Until  *access.Instant `json:"until"`
	Causes []string        `json:"causes"`
}

func retimedOf(c review.Change) retimedJSON {
	orNull := func(end access.Instant) *access.Instant {
		if end == 0 {
			return nil
		}
		return &end
	}
	return retimedJSON{holdingJSON{groupedOf(c.Entry), c.Permissions}, orNull(c.Was), orNull(c.Until), c.Causes}
}

func changeOf(c review.Change) changeJSON {
	if c.Gained {
		return changeJSON{groupedOf(c.Entry), c.Permissions, 0, c.Until, c.Causes}
	}
	return changeJSON{groupedOf(c.Entry), 0, c.Permissions, 0, c.Causes}
}

type holdingJSON struct {
	grouped
	Permissions access.Permissions `json:"permissions"`
}

type passingJSON struct {
	holdingJSON
	Causes []string `json:"causes"`
}

type termsJSON struct {
	MaxDuration access.Duration `json:"max_duration"`
	Approvers   []access.Ref    `json:"approvers"`
}

// requestableJSON has Was where only the terms change.
type requestableJSON struct {
	holdingJSON
	Eligibility access.Ref `json:"eligibility"`
	termsJSON
	Lost   bool       `json:"lost,omitempty"`
	Was    *termsJSON `json:"was,omitempty"`
	Causes []string   `json:"causes,omitempty"`
}

func requestableOf(c review.Change) requestableJSON {
	out := requestableJSON{holdingJSON{groupedOf(c.Entry), c.Permissions}, c.By.ID, termsJSON{c.By.MaxDuration, c.By.Approvers}, !c.Gained, nil, c.Causes}
	if c.WasBy != nil {
		out.Was = &termsJSON{c.WasBy.MaxDuration, c.WasBy.Approvers}
	}
	return out
}

func same[Item any](item Item) Item { return item }

// JSON writes a review for programs.
func JSON(w io.Writer, r *review.Result) error {
	out := bufio.NewWriter(w)
	_, _ = fmt.Fprintf(out, "{\n  \"format_version\": %d,\n  \"blocked\": %t", FormatVersion, r.Blocked)
	identities, approvers := rolesJSON(r.Roles)
	return errors.Join(
		array(out, "findings", r.Findings, same),
		array(out, "changes", r.Changes, changeOf),
		optional(out, "retimed", r.Retimed, retimedOf),
		optional(out, "requestable", r.Asking, requestableOf),
		optional(out, "approvers", approvers, same),
		optional(out, "identities", identities, same),
		optional(out, "passing_losses", r.Passing, func(c review.Change) passingJSON {
			return passingJSON{holdingJSON{groupedOf(c.Entry), c.Permissions}, c.Causes}
		}),
		optional(out, "notices", r.Notices, same),
		array(out, "notes", r.Notes, same),
		finish(out),
	)
}

// optional is array, but writes nothing where there are no items.
func optional[Item, Shown any](out *bufio.Writer, name string, items []Item, show func(Item) Shown) error {
	if len(items) == 0 {
		return nil
	}
	return array(out, name, items, show)
}

// HoldingsJSON writes who holds what for programs.
func HoldingsJSON(w io.Writer, index *resolve.Index) error {
	out := bufio.NewWriter(w)
	_, _ = fmt.Fprintf(out, "{\n  \"format_version\": %d", FormatVersion)
	return errors.Join(
		array(out, "access", review.Holdings(index), func(e review.Entry) holdingJSON { return holdingJSON{groupedOf(e), e.Permissions} }),
		optional(out, "requestable", review.Requestable(index), requestableOf),
		optional(out, "requests", index.Requests(), same),
		optional(out, "identities", review.Actors(index), identityOf),
		finish(out),
	)
}

// array writes one item at a time, since a large diff spelled out doesn't fit in
// memory. A bufio.Writer keeps its first error for finish.
func array[Item, Shown any](out *bufio.Writer, name string, items []Item, show func(Item) Shown) error {
	_, _ = fmt.Fprintf(out, ",\n  %q: [", name)
	separator := ""
	for _, item := range items {
		text, err := json.Marshal(show(item))
		if err != nil {
			return err
		}
		_, _ = fmt.Fprintf(out, "%s\n    %s", separator, text)
		separator = ","
	}
	if len(items) > 0 {
		_, _ = out.WriteString("\n  ")
	}
	_ = out.WriteByte(']')
	return nil
}

func finish(out *bufio.Writer) error {
	_, _ = out.WriteString("\n}\n")
	return out.Flush()
}
