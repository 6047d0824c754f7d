// Package origin tells one Terraform workspace from another, by where it keeps its state.
package origin

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// naming has the settings of backends that name one state among many, and beside the
// usual others that say where those states are.
var (
	naming = []string{"key", "prefix", "path", "address", "workspaces", "secret_suffix"}
	beside = []string{"bucket", "workspace_key_prefix", "storage_account_name", "container_name", "hostname", "organization", "namespace", "schema_name"}
)

// irrelevant matches the settings, and the environment variables, that say who reaches a state
// and how, but not which it is. Any other tells workspaces apart. Every credential must match,
// since the digest is shown to all who may view access.
var irrelevant = regexp.MustCompile(`(?i)token|secret_(key|id)|password|passfile|credential|auth|(access|encryption|customer|client|private|kms)_?key|cert|ca_(file|pem|path|bundle)|cacert|key_file|` +
	`assume_role|role_arn|external_id|session|impersonat|profile|oidc|msi|client_(id|secret)|use_(cli|aks|lockfile)|^(PG|KUBE_)?USER$|username|^exec$|` +
	`^(pg_|tf_http_)?(skip_|(un)?lock|retry)|retries|timeout|proxy|insecure|ssl|^(acl|encrypt|gzip|dynamodb_table|snapshot|labels)$|appname|^pg(data|bin|root)$`)

// variables has, for a type of backend, how the names of the environment variables start that may stand in for its settings.
var variables = map[string][]string{
	"azurerm":    {"ARM_ENVIRONMENT", "ARM_METADATA_HOST"},
	"cloud":      {"TF_CLOUD_"},
	"consul":     {"CONSUL_"},
	"cos":        {"TENCENTCLOUD_ENDPOINT", "TENCENTCLOUD_DOMAIN"},
	"gcs":        {"GOOGLE_STORAGE_CUSTOM_ENDPOINT", "GOOGLE_BACKEND_STORAGE_CUSTOM_ENDPOINT"},
	"http":       {"TF_HTTP_"},
	"kubernetes": {"KUBE_", "KUBECONFIG"},
	"oss":        {"ALICLOUD_OSS_ENDPOINT", "ALIBABA_CLOUD_OSS_ENDPOINT", "OSS_ENDPOINT"},
	"pg":         {"PG"},
	"s3":         {"AWS_ENDPOINT_URL", "AWS_S3_ENDPOINT"},
}

// password finds one in a URL, or in a connection string of names and values.
var password = regexp.MustCompile(`(?i)(://[^/:@]*):[^/]*@|password\s*=\s*('(\\.|[^'])*'|[^\s&"]*)`)

// DataDir returns the folder in which Terraform keeps what it knows of the working directory.
func DataDir() string { return cmp.Or(os.Getenv("TF_DATA_DIR"), ".terraform") }

// Here returns a digest that is the same for every run of the workspace in the working
// directory. Where a backend's settings name the state, it is the same on every machine.
func Here() string {
	selected, _ := os.ReadFile(filepath.Join(DataDir(), "environment")) // The default workspace has none.
	facts := []string{cmp.Or(os.Getenv("TF_WORKSPACE"), strings.TrimSpace(string(selected)), "default")}

	backend, named := readBackend(filepath.Join(DataDir(), "terraform.tfstate"))
	switch hosted := os.Getenv("TFC_WORKSPACE_ID"); {
	case hosted != "":
		facts = []string{hosted}
	case named:
		facts = append(facts, backend...)
	default:
		host, err := os.Hostname()
		dir, err2 := os.Getwd()
		dir, err3 := filepath.EvalSymlinks(dir)
		if cmp.Or(err, err2, err3) != nil {
			return ""
		}
		facts = append(append(facts, backend...), host, dir, os.Getenv("TF_HTTP_ADDRESS"))
	}
	for i, fact := range facts {
		facts[i] = password.ReplaceAllString(fact, "$1")
	}
	return fmt.Sprintf("%.16x", sha256.Sum256(fmt.Appendf(nil, "%q", facts)))
}

// readBackend returns what `terraform init` recorded, with what the environment adds, and whether that alone names the state.
func readBackend(path string) (facts []string, named bool) {
	var file struct {
		Backend struct {
			Type   string
			Config map[string]json.RawMessage
		}
	}
	text, err := os.ReadFile(path) //nolint:gosec // Terraform's own file.
	if err != nil || json.Unmarshal(text, &file) != nil {
		return nil, false
	}
	kind, config, usual := file.Backend.Type, file.Backend.Config, slices.Concat(naming, beside)
	others := slices.DeleteFunc(slices.Sorted(maps.Keys(config)), func(name string) bool { return slices.Contains(usual, name) || irrelevant.MatchString(name) })
	for _, name := range append(usual, others...) {
		if value, _ := json.Marshal(config[name]); string(value) != "null" { //nolint:errchkjson // It was just parsed.
			facts, named = append(facts, kind, name, string(value)), named || slices.Contains(naming, name)
		}
	}
	for _, entry := range slices.Sorted(slices.Values(os.Environ())) {
		name, value, _ := strings.Cut(entry, "=")
		if value != "" && !irrelevant.MatchString(name) && slices.ContainsFunc(variables[kind], func(start string) bool { return strings.HasPrefix(name, start) }) {
			facts = append(facts, cmp.Or(clusters(name, value), entry))
		}
	}
	return facts, named && kind != "local"
}

var clusterLine = regexp.MustCompile(`(?m)^[\s-]*(server|current-context):.*$`)

// clusters returns what the kubeconfig files in a variable lead to, since a job keeps them in a new folder each time.
func clusters(name, paths string) (lines string) {
	if name != "KUBECONFIG" && !strings.HasPrefix(name, "KUBE_CONFIG_PATH") {
		return ""
	}
	for _, path := range filepath.SplitList(paths) {
		text, _ := os.ReadFile(path) //nolint:gosec // The user's own. One that can't be read counts by its path.
		lines += strings.Join(clusterLine.FindAllString(string(text), -1), "\n")
	}
	return lines
}
