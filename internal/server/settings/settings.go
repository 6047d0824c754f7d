// Package settings reads what an operator tells `serve`: its flags, and a file that has
// the same settings as arguments, with blocks for the addresses that the server may call.
package settings

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
	"github.com/heroic-access/terraform-provider-heroic/internal/auth"
	"github.com/heroic-access/terraform-provider-heroic/internal/client"
	"github.com/heroic-access/terraform-provider-heroic/internal/server"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// DefaultAddress is where a server listens unless told otherwise.
const DefaultAddress = "127.0.0.1:8420"

// given has each setting as it was written.
type given struct {
	store, listen, publicURL  string
	drain                     string
	gateHosts                 []string
	certFile, keyFile         string
	secretKeyFile, notifyFile string
	sso                       auth.SSOSettings
	ssoSecretFile             string
}

// pathNote marks a flag that names a file. In the settings file, its path starts at that file's folder.
const pathNote = "path"

// flags is the one list of the settings, for the command line and the file alike.
func (g *given) flags() *pflag.FlagSet {
	f := pflag.NewFlagSet("serve", pflag.ContinueOnError)
	path := func(into *string, name, usage string) {
		f.StringVar(into, name, "", usage)
		f.Lookup(name).Annotations = map[string][]string{pathNote: nil}
	}
	path(&g.store, "store", "a SQLite file or a postgres:// URL (default $"+client.StoreVariable+")")
	path(&g.secretKeyFile, "secret-key-file", "a file with the key that seals secrets (default $"+store.KeyVariable+")")
	f.StringVar(&g.listen, "listen", DefaultAddress, "the address to listen on")
	f.StringVar(&g.drain, "drain", "0s", "how long to go on answering after SIGTERM, while /readyz turns a load balancer away")
	path(&g.certFile, "tls-cert", "a PEM file of the server's certificate chain")
	path(&g.keyFile, "tls-key", "a PEM file of the certificate's key")
	f.StringVar(&g.publicURL, "public-url", "", "the URL that clients use, where a proxy makes it differ")
	f.StringArrayVar(&g.gateHosts, "gate-host", nil, "a host behind the gate that a sign-in may return to; repeat it for each")
	f.StringVar(&g.sso.Issuer, "oidc-issuer", "", "the OpenID provider that people sign in through")
	f.StringVar(&g.sso.ClientID, "oidc-client-id", "", "this server's client id there")
	path(&g.ssoSecretFile, "oidc-client-secret-file", "a file with that client's secret (default $"+auth.SecretVariable+")")
	f.StringVar(&g.sso.EmailClaim, "oidc-email-claim", "email", "the claim that has a person's address")
	path(&g.sso.CAFile, "oidc-ca-file", "a PEM file of the authorities to trust for that provider, in place of the system's")
	path(&g.notifyFile, "notify-url-file", "a file with the URL of a Slack-compatible webhook, which is told of requests for access")
	return f
}

// Flags returns the settings as flags, for Load to find what the command line has set.
func Flags() *pflag.FlagSet { return new(given).flags() }

// Settings are all that a server runs with.
type Settings struct {
	server.Options
	Listen string

	store, secretKey string
	file             *file
}

