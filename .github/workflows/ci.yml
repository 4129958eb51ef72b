name: CI
on: [push, pull_request]
permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    # Ubuntu has Chromium only as a snap, and no SimpleSAMLphp 1.19.
    container:
      image: node:${{ matrix.node }}-bookworm
      options: --init
    strategy:
      matrix:
        node: [20, 22, 24]
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*' && apt-get update && apt-get install -y pipx
      - uses: hashicorp/setup-terraform@v3
        with: { terraform_version: 1.11.4, terraform_wrapper: false }
      - uses: google-github-actions/setup-gcloud@v2
        with: { install_components: "gsutil,gke-gcloud-auth-plugin" }
      - uses: azure/setup-kubectl@v4
      - run: PIPX_BIN_DIR=/usr/local/bin pipx install 'moto[server]'
      - run: .ci/run

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      - uses: hashicorp/setup-terraform@v3
        with: { terraform_version: 1.11.4, terraform_wrapper: false }
      - run: npm ci && npm test

  windows:
    runs-on: windows-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      - run: npm ci
      # The other tests need a POSIX shell.
      - run: node test/run.js portable
