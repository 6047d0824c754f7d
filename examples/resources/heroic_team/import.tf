import {
  to       = heroic_team.release
  identity = { id = "team/release engineering" }
}
