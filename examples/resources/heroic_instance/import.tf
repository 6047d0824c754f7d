import {
  to       = heroic_instance.prod
  identity = { id = "nakama/prod" }
}
