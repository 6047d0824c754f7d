package report

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/mitchellh/go-wordwrap"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// PendingText writes each pending apply with the gains that wait on it.
func PendingText(w io.Writer, index *resolve.Index, style Style) error {
	var parts []string
	for _, a := range index.Applies() {
		parts = append(parts, style.paint(yellow, Printable(string(a.ID))+" is pending.")+"\n"+Printable(review.Started(a)))
		if gains := review.Gains(index, a.ID); len(gains.Shown()) > 0 {
			parts = append(parts, "When it finishes, "+tally(gains.Shown(), true, "gain")+":", diffText(gains, style))
		} else {
			parts = append(parts, "No gain waits on it.")
		}
		parts = append(parts, wordwrap.WrapString("Unless it is still running: "+review.HowToFinish(a.ID), lineWidth))
	}
	if parts == nil {
		parts = []string{"No apply is pending."}
	}
	_, err := fmt.Fprintln(w, strings.Join(parts, "\n\n"))
	return err
}

type pendingJSON struct {
	ID        access.Ref   `json:"id"`
	StartedBy string       `json:"started_by"`
	StartedAt time.Time    `json:"started_at"`
	Changes   []changeJSON `json:"changes"`
}

// PendingJSON is PendingText for programs.
func PendingJSON(w io.Writer, index *resolve.Index) error {
	out := bufio.NewWriter(w)
	_, _ = fmt.Fprintf(out, "{\n  \"format_version\": %d", FormatVersion)
	return errors.Join(
		array(out, "pending", index.Applies(), func(a *access.Apply) pendingJSON {
			one := pendingJSON{a.ID, a.Actors[0], a.Started, []changeJSON{}}
			for _, change := range review.Gains(index, a.ID).Changes {
				one.Changes = append(one.Changes, changeOf(change))
			}
			return one
		}),
		finish(out),
	)
}
