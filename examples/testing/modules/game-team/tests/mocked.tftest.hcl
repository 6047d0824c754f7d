# modules/game-team/tests/mocked.tftest.hcl
mock_provider "heroic" {
  mock_resource "heroic_title" {
    defaults = { id = "title/mock" }
  }
  mock_resource "heroic_instance" {
    defaults = { id = "nakama/mock" }
  }
  mock_resource "heroic_user" {
    defaults = { id = "user/mock@example.com" }
  }
  mock_resource "heroic_service_user" {
    defaults = { id = "service_user/mock" }
  }
  mock_resource "heroic_team" {
    defaults = { id = "team/mock" }
  }
  mock_data "heroic_user" {
    defaults = { id = "user/mock@example.com" }
  }
  mock_data "heroic_team" {
    defaults = { id = "team/mock" }
  }
}

run "the_team_is_granted_its_title" {
  variables {
    name   = "Skyfall"
    title  = "title/skyfall"
    emails = ["dev@example.com"]
  }

  assert {
    condition     = heroic_grant.title.principal == "team/mock" && heroic_grant.title.scope == "title/skyfall"
    error_message = "The grant must give the team its own title."
  }
}
