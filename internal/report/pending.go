package report

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/mitchellh/go-wordwrap"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/review"
)

// PendingText writes each pending apply with what waits on it, and what it has taken away.
func PendingText(w io.Writer, index *resolve.Index, style Style) error {
	var parts []string
	for _, a := range index.Applies() {
		parts = append(parts, style.paint(yellow, Printable(string(a.ID))+" is pending.")+"\n"+Printable(review.Started(a)))
		s := review.StandingOf(index, a)
		if !s.Gains.IsEmpty() {
			parts = append(parts, "When it finishes, "+strings.Join(append([]string{tally(slices.Concat(s.Gains.Net, s.Gains.Retimed), true, "gain")}, otherTallies(s.Gains)...), ", ")+":", diffText(s.Gains, style))
		} else {
			parts = append(parts, "No gain waits on it.")
		}
		for _, losing := range s.Losing {
			parts = append(parts, fmt.Sprintf("At %s, unless it has finished, %s:", losing.At.Words(), tally(losing.Changes, false, "lose")), diffText(losing.Result, style))
		}
		if !s.Lost.IsEmpty() {
			parts = append(parts, "These losses are in force already:", diffText(s.Lost, style))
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
	ID          access.Ref        `json:"id"`
	StartedBy   string            `json:"started_by"`
	StartedAt   time.Time         `json:"started_at"`
	Changes     []changeJSON      `json:"changes"`
	Losing      []losingJSON      `json:"losing,omitempty"`
	Lost        []changeJSON      `json:"lost,omitempty"`
	Identities  []identityJSON    `json:"identities,omitempty"`
	Requestable []requestableJSON `json:"requestable,omitempty"`
	Approvers   []approversJSON   `json:"approvers,omitempty"`
}

type losingJSON struct {
	changeJSON
	At access.Instant `json:"at"`
}

// PendingJSON is PendingText for programs.
func PendingJSON(w io.Writer, index *resolve.Index) error {
	out := bufio.NewWriter(w)
	_, _ = fmt.Fprintf(out, "{\n  \"format_version\": %d", FormatVersion)
	return errors.Join(
		array(out, "pending", index.Applies(), func(a *access.Apply) pendingJSON {
			one, s := pendingJSON{ID: a.ID, StartedBy: a.Actors[0], StartedAt: a.Started, Changes: []changeJSON{}}, review.StandingOf(index, a)
			for _, change := range review.Gains(index, a.ID).Changes {
				one.Changes = append(one.Changes, changeOf(change))
			}
			for _, losing := range s.Losing {
				for _, change := range losing.Changes {
					one.Losing = append(one.Losing, losingJSON{changeOf(change), losing.At})
				}
			}
			for _, change := range s.Lost.Changes {
				one.Lost = append(one.Lost, changeOf(change))
			}
			one.Identities, one.Approvers = rolesJSON(s.Gains.Roles)
			for _, change := range s.Gains.Asking {
				one.Requestable = append(one.Requestable, requestableOf(change))
			}
			return one
		}),
		finish(out),
	)
}
