name: Deploy

on:
  workflow_dispatch:
    inputs:
      deployment:
        type: choice
        options: [qa, prod]

permissions: {}

jobs:
  deploy:
    runs-on: ubuntu-latest
    env:
      DEPLOYMENT: ${{ inputs.deployment }}
    steps:
      # The proxy lets this through only if the service user holds deploy on that instance.
      # FILL IN: the path and the body that your deploy API takes.
      - name: Deploy
        env:
          GATEWAY: ${{ vars.DEPLOY_GATEWAY }}
          TOKEN: ${{ secrets.HEROIC_DEPLOY_TOKEN }}
        run: |
          curl --silent --show-error --fail-with-body "$GATEWAY/FILL-IN/$DEPLOYMENT/deploy" \
            --header "Authorization: Bearer $TOKEN" --json "{\"commit\": \"$GITHUB_SHA\"}"
