import {
  to       = heroic_eligibility.incident
  identity = { id = "eligibility/production incident" }
}
