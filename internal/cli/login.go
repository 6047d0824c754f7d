package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/report"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/settings"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

func loginCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "login USER",
		Short: "Print a link that signs a user in to the dashboard",
		Long: `Print a link that signs a user in to the dashboard, once, within five minutes.

USER is a reference or an address. This needs the store itself, not a server.`,
		Example: "  terraform-provider-heroic login lead@example.com --public-url https://access.example.com",
		Args:    exactly(1),
	}
	var where string
	storeFlag(cmd, &where)
	publicURL := cmd.Flags().String("public-url", "http://"+settings.DefaultAddress, "the server's URL")
	unpin := cmd.Flags().Bool("unpin", false, "print no link: sign the user out, and let their next SSO sign-in go by address again")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if _, err := auth.NewSites(cmp.Or(*publicURL, "none"), nil); err != nil {
			return usageError(cmd, err.Error())
		}
		return withStore(where, func(s *store.Store) error {
			view, err := s.Snapshot(cmd.Context())
			if err != nil {
				return err
			}
			user := view.FindAddress(args[0])
			if user == "" {
				if user, err = access.ParseRef("user/"+strings.TrimPrefix(args[0], "user/"), access.KindUser); err != nil {
					return err
				} else if err := view.Organization().CheckExact("user/" + strings.TrimPrefix(args[0], "user/")); err != nil {
					return err
				}
			}
			if *unpin {
				if err = s.Unpin(cmd.Context(), client.LocalActor(), user); err == nil {
					cmd.PrintErrf("%s is signed out, and tied to no account of the identity provider.\n", user)
					if found := access.Find[*access.User](view.Organization(), user); found != nil && len(found.Addresses()) > 0 {
						cmd.PrintErrf("Whoever next signs in as %s becomes that user.\n", report.Printable(access.Or(found.Addresses())))
					}
				}
				return err
			}
			link, err := s.IssueLink(cmd.Context(), client.LocalActor(), user)
			if err == nil {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s%s?code=%s\n", strings.TrimRight(*publicURL, "/"), api.LinkPath, string(link))
			}
			return err
		})
	}
	return cmd
}
