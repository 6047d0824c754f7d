# The third act of demo.sh adds this to the production-lockdown example. It
# makes an apply fail after a broad grant and before the deny that narrows it.

variable "outage" {
  type    = bool
  default = false
}

resource "heroic_team" "contractors" {
  name = "Contractors"
}

resource "heroic_grant" "contractors" {
  principal   = heroic_team.contractors.id
  permissions = ["deploy"]
  scope       = "organization"
}

resource "terraform_data" "outage" {
  depends_on = [heroic_grant.contractors]

  provisioner "local-exec" {
    command = var.outage ? "exit 1" : "exit 0"
  }
}

resource "heroic_deny" "contractors" {
  depends_on = [terraform_data.outage]

  principal   = heroic_team.contractors.id
  permissions = ["deploy"]
  scope       = heroic_instance.nakama["prod"].id
}
