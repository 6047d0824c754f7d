list "heroic_service_user" "all" {
  provider = heroic
  limit    = 10000
}
