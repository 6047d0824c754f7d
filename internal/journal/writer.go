package journal

import (
	"crypto/rand"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// record is one line of a journal. It has Block and one other field.
type record struct {
	// Block tells apart the provider blocks that share a review.
	Block string `json:"block"`

	Start   *Start       `json:"start,omitempty"`
	Read    *review.Step `json:"read,omitempty"`
	Planned *review.Step `json:"planned,omitempty"`
	// Replaced stands in for the step that was planned from the same prior object.
	Replaced *review.Step `json:"replaced,omitempty"`
	// Sealed is the settings that reach the organization.
	Sealed []byte `json:"sealed,omitempty"`
	// Trying comes before each write, and Wrote after each that was made.
	Trying bool            `json:"trying,omitempty"`
	Wrote  []access.Change `json:"wrote,omitzero"`
}

// Start is what a working provider knows before it has seen any resource.
type Start struct {
	// Place is where the organization is, and StoreID, if it has one yet, which it is.
	Place   string `json:"place"`
	StoreID string `json:"store_id,omitempty"`
	Head    string `json:"head,omitempty"`

	Stored  *access.Organization `json:"stored"`
	Pending resolve.Pending      `json:"pending,omitzero"`
	Strict  bool                 `json:"strict,omitempty"`
	Caller  access.Ref           `json:"caller,omitempty"`
	Server  *review.Server       `json:"server,omitempty"`
	// Safe is set under safe_apply.
	Safe *resolve.Workspace `json:"safe,omitempty"`
}

// Writer is a working provider's end of a journal. It is safe for concurrent use.
type Writer struct {
	appender
	id    parts
	block string
}

// Join starts to write to a journal.
func Join(id string, start Start) (*Writer, error) {
	w := &Writer{appender{path: split(id).path}, split(id), rand.Text()[:8]}
	return w, w.append(record{Block: w.block, Start: &start})
}

// Read records that a resource was refreshed.
func (w *Writer) Read(resourceType string, ref access.Ref) error {
	return w.append(record{Block: w.block, Read: &review.Step{Type: resourceType, Prior: ref}})
}

// Planned records a resource's plan.
func (w *Writer) Planned(step review.Step) error {
	return w.append(record{Block: w.block, Planned: &step})
}

// Replaced records the second plan of a resource, which Terraform asks for to replace it.
func (w *Writer) Replaced(step review.Step) error {
	return w.append(record{Block: w.block, Replaced: &step})
}

// Seal records the settings that the reviewing process needs to finish a safe apply.
func (w *Writer) Seal(settings []byte) error {
	sealed, err := w.id.seal(settings)
	if err != nil {
		return err
	}
	return w.append(record{Block: w.block, Sealed: sealed})
}

// Trying records that a write is about to be tried, so that an apply is never taken for a plan.
func (w *Writer) Trying() error { return w.append(record{Block: w.block, Trying: true}) }

// Wrote records what a write changed.
func (w *Writer) Wrote(changes ...access.Change) error {
	return w.append(record{Block: w.block, Wrote: append([]access.Change{}, changes...)})
}
