name: Set up heroic
description: Installs the provider and its command from a release.

inputs:
  vars:
    description: The repository's variables, as JSON.
    required: true
  token:
    description: The job's own token can't read another repository that is private.
    default: ${{ github.token }}

runs:
  using: composite
  steps:
    - shell: bash
      env:
        GH_TOKEN: ${{ inputs.token }}
        REPOSITORY: ${{ fromJSON(inputs.vars).HEROIC_REPOSITORY }}
        VERSION: ${{ fromJSON(inputs.vars).HEROIC_VERSION }}
        SHA256: ${{ fromJSON(inputs.vars).HEROIC_SHA256 }}
        ENDPOINT: ${{ fromJSON(inputs.vars).HEROIC_ENDPOINT }}
      run: |
        : "${ENDPOINT:?Set the repository variable HEROIC_ENDPOINT}"
        echo "HEROIC_ENDPOINT=$ENDPOINT" >>"$GITHUB_ENV"
        # The lock file may be from another platform or build. HEROIC_SHA256 vouches for this one.
        [ ! -f .terraform.lock.hcl ] || sed -i '/heroic-access\/heroic/,/^}/d' .terraform.lock.hcl
        : "${REPOSITORY:?Set the repository variable HEROIC_REPOSITORY}"
        : "${VERSION:?Set the repository variable HEROIC_VERSION}"
        : "${SHA256:?Set the repository variable HEROIC_SHA256}"
        archive=terraform-provider-heroic_${VERSION}_linux_amd64.zip
        plugins=~/.terraform.d/plugins/registry.terraform.io/heroic-access/heroic
        mkdir -p "$plugins" "$RUNNER_TEMP/heroic"
        cd "$RUNNER_TEMP/heroic"
        gh release download "v$VERSION" --repo "$REPOSITORY" --pattern "$archive" ||
          { echo "Check that release v$VERSION of $REPOSITORY has $archive, and that the token can read it."; exit 1; }
        echo "$SHA256  $archive" | sha256sum --check ||
          { echo "$archive does not have the checksum in the repository variable HEROIC_SHA256."; exit 1; }
        cp "$archive" "$plugins"
        unzip -p "$archive" "terraform-provider-heroic_v$VERSION" >terraform-provider-heroic
        chmod +x terraform-provider-heroic
        echo "$PWD" >>"$GITHUB_PATH"
