package server

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

func (s *Server) audit(c *call) error {
	query := c.request.URL.Query()
	after, err := strconv.ParseInt(cmp.Or(query.Get("after"), "0"), 10, 64)
	if err != nil {
		return access.Errorf(access.ErrInvalid, "after must be the number of an entry.")
	}
	page, err := s.store.Audit(c.request.Context(), after)
	if err != nil {
		return err
	}
	if query.Get(api.ShortPages) == "true" || !page.More || len(page.Entries) == store.PageSize {
		return api.Send(c, page)
	}
	return s.sendFullPage(c, page)
}

// sendFullPage fills a short page up, for a client that would take it for the last.
// It holds one of the store's pages at a time. An error leaves the JSON unfinished.
func (s *Server) sendFullPage(c *call, page store.Page) error {
	c.Header().Set("Content-Type", "application/json")
	encoder, separator := json.NewEncoder(c), `{"entries":[`
	for room := store.PageSize; ; {
		entries := page.Entries[:min(room, len(page.Entries))]
		for _, entry := range entries {
			if _, err := fmt.Fprint(c, separator); err != nil || encoder.Encode(entry) != nil { //nolint:errchkjson // It is checked.
				return api.ErrEnded
			}
			separator = ","
		}
		if room -= len(entries); room == 0 || !page.More {
			head, err := json.Marshal(page.Head)
			_, _ = fmt.Fprintf(c, "],\"head\":%s,\"more\":%t}\n", head, page.More || len(entries) < len(page.Entries))
			return err
		}
		var err error
		if page, err = s.store.Audit(c.request.Context(), entries[len(entries)-1].Seq); err != nil {
			return err
		}
	}
}
