list "heroic_instance" "all" {
  provider = heroic
  limit    = 10000
}
