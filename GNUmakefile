VERSION ?= 0.3.0
NAME    := terraform-provider-heroic

# Evaluated on use, so that a missing Go gets the message below.
PLATFORM = $(shell go env GOOS)_$(shell go env GOARCH)
EXE      = $(shell go env GOEXE)
MIRRORED = heroic-access/heroic/$(VERSION)/$(PLATFORM)
PLUGIN   = $(NAME)_v$(VERSION)$(EXE)
ARCHIVE  = $(NAME)_$(VERSION)_$(PLATFORM).zip

# Terraform or OpenTofu: a name on the PATH, or an absolute path.
TERRAFORM ?= $(or $(HEROIC_TEST_CLI),$(shell command -v terraform >/dev/null || ! command -v tofu >/dev/null && echo terraform || echo tofu))
TERRAFORM := $(TERRAFORM)

# Each of the two looks for the provider under the name of its own registry.
REGISTRIES := registry.terraform.io registry.opentofu.org

# mirror puts the built provider in a folder of plugins.
mirror = for registry in $(REGISTRIES); do \
	mkdir -p "$(1)/$$registry/$(MIRRORED)" && cp -f ".bin/$(NAME)$(EXE)" "$(1)/$$registry/$(MIRRORED)/$(PLUGIN)" || exit; done

GOLANGCI_VERSION := v2.15.0
GOLANGCI         := .bin/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint

# Terraform and OpenTofu look in PLUGINS by themselves. BINDIR gets the command-line tool.
PLUGINS ?= $(if $(APPDATA),$(APPDATA)/terraform.d,$(HOME)/.terraform.d)/plugins
BINDIR  ?= $(or $(shell go env GOBIN),$(shell go env GOPATH)/bin)

export CHECKPOINT_DISABLE := 1
export HEROIC_TEST_CLI    := $(TERRAFORM)

.PHONY: build demo dashboard test test-quick test-flows soak install package bench docs lint need-go need-tested-go need-terraform

build: need-go
	@echo "Building $(NAME) $(VERSION). The first build takes a minute or two."
	@CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$(VERSION)" -o ".bin/$(NAME)$(EXE)" .
	@$(call mirror,.bin/plugins)

demo: need-terraform build
	@sh examples/demo.sh .bin/plugins "$(TERRAFORM)"

dashboard: need-terraform build
	@sh examples/dashboard.sh .bin/plugins "$(TERRAFORM)"

# Most of the time goes to short runs of Terraform, which are quicker when they collect garbage less often.
test: need-go need-terraform
	GOGC=300 go test -timeout 60m $(TESTFLAGS) ./...
	go -C internal/testkit/peers test $(TESTFLAGS) ./...
	@command -v initdb >/dev/null || ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 || \
		echo "PostgreSQL is not installed, so its tests were skipped."
	@command -v chromium >/dev/null || command -v chromium-browser >/dev/null || command -v google-chrome >/dev/null || \
		echo "Chromium is not on the PATH, so the browser tests were skipped."
	@for proxy in nginx caddy; do command -v $$proxy >/dev/null || test -x /usr/sbin/$$proxy || \
		echo "$$proxy is not installed, so the tests of its gateway example were skipped."; done
	@command -v pgbouncer >/dev/null || test -x /usr/sbin/pgbouncer || echo "PgBouncer is not installed, so its test was skipped."
	@test -n "$$HEROIC_TEST_NAKAMA" || echo "HEROIC_TEST_NAKAMA names no Nakama binary, so the console was tested against a stand-in alone."

# For use between commits: all that is quick, and starts no Terraform, PostgreSQL or browser.
test-quick: need-go
	go test -short $(TESTFLAGS) $$(go list ./... | grep -v -e /internal/provider -e /testkit/e2e)

# What each newer Terraform and OpenTofu is tested with. The installation guide lists these flows.
FLOWS := TestIdentityInTerraform TestQuery.* TestLifecycle TestTaintRotatesTheSecret TestDataSources \
	TestAGrantWithItsDenyPasses TestRemovingTheDenyAloneIsBlocked TestTaintAndReplace TestMovedImportedRemovedAndTargeted \
	TestDestroyWithGuardrails TestViewAccessIsEnoughToPlan TestAnEphemeralSecretStaysOutOfState \
	TestOneApplyFinishesWhatWasCutShort TestAnApplyThatOnlyDeletedIsFinishedToo TestRotationByTaintUnderSafeApply \
	TestTheReviewIsNotClosedAfterAFailure TestWhatWaitsIsShown TestASavedPlan.* TestAPlanForAServerIsNotAppliedToAFile TestAnOlderCopyIsNoticed \
	TestATaintedServiceUserUnderCreateBeforeDestroy TestAJobWithATokenFile TestThePlanSaysWhoCanActAsWhom \
	TestAfterAnExpiryThePlanIsEmptyAndDestroyWorks TestTerraformTest.* TestTheGuidesDoWhatTheySay

