list "heroic_eligibility" "all" {
  provider = heroic
  limit    = 10000
}
