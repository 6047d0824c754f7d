// Package origin tells one Terraform workspace from another, by where it keeps its state.
package origin

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// naming has the settings of backends that name one state among many, and beside the
// others that say where those states are. No credential is among them.
var (
	naming = []string{"key", "prefix", "path", "address", "workspaces", "secret_suffix"}
	beside = []string{"bucket", "workspace_key_prefix", "storage_account_name", "container_name", "hostname", "organization", "namespace", "schema_name"}
)

// Here returns a digest that is the same for every run of the workspace in the working
// directory. Where a backend's settings name the state, it is the same on every machine.
func Here() string {
	data := cmp.Or(os.Getenv("TF_DATA_DIR"), ".terraform")
	selected, _ := os.ReadFile(filepath.Join(data, "environment")) //nolint:gosec // Terraform's own file. The default workspace has none.
	facts := []string{cmp.Or(os.Getenv("TF_WORKSPACE"), strings.TrimSpace(string(selected)), "default")}

	backend, named := readBackend(filepath.Join(data, "terraform.tfstate"))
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
	return fmt.Sprintf("%.16x", sha256.Sum256(fmt.Appendf(nil, "%q", facts)))
}

// readBackend returns what `terraform init` recorded, and whether that alone names the state.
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
	for _, name := range slices.Concat(naming, beside) {
		if value, _ := json.Marshal(file.Backend.Config[name]); string(value) != "null" { //nolint:errchkjson // It was just parsed.
			facts, named = append(facts, file.Backend.Type, name, string(value)), named || slices.Contains(naming, name)
		}
	}
	return facts, named && file.Backend.Type != "local"
}
