name: Apply access

on:
  push:
    branches: [main]

permissions:
  contents: read
  id-token: write

concurrency: apply-access

jobs:
  apply:
    runs-on: ubuntu-latest
    # Its identity admits only jobs of this environment. Protect it, and limit it to main.
    environment: access
    steps:
      - uses: actions/checkout@11d5960a326750d5838078e36cf38b85af677262 # v4.4.0
        with:
          persist-credentials: false
      - uses: hashicorp/setup-terraform@b9cd54a3c349d3f38e8881555d616ced269862dd # v3.1.2
        with:
          terraform_wrapper: false
      - uses: ./.github/actions/setup-heroic
        with:
          vars: ${{ toJSON(vars) }}

      - name: Apply
        env:
          HEROIC_SERVICE_USER: service_user/terraform
        run: |
          terraform init -input=false
          terraform apply -input=false -auto-approve
