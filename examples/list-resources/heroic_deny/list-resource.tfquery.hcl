list "heroic_deny" "all" {
  provider = heroic
  limit    = 10000
}
