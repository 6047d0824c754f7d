name: Access review

on: pull_request

permissions:
  contents: read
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
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: hashicorp/setup-terraform@v3
        with:
          terraform_wrapper: false

      - name: Install the provider
        env:
          # The job's own token can't read another repository that is private.
          GH_TOKEN: ${{ secrets.HEROIC_REPOSITORY_TOKEN || github.token }}
          REPOSITORY: ${{ vars.HEROIC_REPOSITORY }}
          VERSION: ${{ vars.HEROIC_VERSION }}
          SHA256: ${{ vars.HEROIC_SHA256 }}
        run: |
          : "${REPOSITORY:?Set the repository variable HEROIC_REPOSITORY}"
          : "${VERSION:?Set the repository variable HEROIC_VERSION}"
          : "${SHA256:?Set the repository variable HEROIC_SHA256}"
          archive=terraform-provider-heroic_${VERSION}_linux_amd64.zip
          plugins=~/.terraform.d/plugins/registry.terraform.io/heroic-access/heroic
          mkdir -p "$plugins" "$RUNNER_TEMP/heroic"
          cd "$RUNNER_TEMP/heroic"
          gh release download "v$VERSION" --repo "$REPOSITORY" --pattern "$archive" ||
            { echo "Check that release v$VERSION of $REPOSITORY has $archive, and that the secret HEROIC_REPOSITORY_TOKEN can read it."; exit 1; }
          echo "$SHA256  $archive" | sha256sum --check ||
            { echo "$archive does not have the checksum in the repository variable HEROIC_SHA256."; exit 1; }
          cp "$archive" "$plugins"
          unzip -p "$archive" "terraform-provider-heroic_v$VERSION" >terraform-provider-heroic
          chmod +x terraform-provider-heroic
          echo "$PWD" >>"$GITHUB_PATH"

      - name: Plan and review
        env:
          HEROIC_ENDPOINT: ${{ vars.HEROIC_ENDPOINT }}
          HEROIC_TOKEN: ${{ secrets.HEROIC_REVIEW_TOKEN }}
        run: |
          status=0
          : "${HEROIC_ENDPOINT:?Set the repository variable HEROIC_ENDPOINT}"
          # The lock file may be from another platform or build. HEROIC_SHA256 has vouched for this one.
          [ ! -f .terraform.lock.hcl ] || sed -i '/heroic-access\/heroic/,/^}/d' .terraform.lock.hcl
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
