# A team of everyone whom the directory made and has not deactivated.
data "heroic_users" "staff" {
  directory_owned = true
  active          = true
}

resource "heroic_team" "staff" {
  name    = "Staff"
  members = keys(data.heroic_users.staff.users)
}
