provider "heroic" {
  alias = "review"
}

ephemeral "heroic_plan_review" "this" {
  provider = heroic.review
}

provider "heroic" {
  review     = ephemeral.heroic_plan_review.this.id
  safe_apply = true
}
