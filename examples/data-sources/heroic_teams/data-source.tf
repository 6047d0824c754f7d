# Every group in the directory may see the organization's details.
data "heroic_teams" "groups" {
  directory_owned = true
}

resource "heroic_grant" "details" {
  for_each = data.heroic_teams.groups.teams

  principal   = each.key
  permissions = ["view_details"]
  scope       = "organization"
  description = "For the group ${each.value.name}"
}
