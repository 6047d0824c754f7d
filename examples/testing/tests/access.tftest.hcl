# tests/access.tftest.hcl
variables {
  test_store = "tests/heroic.db"
}

run "apply" {}

run "developers_deploy_everywhere_but_production" {
  module {
    source = "./tests/holds"
  }

  variables {
    principal = "user/dev@example.com"
    scopes    = ["nakama/dev", "nakama/prod"]
  }

  assert {
    condition     = data.heroic_effective_permissions.on["nakama/dev"].permissions == toset(["deploy", "view"])
    error_message = "A developer must hold deploy and view on dev, and nothing else."
  }

  assert {
    condition     = data.heroic_effective_permissions.on["nakama/prod"].permissions == toset(["view"])
    error_message = "A developer must hold only view on prod."
  }
}
