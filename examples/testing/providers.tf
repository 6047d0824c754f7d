# providers.tf
terraform {
  required_version = ">= 1.11"
  required_providers {
    heroic = {
      source = "heroic-access/heroic"
    }
  }
}

variable "test_store" {
  description = "A throwaway store. Only tests set it."
  type        = string
  default     = null
}

provider "heroic" {
  alias = "review"
}

ephemeral "heroic_plan_review" "this" {
  provider = heroic.review
}

provider "heroic" {
  store      = var.test_store
  review     = ephemeral.heroic_plan_review.this.id
  safe_apply = true
  loss_grace = "5m"
}
