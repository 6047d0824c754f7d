# The names of the archives, the binary, the checksums, their signature and the
# manifest are all fixed by the Terraform Registry.
version: 2
project_name: terraform-provider-heroic

# A release has the standard library that was tested, security fixes included.
before:
  hooks:
    - make need-tested-go

builds:
  - binary: "{{ .ProjectName }}_v{{ .Version }}"
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    env: [CGO_ENABLED=0]
    flags: [-trimpath]
    ldflags: ["-s -w -X main.version={{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [zip]
    name_template: "{{ .ProjectName }}_{{ .Version }}_{{ .Os }}_{{ .Arch }}"
    files: [CHANGELOG.md, LICENSE, README.md]

dockers_v2:
  - images: ["ghcr.io/{{ tolower .Env.GITHUB_REPOSITORY }}"]
    tags: ["{{ .Version }}"]
    platforms: [linux/amd64, linux/arm64]
    extra_files: [go.mod, go.sum, main.go, internal]
    build_args:
      VERSION: "{{ .Version }}"

checksum:
  name_template: "{{ .ProjectName }}_{{ .Version }}_SHA256SUMS"
  algorithm: sha256
  extra_files: &manifest
    - glob: terraform-registry-manifest.json
      name_template: "{{ .ProjectName }}_{{ .Version }}_manifest.json"

# The Registry takes a binary signature, not an armored one.
signs:
  - artifacts: checksum
    args: [--batch, --local-user, "{{ .Env.GPG_FINGERPRINT }}", --output, "${signature}", --detach-sign, "${artifact}"]

release:
  extra_files: *manifest

changelog:
  disable: true
