import {
  to       = heroic_user.cto
  identity = { id = "user/cto@example.com" }
}
