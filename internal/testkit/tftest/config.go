// Package tftest runs real Terraform or OpenTofu against the built provider, for
// tests of what only shows with a process for each provider block: reviews,
// warnings, logs and crashes.
package tftest

import (
	"os"
	"strings"
)

const requirement = `
terraform {
  required_providers {
    heroic = { source = "heroic-access/heroic" }
  }
}
`

// Module is the start of a module that uses the provider.
func Module() string { return requirement }

// Inline is the start of a configuration whose provider has the given arguments.
func Inline(arguments string) string {
	return requirement + "provider \"heroic\" {\n" + arguments + "\n}\n"
}

// Reviewed is Inline with the review of the whole plan.
func Reviewed(arguments string) string {
	return Inline("review = ephemeral.heroic_plan_review.this.id\n"+arguments) + `
provider "heroic" { alias = "review" }
ephemeral "heroic_plan_review" "this" { provider = heroic.review }
`
}

// Isolate clears this process's environment of the developer's own settings,
// which could point tests at a real organization.
func Isolate() {
	for _, entry := range os.Environ() {
		name, _, _ := strings.Cut(entry, "=")
		forTests := strings.HasPrefix(name, "HEROIC_TEST_") || strings.HasPrefix(name, "HEROIC_REQUIRE_")
		if strings.HasPrefix(name, "TF_") || strings.HasPrefix(name, "HEROIC_") && !forTests {
			_ = os.Unsetenv(name)
		}
	}
	_ = os.Setenv("CHECKPOINT_DISABLE", "1")
	_ = os.Setenv("TF_CLI_CONFIG_FILE", os.DevNull)
}
