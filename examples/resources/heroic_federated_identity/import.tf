import {
  to       = heroic_federated_identity.qa_deploys
  identity = { id = "federated_identity/qa deploys" }
}
