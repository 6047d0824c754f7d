import {
  to       = heroic_team_member.lead
  identity = { id = "team/release engineering:user/lead@example.com" }
}
