import {
  to       = heroic_deny.production
  identity = { id = "deny/p5w2n7d3j6h4r2ze" }
}
