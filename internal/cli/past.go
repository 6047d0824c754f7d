package cli

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/resolve"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// asOf is the flag that asks about the past. It is zero for the present.
type asOf struct{ access.Instant }

func asOfFlag(cmd *cobra.Command) *asOf {
	a := new(asOf)
	cmd.Flags().Var(a, "as-of", `answer with what was in force at a moment, such as "2026-03-31 18:00 UTC", from the audit log`)
	return a
}

func (*asOf) Type() string { return "time" }

func (a *asOf) Set(text string) (err error) {
	a.Instant, err = access.ParseTyped(text, time.Local) //nolint:gosmopolitan // It is the zone of whoever typed it.
	return err
}

// replay says on standard error which moment it took the flag for.
func (a *asOf) replay(cmd *cobra.Command, c client.Client) (*resolve.Index, error) {
	index, err := store.AsOf(cmd.Context(), c, a.Instant, access.InstantOf(time.Now()))
	if err == nil {
		cmd.PrintErrf("As of %s:\n", a.Words())
	}
	return index, err
}

// explain answers for the moment. It needs all that a question about the present does, and the log.
func (a *asOf) explain(cmd *cobra.Command, c client.Client, q api.Question) (*resolve.Explanation, error) {
	now, err := c.Explain(cmd.Context(), q.Principal, q.Selector)
	if a.Instant == 0 || err != nil && !errors.Is(err, access.ErrNotFound) {
		return now, err
	}
	index, err := a.replay(cmd, c)
	if err != nil {
		return nil, err
	}
	return q.Explain(index)
}
