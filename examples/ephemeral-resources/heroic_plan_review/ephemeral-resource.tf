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
