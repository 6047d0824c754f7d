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

  # Access switches all at once, when the whole apply has succeeded.
  # If it fails, what it takes away ends after five minutes.
  safe_apply = true
  loss_grace = "5m"
}
