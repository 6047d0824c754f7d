# main.tf
variable "lock_production" {
  type    = bool
  default = true
}

resource "heroic_title" "skyfall" {
  name = "Skyfall"
}

resource "heroic_instance" "nakama" {
  for_each = toset(["dev", "prod"])

  name   = each.key
  type   = "nakama"
  titles = [heroic_title.skyfall.id]
}

module "skyfall" {
  source = "./modules/game-team"

  name   = "Skyfall"
  title  = heroic_title.skyfall.id
  emails = ["dev@example.com"]
}

resource "heroic_deny" "production" {
  count = var.lock_production ? 1 : 0

  principal   = module.skyfall.team
  permissions = ["deploy"]
  scope       = heroic_instance.nakama["prod"].id
}

resource "heroic_guardrail" "production" {
  name        = "Production lockdown"
  permissions = ["deploy"]
  scope       = heroic_instance.nakama["prod"].id
  never       = [module.skyfall.team]
}
