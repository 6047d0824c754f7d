package settings

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
)

func (s *Settings) readIssuer(block *hcl.Block) error {
	a, err := argumentsOf(block, "jwks_file?", "ca_file?")
	if err != nil {
		return err
	}
	url := block.Labels[0]
	switch _, err := access.ParseIssuer(url); {
	case err != nil:
		return on(block.DefRange, err)
	case s.Sites.Public() == nil:
		return on(block.DefRange, errors.New("an issuer needs --public-url, which is the audience that its JWTs must have"))
	case slices.Contains(s.Issuers.URLs(), url):
		return on(block.DefRange, errors.New("this issuer has a block already; keep one"))
	}
	client, err := api.Outbound(a.values["ca_file"])
	if err != nil {
		return a.refuse("ca_file", fmt.Errorf("ca_file %w", err))
	}
	issuer := auth.DiscoveredIssuer(url, client)
	if path, fixed := a.values["jwks_file"]; fixed {
		text, err := api.ReadText(path)
		if err != nil {
			return a.refuse("jwks_file", fmt.Errorf("jwks_file can't be read: %w", err))
		}
		if issuer, err = auth.FixedIssuer(url, []byte(text)); err != nil {
			return a.refuse("jwks_file", fmt.Errorf("jwks_file %w", err))
		}
	}
	s.Issuers = append(s.Issuers, issuer)
	return nil
}
