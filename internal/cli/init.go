package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

func withStore(location string, use func(*store.Store) error) error {
	s, err := client.OpenStore(cmp.Or(location, os.Getenv(client.StoreVariable)))
	if err != nil {
		return err
	}
	return errors.Join(use(s), s.Close())
}

func initCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Create a store, empty or as a copy of another",
		Long: `Create a store, empty or as a copy of another. One that exists keeps what it
holds, and is migrated if it has an earlier format.

With --admin, also add a service user that is allowed everything, and print only
its secret on standard output.`,
		Example: "  export HEROIC_TOKEN=$(terraform-provider-heroic init --admin terraform)\n  terraform-provider-heroic init --store backup.db --from heroic.db",
		Args:    exactly(0),
	}
	var where, from, admin string
	storeFlag(cmd, &where)
	cmd.Flags().Var((*location)(&from), "from", "a store to copy, with its secrets and its audit log; it may be in use")
	cmd.Flags().Var((*location)(&admin), "admin", "the name of a service user to add")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return withStore(where, func(s *store.Store) error {
			var adminRef access.Ref
			var err error
			if admin != "" {
				adminRef, err = access.NewRef(access.KindServiceUser, admin)
				err = cmp.Or(err, s.CheckKey())
			}
			if err == nil && from != "" {
				err = withStore(from, func(source *store.Store) error { return s.CopyFrom(cmd.Context(), source) })
			} else if err == nil {
				err = s.Init(cmd.Context())
			}
			if err == nil && admin != "" {
				err = addAdmin(cmd, s, adminRef, admin)
			}
			if err == nil {
				cmd.PrintErrf("The store %s is ready.\n", s)
			}
			if err == nil && from != "" && s.CheckSealed(cmd.Context()) != nil {
				cmd.PrintErrf("Revealing its secrets takes the key of the original: set %s to that key, or to the text of the original's key file.\n", store.KeyVariable)
			}
			return err
		})
	}
	return cmd
}

func addAdmin(cmd *cobra.Command, s *store.Store, ref access.Ref, name string) error {
	const why = "Added by init --admin"
	result, err := s.Write(cmd.Context(), store.Request{Actor: client.LocalActor(), Writes: store.Just(
		access.Write{Op: access.OpCreate, Object: &access.ServiceUser{Name: name, Description: why}},
		access.Write{Op: access.OpCreate, Object: &access.Rule{
			ID: access.NewRuleRef(access.KindGrant), Principal: ref, Permissions: access.Wildcard, Selector: access.At(access.Root), Description: why,
		}},
	)})
	if errors.Is(err, access.ErrTaken) {
		return fmt.Errorf("%w Its secret is printed only once; to get a new one, choose another name", err)
	}
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), string(result.Secret))
	return err
}
