import {
  to       = heroic_guardrail.production
  identity = { id = "guardrail/production deploys" }
}
