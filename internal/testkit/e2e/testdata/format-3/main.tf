terraform {
  required_version = ">= 1.11"
  required_providers {
    heroic = {
      source = "heroic-access/heroic"
    }
  }
}

# These three blocks review every plan as a whole.
provider "heroic" {
  alias = "review"
}

ephemeral "heroic_plan_review" "this" {
  provider = heroic.review
}

provider "heroic" {
  review     = ephemeral.heroic_plan_review.this.id
  safe_apply = true
  loss_grace = "5m"
}

resource "heroic_title" "game" {
  for_each = toset(["Skyfall", "Équipe 海"])

  name        = each.key
  description = "A \"quoted\" description"
}

resource "heroic_instance" "each" {
  for_each = { nakama = "production", satori = "qa", builder = null }

  name        = "Main"
  type        = each.key
  titles      = [for title in heroic_title.game : title.id]
  environment = each.value
}

resource "heroic_user" "owner" {
  email        = "Owner@Example.com"
  display_name = "The owner"
  owner        = true
}

resource "heroic_user" "dev" {
  email = "dev@example.com"
}

resource "heroic_service_user" "ci" {
  name              = "CI"
  rotation_triggers = { round = "2" }
  rotation_grace    = "1h"
}

resource "heroic_service_user" "directory" {
  name         = "directory"
  store_secret = false
}

ephemeral "heroic_service_user_secret" "directory" {
  service_user = heroic_service_user.directory.id
  version      = heroic_service_user.directory.secret_version
}

resource "heroic_team" "listed" {
  name    = "Development"
  members = [heroic_user.dev.id, heroic_service_user.ci.id]
}

resource "heroic_team" "open" {
  name = "Release"
}

resource "heroic_team_member" "release" {
  team   = heroic_team.open.id
  member = heroic_service_user.ci.id
}

resource "heroic_grant" "development" {
  principal     = heroic_team.listed.id
  permissions   = ["*"]
  scope         = heroic_title.game["Skyfall"].id
  instance_type = "nakama"
}

resource "heroic_grant" "directory" {
  principal   = heroic_service_user.directory.id
  permissions = ["Sync Directory"]
  scope       = "organization"
}

data "heroic_team" "synced" {
  name = "Art and Audio"
}

resource "heroic_grant" "synced" {
  principal   = data.heroic_team.synced.id
  permissions = ["view"]
  scope       = heroic_instance.each["satori"].id
}

resource "heroic_deny" "production" {
  principal   = "everyone"
  permissions = ["deploy"]
  scope       = "organization"
  environment = "production"
  except      = [heroic_team.open.id]
}

resource "heroic_guardrail" "production" {
  name        = "Production"
  permissions = ["deploy"]
  scope       = heroic_instance.each["nakama"].id
  only        = [heroic_team.open.id]
  never       = [heroic_user.dev.id]
  always      = [heroic_service_user.ci.id]

  depends_on = [heroic_deny.production, heroic_grant.development, heroic_team_member.release]
}

output "secret" {
  value     = heroic_service_user.ci.secret
  sensitive = true
}

resource "heroic_team" "added" {
  name = "Added in format 2"
}

resource "heroic_user" "keyed" {
  key        = "contractor"
  email      = "contractor@example.com"
  expires_at = "2999-01-01T01:00:00+01:00"
}

resource "heroic_team_member" "expired" {
  team       = heroic_team.added.id
  member     = heroic_user.keyed.id
  expires_at = "2020-01-01T00:00:00Z"
}

resource "heroic_grant" "timed" {
  principal   = heroic_team.added.id
  permissions = ["view"]
  scope       = heroic_instance.each["builder"].id
  expires_at  = "2999-01-01T00:00:00Z"
}

resource "heroic_team" "added_in_format_3" {
  name = "Added in format 3"
}
