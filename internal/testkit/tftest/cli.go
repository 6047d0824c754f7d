package tftest

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// CLIVariable names the Terraform or OpenTofu to test with: a name on the PATH, or an absolute path.
const CLIVariable = "HEROIC_TEST_CLI"

// Program is an installed Terraform or OpenTofu.
type Program struct {
	Path     string
	OpenTofu bool
}

// CLI is the program that the tests run, once UseCLI has found it.
var CLI Program

// Registry is the host that the program assumes in a provider source that has none.
func (p Program) Registry() string {
	if p.OpenTofu {
		return "registry.opentofu.org"
	}
	return "registry.terraform.io"
}

// UseCLI sets CLI. Call it after Isolate. A program that is named and missing is an
// error, so that a run never passes on another one than was asked for.
func UseCLI() error {
	name := os.Getenv(CLIVariable)
	path, err := exec.LookPath(cmp.Or(name, "terraform"))
	if err != nil && name == "" {
		path, err = exec.LookPath("tofu")
	}
	if err == nil {
		path, err = filepath.Abs(path)
	}
	if err != nil {
		return fmt.Errorf("these tests need terraform or tofu on the PATH, or its absolute path in %s: %w", CLIVariable, err)
	}
	version, err := exec.Command(path, "version").Output()
	if err != nil {
		return fmt.Errorf("%s did not tell its version; set %s to Terraform or OpenTofu: %w", path, CLIVariable, err)
	}
	CLI = Program{Path: path, OpenTofu: strings.HasPrefix(string(version), "OpenTofu")}
	return nil
}
