import {
  to       = heroic_service_user.ci
  identity = { id = "service_user/ci" }
}
