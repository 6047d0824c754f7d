list "heroic_team" "all" {
  provider = heroic
  limit    = 10000
}
