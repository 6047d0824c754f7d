package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// auditText writes a line for each entry, and below it each object before and after.
func auditText(w io.Writer, entries []store.Entry) error {
	var b strings.Builder
	for _, e := range entries {
		var changes []struct {
			Before, After json.RawMessage
			Apply         access.Ref
		}
		if err := json.Unmarshal(e.Changes, &changes); err != nil {
			return unreadable(e)
		}
		line := fmt.Sprintf("%s  %s  %s %s", e.At, e.Actor, e.Action, e.Subject)
		if len(changes) > 0 && changes[0].Apply != "" && changes[0].Apply != e.Subject {
			line += "  in " + string(changes[0].Apply)
		}
		fmt.Fprintf(&b, "%d  %s\n", e.Seq, report.Printable(line))
		for _, claim := range e.Claims().Conditions() {
			fmt.Fprintf(&b, "    %s\n", report.Printable(claim))
		}
		for _, change := range changes {
			for i, object := range []json.RawMessage{change.Before, change.After} {
				if string(object) != "null" {
					fmt.Fprintf(&b, "    %c %s\n", "-+"[i], report.Printable(string(object)))
				}
			}
		}
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// auditJSON writes a line of JSON for each entry.
func auditJSON(w io.Writer, entries []store.Entry) error {
	encoder := json.NewEncoder(w)
	for _, e := range entries {
		if !json.Valid(e.Changes) {
			return unreadable(e)
		}
		if err := encoder.Encode(struct {
			store.Entry
			Changes json.RawMessage `json:"changes"`
		}{e, json.RawMessage(e.Changes)}); err != nil {
			return err
		}
	}
	return nil
}

func unreadable(e store.Entry) error {
	return access.Errorf(access.ErrInvalid, "Audit entry %d can't be read. Run `audit --verify`.", e.Seq)
}
