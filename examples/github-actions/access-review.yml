name: Access review

on: pull_request

permissions:
  contents: read
  id-token: write
  pull-requests: write

concurrency:
  group: access-review-${{ github.event.pull_request.number }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  review:
    runs-on: ubuntu-latest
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

      - name: Plan and review
        env:
          HEROIC_SERVICE_USER: service_user/review
        run: |
          status=0
          terraform init -input=false
          terraform plan -input=false -lock=false -out=tfplan || status=$?
          terraform show -json tfplan | terraform-provider-heroic review - --format markdown >review.md || status=$?
          exit "$status"

      - name: Comment
        if: ${{ !cancelled() }}
        env:
          GH_TOKEN: ${{ github.token }}
          ISSUES: repos/${{ github.repository }}/issues
          NUMBER: ${{ github.event.pull_request.number }}
        run: |
          marker='<!-- heroic-access-review -->'
          # An earlier "passed" must not outlive a run that could not review.
          [ -s review.md ] || printf '## Access review: could not run\n\nSee the log of the job.\n\n%s\n' "$marker" >review.md
          id=$(gh api --paginate "$ISSUES/$NUMBER/comments" \
            --jq ".[] | select(.user.login == \"github-actions[bot]\" and (.body | contains(\"$marker\"))) | .id" | tail -n 1)
          if [ -n "$id" ]; then
            gh api --silent -X PATCH "$ISSUES/comments/$id" -F body=@review.md
          else
            gh api --silent "$ISSUES/$NUMBER/comments" -F body=@review.md
          fi
