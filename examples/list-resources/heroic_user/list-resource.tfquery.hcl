list "heroic_user" "all" {
  provider = heroic
  limit    = 10000
}
