list "heroic_guardrail" "all" {
  provider = heroic
  limit    = 10000
}