// Load reads the settings from a file, if one is named, and from the flags that are set, which win. It connects to nothing.
func Load(path string, commandLine *pflag.FlagSet) (*Settings, error) {
	var g given
	flags := g.flags()
	commandLine.Visit(func(set *pflag.Flag) {
		if flags.Lookup(set.Name) == nil {
			return
		}
		values := []string{set.Value.String()}
		if list, ok := set.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			_ = flags.Set(set.Name, value) // A flag of the same type has taken it.
		}
	})
	f, err := readFile(path, flags)
	if err != nil {
		return nil, err
	}
	s := &Settings{Listen: g.listen, store: cmp.Or(g.store, os.Getenv(client.StoreVariable), store.DefaultLocation), file: f}
	if err := s.read(&g, flags); err != nil {
		return nil, f.locate(err)
	}
	for _, block := range f.blocks {
		if err := blockKinds[block.Type].read(s, block); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// read checks the settings that are flags. Each error starts with the flag at fault.
func (s *Settings) read(g *given, flags *pflag.FlagSet) (err error) {
	if flags.Changed("store") && g.store == "" { // More often a variable that nobody set than a wish for the default.
		return errors.New("--store: it is empty")
	}
	_, port, err1 := net.SplitHostPort(g.listen)
	if _, err2 := net.LookupPort("tcp", port); err1 != nil || err2 != nil {
		return errors.New("--listen must be an address as host:port, such as 127.0.0.1:8420")
	}
	if s.Drain, err = time.ParseDuration(g.drain); err != nil || s.Drain < 0 || s.Drain > time.Minute {
		return errors.New(`--drain must be a duration of at most a minute, such as "5s"`)
	}
	if s.Sites, err = auth.NewSites(g.publicURL, g.gateHosts); err != nil {
		return err
	}
	if s.secretKey, err = secret("--secret-key-file", g.secretKeyFile, store.KeyVariable); err != nil {
		return err
	}
	if flags.Changed("notify-url-file") {
		if err := s.readWebhook(g.notifyFile); err != nil {
			return err
		}
	}
	wantsSSO := false
	flags.Visit(func(f *pflag.Flag) { wantsSSO = wantsSSO || strings.HasPrefix(f.Name, "oidc-") })
	if wantsSSO {
		if g.sso.ClientSecret, err = secret("--oidc-client-secret-file", g.ssoSecretFile, auth.SecretVariable); err != nil {
			return err
		}
		if s.SSO, err = auth.NewSSO(g.sso, time.Now); err != nil {
			return err
		}
	}
	if flags.Changed("tls-cert") || flags.Changed("tls-key") {
		if g.certFile == "" || g.keyFile == "" {
			return errors.New("--tls-cert and --tls-key must name a certificate and its key, so set both")
		}
		chain, err1 := secret("--tls-cert", g.certFile, "")
		key, err2 := secret("--tls-key", g.keyFile, "")
		pair, err := tls.X509KeyPair([]byte(chain), []byte(key))
		if err != nil {
			return cmp.Or(err1, err2, fmt.Errorf("--tls-cert and --tls-key must name a certificate and its key, in PEM form: %w", err))
		}
		s.Certificate = &pair
	}
	return nil
}

func (s *Settings) readWebhook(path string) error {
	text, err := secret("--notify-url-file", path, "")
	if err != nil {
		return err
	}
	if u, err := url.Parse(text); err != nil || u.Hostname() == "" || u.Scheme != "https" && (u.Scheme != "http" || !access.IsLoopback(u.Hostname())) {
		return errors.New("--notify-url-file must hold one https URL, and nothing else")
	}
	if s.Sites.Public() == nil {
		return errors.New("--notify-url-file needs --public-url, for the links in its messages")
	}
	s.NotifyURL = store.Secret(text)
	return nil
}

// secret reads the file that a setting names or, where it names none, an environment variable.
// No error quotes the path, which by mistake may be the secret itself.
func secret(setting, path, variable string) (string, error) {
	if path == "" && variable != "" {
		return os.Getenv(variable), nil
	}
	text, err := api.ReadText(path)
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return "", fmt.Errorf("%s can't be read (%w); give it the path of a file that has the secret, and not the secret itself", setting, failed.Err)
	}
	if text == "" {
		return "", fmt.Errorf("%s names a file that is empty; put the secret in it", setting)
	}
	return text, nil
}

// OpenStore returns a handle on the store, once it is known that secrets can be sealed. It connects to nothing.
func (s *Settings) OpenStore() (*store.Store, error) {
	opened, err := store.Open(s.store, store.Options{SecretKey: s.secretKey})
	if err != nil {
		return nil, s.file.at("store", err)
	}
	if err := opened.CheckKey(); err != nil {
		return nil, errors.Join(s.file.at("secret-key-file", err), opened.Close())
	}
	return opened, nil
}

// CanReplace refuses settings that differ from those of a running server in what only a restart changes.
func (s *Settings) CanReplace(old *Settings) error {
	for _, setting := range []struct {
		name string
		same bool
	}{
		{"listen", s.Listen == old.Listen}, {"store", s.store == old.store}, {"secret-key-file", s.secretKey == old.secretKey},
		{"tls-cert", (s.Certificate == nil) == (old.Certificate == nil)},
	} {
		if !setting.same {
			return s.file.locate(fmt.Errorf("--%s has changed in a way that takes a restart; restart the server, or change it back", setting.name))
		}
	}
	return nil
}
