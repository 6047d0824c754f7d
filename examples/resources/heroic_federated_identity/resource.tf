resource "heroic_service_user" "deployer" {
  name         = "deployer"
  store_secret = false
}

resource "heroic_federated_identity" "qa_deploys" {
  name         = "QA deploys"
  service_user = heroic_service_user.deployer.id
  issuer       = "https://token.actions.githubusercontent.com"
  claims       = { repository_id = "123456", environment = "qa" }
}
