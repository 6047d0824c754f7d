# tests/holds/main.tf
terraform {
  required_providers {
    heroic = {
      source = "heroic-access/heroic"
    }
  }
}

variable "test_store" {
  type = string
}

variable "principal" {
  type = string
}

variable "scopes" {
  type = set(string)
}

provider "heroic" {
  store = var.test_store
}

data "heroic_effective_permissions" "on" {
  for_each = var.scopes

  principal = var.principal
  scope     = each.key
}
