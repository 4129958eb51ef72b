name: CI
on: [push, pull_request]
permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    # .ci/install needs micromamba and Debian: Ubuntu has Chromium only as a snap, and no SimpleSAMLphp 1.19.
    container:
      image: mambaorg/micromamba:2.6.1-debian12
      options: --init --user=root
    strategy:
      matrix:
        node: [20, 22, 24]
    steps:
      # Without git, checkout would download the files and no repository.
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git
      - run: git config --system --add safe.directory '*'
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: "${{ matrix.node }}" }
      - run: .ci/run

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      - uses: hashicorp/setup-terraform@v3
        with: { terraform_version: 1.15.5, terraform_wrapper: false }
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
