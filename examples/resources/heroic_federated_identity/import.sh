terraform import heroic_federated_identity.qa_deploys 'federated_identity/qa deploys'