test-flows: need-go need-terraform
	go test -timeout 30m -count=1 $(TESTFLAGS) -run "^($$(echo '$(FLOWS)' | tr ' ' '|'))\$$" ./internal/provider ./internal/testkit/e2e

soak: need-go need-terraform
	HEROIC_TEST_SOAK=10m HEROIC_REQUIRE_POSTGRES=1 go test -timeout 20m -count=1 -v -run '^TestSoak$$' ./internal/testkit/e2e

install: build
	@$(call mirror,$(PLUGINS))
	@mkdir -p "$(BINDIR)"
	@cp -f ".bin/$(NAME)$(EXE)" "$(BINDIR)/"
	@echo "The provider is in $(PLUGINS), where terraform init and tofu init find it."
	@echo "The command is $(BINDIR)/$(NAME)$(EXE); put that folder on your PATH."
	@echo "Where a folder has locked an earlier build of $(VERSION), remove this provider from its .terraform.lock.hcl."

# Git writes the zip file, so that there is nothing more to install.
package: build
	@mkdir -p dist
	@git archive --format=zip --output="dist/$(ARCHIVE)" --add-file=".bin/plugins/$(firstword $(REGISTRIES))/$(MIRRORED)/$(PLUGIN)" HEAD CHANGELOG.md LICENSE README.md
	@echo "The archive is dist/$(ARCHIVE)."

# One package at a time, so that they don't compete for the processor.
bench: need-go need-terraform
	go -C internal/testkit/peers test -run '^$$' -bench Check -benchtime 5x -timeout 60m
	go -C internal/testkit/peers test -run '^$$' -bench Compile -count 3
	go test -p 1 -run '^$$' -bench . -count 3 -timeout 60m ./internal/store ./internal/review
	go test -run '^$$' -bench . -benchtime 10s -p 1 ./internal/server/gate ./internal/server/console
	go test -run '^$$' -bench . -p 1 ./internal/server ./internal/server/scim ./internal/server/dashboard
	go test -run '^$$' -bench LargeSets -benchtime 15x ./internal/provider
	go test -run '^$$' -bench OwnWork -timeout 60m ./internal/provider
	go test -run '^$$' -bench . -benchtime 3x -timeout 60m ./internal/testkit/e2e

# tfplugindocs is given the schemas, since it can't run OpenTofu and would download Terraform.
docs: need-terraform build
	@rm -rf .bin/schema && mkdir .bin/schema && cp examples/provider/provider.tf .bin/schema
	"$(TERRAFORM)" -chdir=.bin/schema init -input=false -plugin-dir="$(CURDIR)/.bin/plugins" >/dev/null
	"$(TERRAFORM)" -chdir=.bin/schema providers schema -json >.bin/schema/full.json
	@sed 's|"registry[a-z.]*/heroic-access/heroic"|"heroic"|' .bin/schema/full.json >.bin/schema/heroic.json
	go -C internal/testkit/tools tool tfplugindocs generate --provider-dir ../../.. --provider-name heroic --providers-schema "$(CURDIR)/.bin/schema/heroic.json"

lint: need-go need-terraform $(GOLANGCI)
	go vet ./...
	go -C internal/testkit/peers vet ./...
	$(GOLANGCI) run
	cd internal/testkit/peers && ../../../$(GOLANGCI) run
	"$(TERRAFORM)" fmt -check -diff -recursive examples

$(GOLANGCI):
	GOBIN="$(CURDIR)/$(@D)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

need-go:
	@command -v go >/dev/null || { echo "Go is not on the PATH. Install Go 1.26 or later: https://go.dev/dl/" >&2; exit 1; }

need-tested-go: need-go
	@tested=$$(sed -n 's/^toolchain //p' go.mod); found=$$(go env GOVERSION); [ "$$found" = "$$tested" ] || \
		{ echo "This is $$found, but releases are tested and built with $$tested. Set GOTOOLCHAIN=$$tested, or change the toolchain line of go.mod." >&2; exit 1; }

need-terraform:
	@"$(TERRAFORM)" version 2>/dev/null | awk -F'[v.]' '/^(Terraform|OpenTofu) v/ { ok = $$2 > 1 || $$2 == 1 && $$3 >= 11 } END { exit !ok }' || \
		{ echo "$(TERRAFORM) is missing, or older than 1.11. Install Terraform (https://developer.hashicorp.com/terraform/install) or OpenTofu (https://opentofu.org/docs/intro/install/), or set TERRAFORM to the path of one." >&2; exit 1; }
