package settings_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/server/settings"
	"github.com/heroic-access/terraform-provider-heroic/internal/testkit/citest"
)

const aConsole = `public_url = "https://access.example.com"
console "nakama/prod" {
  url              = "https://prod.example.com"
  upstream         = "http://nakama:7351"
  signing_key_file = "key"
}
`

const anIssuer = `issuer "https://ci.example.com" { jwks_file = "jwks" }` + "\n"

// load reads a file, which has some secrets beside it, and flags.
func load(t *testing.T, text string, args ...string) (*settings.Settings, error) {
	dir := t.TempDir()
	for name, content := range map[string]string{"serve.hcl": text, "key": "\ufeffthe-key\r\n", "default": "defaultsigningkey\n", "empty": "\n", "hook": "https://hooks.example.com/the-key\n", "jwks": citest.New(t, "").Keys()} {
		os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600)
	}
	flags := settings.Flags()
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	return settings.Load(filepath.Join(dir, "serve.hcl"), flags)
}

func TestAFlagWins(t *testing.T) {
	text := "\ufeff" + aConsole + "listen = \":1\"\ngate_host = [\"a.example.com\", \"b.example.com\"]"
	s, err := load(t, text)
	if err != nil || s.Listen != ":1" || len(s.Sites.Gated()) != 2 || s.Consoles[0].SigningKey != "the-key" {
		t.Fatalf("read %+v, %v", s, err)
	}
	if s, err = load(t, text, "--listen", ":2", "--gate-host", "c.example.com"); err != nil || s.Listen != ":2" || fmt.Sprint(s.Sites.Gated()) != "[https://c.example.com]" {
		t.Errorf("read %+v, %v", s, err)
	}
}

func TestAMistakeNamesItsLineAndTheFix(t *testing.T) {
	with := func(old, text string) string { return strings.Replace(aConsole, old, text, 1) }
	for text, want := range map[string]string{
		"\nlistn = \":1\"":                          `:2: .*Did you mean "listen"`,
		"listen = 8420":                             `:1: listen must be a text in quotes`,
		`listen = "8420"`:                           `:1: listen must be an address as host:port`,
		"listen = var.x":                            `:1: .*no variable`,
		"listen = \":1\"\nlisten = \":2\"":          `:2: Attribute redefined`,
		"\n\nlisten = {":                            `:3: `,
		`store = ""`:                                `:1: store: it is empty`,
		`config = "another.hcl"`:                    `:1: Unsupported argument`,
		`gate_host = [1]`:                           `:1: gate_host must be a text in quotes, or a list`,
		`gate_host = "a.example.com"`:               `:1: gate_host needs public_url`,
		`public_url = "access"`:                     `:1: public_url must be a URL`,
		`tls_key = "key"`:                           `:1: tls_cert and tls_key must name`,
		"tls_cert = \"key\"\ntls_key = \"the-key\"": `:2: tls_key can't be read .*not the secret itself`,
		`listen = ":99999"`:                         `:1: listen must be an address`,
		`public_url = "https://a.example.com/?x"`:   `:1: public_url must be a URL`,
		`oidc_client_id = "a"`:                      `:1: oidc_issuer must be an https URL`,
		`secret_key_file = "the-key"`:               `:1: secret_key_file can't be read .*not the secret itself`,
		with("console", "consoles"):                 `:2: .*Did you mean "console"`,
		with(`"nakama/prod"`, ""):                   `:2: Missing instance`,
		with("nakama/prod", "satori/prod"):          `:2: a console is named by its instance`,
		with("  upstream ", "# upstream "):          `:2: .*"upstream" is required`,
		with("public_url", "# public_url"):          `:3: a console needs public_url`,
		with("prod.example.com", "x.com/a"):         `:3: url must be a scheme and a host`,
		with("//prod.", "//access."):                `:3: url has the dashboard's host`,
		with("//nakama", "//a:the-key@n"):           `:4: upstream must be`,
		with(`"key"`, `"default"`):                  `:5: .*default key.*openssl rand`,
		with(`"key"`, `"empty"`):                    `:5: .*is empty`,
		with(`"key"`, `""`):                         `:5: signing_key_file can't be read`,
		with(`_file = "key"`, ` = "the-key"`):       `:5: Unsupported argument`,

		`issuer "https://ci.example.com" {}`:                        `:1: an issuer needs public_url`,
		`notify_url_file = "hook"`:                                  `:1: notify_url_file needs public_url`,
		aConsole + `notify_url_file = "key"`:                        `:7: notify_url_file must hold one https URL`,
		aConsole + `issuer "http://ci.example.com" {}`:              `:7: .*https`,
		aConsole + anIssuer + anIssuer:                              `:8: this issuer has a block already`,
		aConsole + strings.Replace(anIssuer, `"jwks"`, `"key"`, 1):  `:7: jwks_file `,
		aConsole + strings.Replace(anIssuer, `"jwks"`, `"none"`, 1): `:7: jwks_file can't be read`,

		aConsole + with("public_url", "#"):                                       `:8: nakama/prod has a console already`,
		aConsole + strings.Replace(with("public_url", "#"), "a/prod", "a/qa", 1): `:9: prod.example.com is taken`,
		aConsole + strings.ReplaceAll(with("public_url", "#"), "prod", "qa"):     `:10: upstream is that of nakama/prod too`,
	} {
		if _, err := load(t, text); err == nil || !regexp.MustCompile(`serve\.hcl`+want).MatchString(err.Error()) || strings.Contains(err.Error(), "the-key") {
			t.Errorf("%s\ngave %v\nand not %s", text, err, want)
		}
	}
}

func TestIssuersAndTheWebhook(t *testing.T) {
	s, err := load(t, aConsole+anIssuer+"issuer \"https://gitlab.com\" {}\nnotify_url_file = \"hook\"")
	if err != nil || fmt.Sprint(s.Issuers.URLs()) != "[https://ci.example.com https://gitlab.com]" || string(s.NotifyURL) != "https://hooks.example.com/the-key" {
		t.Fatalf("read %+v, %v", s, err)
	}
}

func TestWhatTakesARestart(t *testing.T) {
	old, _ := load(t, `store = "/a.db"`)
	for text, ok := range map[string]bool{
		"store = \"/a.db\"\n" + aConsole: true, `store = "/b.db"`: false, "store = \"/a.db\"\nlisten = \":1\"": false, "store = \"/a.db\"\nsecret_key_file = \"key\"": false,
	} {
		next, _ := load(t, text)
		if err := next.CanReplace(old); (err == nil) != ok {
			t.Errorf("%s gave %v", text, err)
		}
	}
}

func TestTheExampleLoadsWithAllThatItSuggests(t *testing.T) {
	example, _ := os.ReadFile("../../../examples/nakama/serve.hcl")
	text := regexp.MustCompile(`/run/secrets/[\w-]+`).ReplaceAllString(string(example), "key")
	if s, err := load(t, text); err != nil || len(s.Consoles) != 2 {
		t.Fatalf("read %+v, %v", s, err)
	}
	text = regexp.MustCompile(`(?m)^# ((?:oidc|gate|secret)\w+ += )`).ReplaceAllString(text, "$1")
	if s, err := load(t, text); err != nil || s.SSO == nil || len(s.Sites.Gated()) != 1 {
		t.Errorf("read %+v, %v", s, err)
	}
}
