# One on-call team for each of a title's production servers.
data "heroic_instances" "production" {
  title       = "title/skyfall"
  type        = "nakama"
  environment = "production"
}

resource "heroic_team" "on_call" {
  for_each = data.heroic_instances.production.instances

  key  = "on call for ${each.key}"
  name = "On call for ${each.value.name}"
}

resource "heroic_grant" "on_call" {
  for_each = data.heroic_instances.production.instances

  principal   = heroic_team.on_call[each.key].id
  permissions = ["view", "view_logs", "scale"]
  scope       = each.key
}
