list "heroic_federated_identity" "all" {
  provider = heroic
  limit    = 10000
}
