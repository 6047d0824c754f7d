import {
  to       = heroic_grant.deployments
  identity = { id = "grant/k3v7q2m5x6c4t2ya" }
}
