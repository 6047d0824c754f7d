# modules/game-team/main.tf
terraform {
  required_providers {
    heroic = {
      source = "heroic-access/heroic"
    }
  }
}

variable "name" {
  type = string
}

variable "title" {
  type = string
}

variable "emails" {
  type = set(string)
}

resource "heroic_user" "member" {
  for_each = var.emails

  email = each.key
}

resource "heroic_team" "this" {
  name    = var.name
  members = [for user in heroic_user.member : user.id]
}

resource "heroic_grant" "title" {
  principal   = heroic_team.this.id
  permissions = ["view", "deploy"]
  scope       = var.title
}

output "team" {
  value = heroic_team.this.id
}
