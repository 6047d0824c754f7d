name: Deploy

on:
  workflow_dispatch:
    inputs:
      deployment:
        type: choice
        options: [qa, prod]

permissions:
  contents: read
  id-token: write

jobs:
  deploy:
    runs-on: ubuntu-latest
    environment: ${{ inputs.deployment }}
    env:
      DEPLOYMENT: ${{ inputs.deployment }}
    steps:
      - uses: actions/checkout@11d5960a326750d5838078e36cf38b85af677262 # v4.4.0
        with:
          persist-credentials: false
      - uses: ./.github/actions/setup-heroic
        with:
          vars: ${{ toJSON(vars) }}

      # The proxy lets this through only if the service user holds deploy on that instance.
      # FILL IN: the path and the body that your deploy API takes.
      - name: Deploy
        env:
          GATEWAY: ${{ vars.DEPLOY_GATEWAY }}
          HEROIC_SERVICE_USER: service_user/deploy-${{ inputs.deployment }}
        run: |
          token=$(terraform-provider-heroic token)
          echo "::add-mask::$token"
          curl --silent --show-error --fail-with-body "$GATEWAY/FILL-IN/$DEPLOYMENT/deploy" \
            --header "Authorization: Bearer $token" --json "{\"commit\": \"$GITHUB_SHA\"}"
