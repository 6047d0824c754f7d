list "heroic_team_member" "all" {
  provider = heroic
  limit    = 10000
}
