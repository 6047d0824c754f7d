terraform {
  required_version = ">= 1.11"
  required_providers {
    heroic = {
      source = "heroic-access/heroic"
    }
  }
}

# These three blocks review every plan as a whole. Settings go in the last.
provider "heroic" {
  alias = "review"
}

ephemeral "heroic_plan_review" "this" {
  provider = heroic.review
}

provider "heroic" {
  review = ephemeral.heroic_plan_review.this.id

  # New access takes effect only when the whole apply has succeeded.
  safe_apply = true
}
