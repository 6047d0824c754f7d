# The settings of `serve --config serve.hcl`. Each flag of `serve` is an argument here,
# with underscores, and a flag wins. A relative path starts at this file's folder.
# `serve --config serve.hcl --check` checks it, and SIGHUP reads it again.

# A SQLite file, or a postgres:// URL for several replicas.
store = "/data/heroic.db"

listen = "0.0.0.0:8420"

# Where people reach the dashboard, and are sent to sign in.
public_url = "http://localhost:8420"

# Secrets are named by file. This one seals those of service users. SQLite makes its own.
# secret_key_file = "/run/secrets/heroic"

# Anywhere but on your own machine, use HTTPS, here or in a proxy before the server.
# tls_cert = "tls/chain.pem"
# tls_key  = "tls/key.pem"

# Without an identity provider, people sign in by a link from `login`.
# oidc_issuer             = "https://example.okta.com"
# oidc_client_id          = "0oa1example"
# oidc_client_secret_file = "/run/secrets/oidc"

# Other applications, behind a proxy that asks the gate.
# gate_host = ["tools.example.com"]

# A Slack-compatible webhook, which is told of requests for access.
# notify_url_file = "/run/secrets/webhook"

# One block for each CI system whose jobs sign in with no secret.
# issuer "https://token.actions.githubusercontent.com" {}

# One block for each Nakama, named by its instance in Terraform.
console "nakama/qa" {
  # What people open. The server answers as the console on this host.
  url = "http://qa.localhost:8420"

  # Nakama's console port, which only the server should be able to reach.
  upstream = "http://nakama-qa:7351"

  # The same text as Nakama's console.signing_key. Give each Nakama its own.
  signing_key_file = "/run/secrets/nakama-qa"
}

console "nakama/prod" {
  url              = "http://prod.localhost:8420"
  upstream         = "http://nakama-prod:7351"
  signing_key_file = "/run/secrets/nakama-prod"
}
