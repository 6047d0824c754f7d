package settings

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/server/console"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

func (s *Settings) readConsole(block *hcl.Block) error {
	a, err := argumentsOf(block, "url", "upstream", "signing_key_file")
	if err != nil {
		return err
	}
	var c console.Settings
	if c.Instance, err = access.ParseRef(block.Labels[0], access.KindNakama); err != nil {
		return on(block.DefRange, fmt.Errorf(`a console is named by its instance, as in console "nakama/prod": %w`, err))
	}
	if slices.ContainsFunc(s.Consoles, func(other console.Settings) bool { return other.Instance == c.Instance }) {
		return on(block.DefRange, fmt.Errorf("%s has a console already; keep one block for each instance", c.Instance))
	}
	var ok bool
	if c.URL, ok = auth.Origin(a.values["url"]); !ok {
		return a.refuse("url", errors.New("url must be a scheme and a host with no path, such as https://prod.console.example.com"))
	}
	if s.Sites, err = s.Sites.WithConsole(c.Console); err != nil {
		return a.refuse("url", err)
	}
	if c.Upstream, ok = auth.Origin(a.values["upstream"]); !ok || c.Upstream.Host == c.URL.Host {
		return a.refuse("upstream", errors.New("upstream must be Nakama's own address, with no password or path, such as http://nakama.internal:7351"))
	}
	if i := slices.IndexFunc(s.Consoles, func(other console.Settings) bool { return other.Upstream.Host == c.Upstream.Host }); i >= 0 {
		return a.refuse("upstream", fmt.Errorf("upstream is that of %s too, whose permissions would then open this Nakama; give each its own", s.Consoles[i].Instance))
	}
	key, err := secret("signing_key_file", a.values["signing_key_file"], "")
	if key == console.DefaultKey {
		err = errors.New("signing_key_file has Nakama's default key, with which anyone can be its admin; make one with `openssl rand -hex 32`, and give Nakama the same as console.signing_key")
	}
	if err != nil {
		return a.refuse("signing_key_file", err)
	}
	c.SigningKey = store.Secret(key)
	s.Consoles = append(s.Consoles, c)
	return nil
}
