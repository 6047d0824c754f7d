import {
  to       = heroic_title.skyfall
  identity = { id = "title/skyfall" }
}
