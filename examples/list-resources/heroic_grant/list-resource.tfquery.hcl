list "heroic_grant" "all" {
  provider = heroic
  limit    = 10000
}
