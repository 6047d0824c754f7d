VERSION ?= 0.2.0
NAME    := terraform-provider-heroic

# Evaluated on use, so that a missing Go gets the message below.
PLATFORM = $(shell go env GOOS)_$(shell go env GOARCH)
EXE      = $(shell go env GOEXE)
MIRRORED = registry.terraform.io/heroic-access/heroic/$(VERSION)/$(PLATFORM)
PLUGIN   = $(NAME)_v$(VERSION)$(EXE)
ARCHIVE  = $(NAME)_$(VERSION)_$(PLATFORM).zip

GOLANGCI_VERSION := v2.15.0
GOLANGCI         := .bin/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint

# Terraform looks in PLUGINS by itself. BINDIR gets the command-line tool.
PLUGINS ?= $(if $(APPDATA),$(APPDATA)/terraform.d,$(HOME)/.terraform.d)/plugins
BINDIR  ?= $(or $(shell go env GOBIN),$(shell go env GOPATH)/bin)

export CHECKPOINT_DISABLE := 1

.PHONY: build demo dashboard test install package bench docs lint need-go need-terraform

build: need-go
	@echo "Building $(NAME) $(VERSION). The first build takes a minute or two."
	@CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$(VERSION)" -o ".bin/$(NAME)$(EXE)" .
	@mkdir -p ".bin/plugins/$(MIRRORED)"
	@cp -f ".bin/$(NAME)$(EXE)" ".bin/plugins/$(MIRRORED)/$(PLUGIN)"

demo: need-terraform build
	@sh examples/demo.sh .bin/plugins

dashboard: need-terraform build
	@sh examples/dashboard.sh .bin/plugins

test: need-go need-terraform
	go test -timeout 60m $(TESTFLAGS) ./...
	go -C internal/testkit/peers test $(TESTFLAGS) ./...
	@command -v initdb >/dev/null || ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 || \
		echo "PostgreSQL is not installed, so its tests were skipped."
	@command -v chromium >/dev/null || command -v chromium-browser >/dev/null || command -v google-chrome >/dev/null || \
		echo "Chromium is not on the PATH, so the browser tests were skipped."
	@for proxy in nginx caddy; do command -v $$proxy >/dev/null || test -x /usr/sbin/$$proxy || \
		echo "$$proxy is not installed, so the tests of its gateway example were skipped."; done

install: build
	@mkdir -p "$(PLUGINS)/$(MIRRORED)" "$(BINDIR)"
	@cp -f ".bin/$(NAME)$(EXE)" "$(PLUGINS)/$(MIRRORED)/$(PLUGIN)"
	@cp -f ".bin/$(NAME)$(EXE)" "$(BINDIR)/"
	@echo "The provider is in $(PLUGINS), where terraform init finds it."
	@echo "The command is $(BINDIR)/$(NAME)$(EXE); put that folder on your PATH."
	@echo "Where a folder has locked an earlier build of $(VERSION), remove this provider from its .terraform.lock.hcl."

# Git writes the zip file, so that there is nothing more to install.
package: build
	@mkdir -p dist
	@git archive --format=zip --output="dist/$(ARCHIVE)" --add-file=".bin/plugins/$(MIRRORED)/$(PLUGIN)" HEAD CHANGELOG.md LICENSE README.md
	@echo "The archive is dist/$(ARCHIVE)."

# One package at a time, so that they don't compete for the processor.
bench: need-go need-terraform
	go -C internal/testkit/peers test -run '^$$' -bench . -count 3 -timeout 60m
	go test -p 1 -run '^$$' -bench . -count 3 -timeout 60m ./internal/review ./internal/server/...
	go test -run '^$$' -bench . -timeout 60m ./internal/provider
	go test -run '^$$' -bench . -benchtime 3x -timeout 60m ./internal/testkit/e2e

docs: need-go need-terraform
	go -C internal/testkit/tools tool tfplugindocs generate --provider-dir ../../.. --provider-name heroic

lint: need-go need-terraform $(GOLANGCI)
	go vet ./...
	go -C internal/testkit/peers vet ./...
	$(GOLANGCI) run
	cd internal/testkit/peers && ../../../$(GOLANGCI) run
	terraform fmt -check -diff -recursive examples

$(GOLANGCI):
	GOBIN="$(CURDIR)/$(@D)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

need-go:
	@command -v go >/dev/null || { echo "Go is not on the PATH. Install Go 1.26 or later: https://go.dev/dl/" >&2; exit 1; }

need-terraform:
	@terraform version 2>/dev/null | awk -F'[v.]' '/^Terraform v/ { ok = $$2 > 1 || $$2 == 1 && $$3 >= 11 } END { exit !ok }' || \
		{ echo "Terraform 1.11 or later is not on the PATH. Install it: https://developer.hashicorp.com/terraform/install" >&2; exit 1; }
