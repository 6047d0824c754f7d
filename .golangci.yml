version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - containedctx
    - copyloopvar
    - depguard
    - durationcheck
    - errchkjson
    - errorlint
    - gocritic
    - gosec
    - makezero
    - misspell
    - nilerr
    - nolintlint
    - predeclared
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        pure:
          files: ["**/internal/access/*.go", "**/internal/resolve/*.go", "**/internal/review/*.go"]
          deny:
            - { pkg: os, desc: this package does no I/O }
            - { pkg: net/http, desc: this package does no I/O }
            - { pkg: database/sql, desc: this package does no I/O }
            - { pkg: github.com/hashicorp, desc: this package knows no Terraform types }
        # Each layer is denied those above it. Tests may import anything.
        ways-in:
          files: ["**/internal/cli/**", "**/internal/provider/**", "**/internal/server/**", "!$test"]
          deny:
            - &testkit { pkg: github.com/heroic-access/terraform-provider-heroic/internal/testkit, desc: imports point downward }
        auth:
          files: ["**/internal/auth/**", "!$test"]
          deny:
            - &cli { pkg: github.com/heroic-access/terraform-provider-heroic/internal/cli, desc: imports point downward }
            - &provider { pkg: github.com/heroic-access/terraform-provider-heroic/internal/provider, desc: imports point downward }
            - &server { pkg: github.com/heroic-access/terraform-provider-heroic/internal/server, desc: imports point downward }
            - *testkit
        client:
          files: ["**/internal/client/**", "**/internal/api/**", "!$test"]
          deny:
            - *cli
            - *provider
            - *server
            - &auth { pkg: github.com/heroic-access/terraform-provider-heroic/internal/auth, desc: imports point downward }
            - *testkit
        store:
          files: ["**/internal/store/**", "**/internal/report/**", "**/internal/export/**", "**/internal/planfile/**", "**/internal/journal/**", "**/internal/block/**", "**/internal/origin/**", "!$test"]
          deny:
            - *cli
            - *provider
            - *server
            - *auth
            - &client { pkg: github.com/heroic-access/terraform-provider-heroic/internal/client, desc: imports point downward }
            - &api { pkg: github.com/heroic-access/terraform-provider-heroic/internal/api, desc: imports point downward }
            - *testkit
        review:
          files: ["**/internal/review/**", "!$test"]
          deny:
            - *cli
            - *provider
            - *server
            - *auth
            - *client
            - *api
            - &store { pkg: github.com/heroic-access/terraform-provider-heroic/internal/store, desc: imports point downward }
            - &report { pkg: github.com/heroic-access/terraform-provider-heroic/internal/report, desc: imports point downward }
            - &export { pkg: github.com/heroic-access/terraform-provider-heroic/internal/export, desc: imports point downward }
            - &planfile { pkg: github.com/heroic-access/terraform-provider-heroic/internal/planfile, desc: imports point downward }
            - &journal { pkg: github.com/heroic-access/terraform-provider-heroic/internal/journal, desc: imports point downward }
            - &block { pkg: github.com/heroic-access/terraform-provider-heroic/internal/block, desc: imports point downward }
            - &origin { pkg: github.com/heroic-access/terraform-provider-heroic/internal/origin, desc: imports point downward }
            - *testkit
        resolve:
          files: ["**/internal/resolve/**", "!$test"]
          deny:
            - *cli
            - *provider
            - *server
            - *auth
            - *client
            - *api
            - *store
            - *report
            - *export
            - *planfile
            - *journal
            - *block
            - *origin
            - &review { pkg: github.com/heroic-access/terraform-provider-heroic/internal/review, desc: imports point downward }
            - *testkit
        access:
          files: ["**/internal/access/**", "**/internal/cow/**", "!$test"]
          deny:
            - *cli
            - *provider
            - *server
            - *auth
            - *client
            - *api
            - *store
            - *report
            - *export
            - *planfile
            - *journal
            - *block
            - *origin
            - *review
            - &resolve { pkg: github.com/heroic-access/terraform-provider-heroic/internal/resolve, desc: imports point downward }
            - *testkit
        report:
          files: ["**/internal/report/**", "!$test"]
          deny: [*store]
  exclusions:
    rules:
      # A test whose set-up fails goes on to fail its checks, and its files and commands are its own.
      - path: _test\.go
        linters: [errcheck, errchkjson, gosec]
      # Seeded randomness and starting programs are what these helpers of tests are for.
      - path: internal/testkit/
        linters: [gosec]
      # The model's own tests read better in its words.
      - path: internal/access/access_test\.go
        text: dot-imports

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/heroic-access]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
