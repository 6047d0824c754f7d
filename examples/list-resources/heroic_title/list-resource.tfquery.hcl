list "heroic_title" "all" {
  provider = heroic
  limit    = 10000
}
