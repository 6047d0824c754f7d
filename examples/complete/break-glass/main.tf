# The production lockdown, with a way through it for the night that production breaks:
# a developer asks, a release engineer approves, and the deny lifts for up to two hours.

resource "heroic_title" "skyfall" {
  name = "Skyfall"
}

resource "heroic_instance" "nakama" {
  for_each = { qa = "qa", prod = "production" }

  name        = each.key
  type        = "nakama"
  titles      = [heroic_title.skyfall.id]
  environment = each.value
}

resource "heroic_user" "person" {
  for_each = toset(["gameplay", "release"])

  email = "${each.key}@example.com"
}

resource "heroic_team" "development" {
  name    = "Development"
  members = [heroic_user.person["gameplay"].id]
}

resource "heroic_team" "release" {
  name    = "Release"
  members = [heroic_user.person["release"].id]
}

# Nobody is in it for good.
resource "heroic_team" "break_glass" {
  name    = "Break glass"
  members = []
}

resource "heroic_grant" "development" {
  principal   = heroic_team.development.id
  permissions = ["view", "deploy"]
  scope       = heroic_title.skyfall.id
}

resource "heroic_deny" "production" {
  principal   = heroic_team.development.id
  permissions = ["deploy"]
  scope       = heroic_instance.nakama["prod"].id
  except      = [heroic_team.break_glass.id]
}

resource "heroic_eligibility" "incident" {
  name         = "Production incident"
  principal    = heroic_team.development.id
  team         = heroic_team.break_glass.id
  max_duration = "2h"
  approvers    = [heroic_team.release.id]
}

resource "heroic_guardrail" "production" {
  name             = "Production lockdown"
  permissions      = ["deploy"]
  scope            = heroic_instance.nakama["prod"].id
  never            = [heroic_team.development.id]
  unless_requested = [heroic_eligibility.incident.id]
}
