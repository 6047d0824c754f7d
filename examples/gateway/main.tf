# The organization behind nginx.conf and the Caddyfile: people who may use the
# production console, and a pipeline that may deploy everywhere but production.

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
  for_each = toset(["support", "designer"])

  email = "${each.key}@example.com"
}

resource "heroic_grant" "console" {
  for_each = { support = ["view"], designer = ["view", "edit"] }

  principal   = heroic_user.person[each.key].id
  permissions = each.value
  scope       = heroic_instance.nakama["prod"].id
}

resource "heroic_service_user" "deployer" {
  name = "deployer"
}

resource "heroic_grant" "deployer" {
  principal   = heroic_service_user.deployer.id
  permissions = ["deploy"]
  scope       = heroic_title.skyfall.id
}

resource "heroic_deny" "production" {
  principal   = heroic_service_user.deployer.id
  permissions = ["deploy"]
  scope       = "organization"
  environment = "production"
}

output "deployer_token" {
  value     = heroic_service_user.deployer.secret
  sensitive = true
}
