resource "heroic_team" "team" {
  for_each = toset(["Development", "Release", "Break glass"])

  name = each.key
}

resource "heroic_eligibility" "incident" {
  name         = "Production incident"
  principal    = heroic_team.team["Development"].id
  team         = heroic_team.team["Break glass"].id
  max_duration = "2h"
  approvers    = [heroic_team.team["Release"].id]
}
