name: Release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      - run: npm ci && npm run executable -- --all
      - name: Check that the tag is the version
        run: test "v$(release/tfauth-linux-x64 --version)" = "$GITHUB_REF_NAME"
      - uses: actions/upload-artifact@v4
        with: { name: release, path: release }

  test:
    needs: build
    runs-on: ubuntu-latest
    container:
      image: mambaorg/micromamba:2.6.1-debian12
      options: --init --user=root
    steps:
      # Without git, checkout would download the files and no repository.
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates git
      - run: git config --system --add safe.directory '*'
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 24 }
      - uses: actions/download-artifact@v4
        with: { name: release, path: release }
      - run: .ci/test-release

  start:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-latest, file: tfauth-linux-x64 }
          - { runner: ubuntu-24.04-arm, file: tfauth-linux-arm64 }
          - { runner: macos-15-intel, file: tfauth-darwin-x64 }
          - { runner: macos-latest, file: tfauth-darwin-arm64 }
          - { runner: windows-latest, file: tfauth-windows-x64.exe }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 10
    defaults:
      run: { shell: bash }
    env:
      FILE: release/${{ matrix.file }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: { name: release, path: release }
      - run: chmod +x "$FILE" && "./$FILE" --help
      - uses: actions/setup-python@v5
        with: { python-version: "3.13" }
      - if: runner.os == 'Windows'
        run: python -m pip install --only-binary=pywinpty pywinpty==2.0.15
      - name: Answer a prompt
        run: python scripts/answer-prompt.py "$FILE"

  publish:
    needs: [test, start]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with: { name: release, path: release }
      - run: gh release create "$GITHUB_REF_NAME" release/* --repo "$GITHUB_REPOSITORY" --draft --notes "$NOTES"
        env:
          GH_TOKEN: ${{ github.token }}
          NOTES: The tests ran against tfauth-linux-x64. Each of the others was only started on its own system, where one prompt was answered. None is signed.
