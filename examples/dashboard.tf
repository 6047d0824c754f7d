# What `make dashboard` adds to the mixed-teams example: an owner to sign in as, a
# team whose members the pages may change, and a service user with a secret.

resource "heroic_user" "producer" {
  email = "producer@example.com"
  owner = true
}

resource "heroic_team" "playtesters" {
  name        = "Playtesters"
  description = "Watch the games in every environment"
}

resource "heroic_team_member" "playtester" {
  team   = heroic_team.playtesters.id
  member = heroic_user.person["tidepool-dev"].id
}

resource "heroic_grant" "playtesters" {
  principal   = heroic_team.playtesters.id
  permissions = ["view", "view_logs"]
  scope       = "organization"
}

resource "heroic_service_user" "pipeline" {
  name        = "skyfall-pipeline"
  description = "Deploys Skyfall from the main branch"
}

resource "heroic_grant" "pipeline" {
  principal   = heroic_service_user.pipeline.id
  permissions = ["deploy"]
  scope       = heroic_title.game["skyfall"].id
}

# A game's developers can ask to join Live Ops, and an owner approves.
resource "heroic_eligibility" "incident" {
  name         = "Production incident"
  principal    = heroic_team.game["skyfall"].id
  team         = heroic_team.live_ops.id
  max_duration = "2h"
  approvers    = ["owners"]
}
