# A developer who can ban a player on QA, and only look at production.

resource "heroic_title" "skyfall" {
  name = "Skyfall"
}

# Their ids, nakama/qa and nakama/prod, name the consoles in serve.hcl.
resource "heroic_instance" "nakama" {
  for_each = { qa = "qa", prod = "production" }

  name        = each.key
  type        = "nakama"
  titles      = [heroic_title.skyfall.id]
  environment = each.value
}

resource "heroic_user" "dev" {
  email = "dev@example.com"
}

resource "heroic_team" "development" {
  name    = "Development"
  members = [heroic_user.dev.id]
}

resource "heroic_grant" "development" {
  principal   = heroic_team.development.id
  permissions = ["view", "edit"]
  scope       = heroic_title.skyfall.id
}

resource "heroic_deny" "production" {
  principal   = heroic_team.development.id
  permissions = ["edit"]
  scope       = heroic_instance.nakama["prod"].id
}
