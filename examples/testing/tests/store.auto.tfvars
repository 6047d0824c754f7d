# tests/store.auto.tfvars
test_store = "tests/heroic.db"
