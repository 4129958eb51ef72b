name: Outside programs
description: Installs, in a Debian container, the programs that the tests need and that .ci/install does not get.
runs:
  using: composite
  steps:
    - shell: bash
      run: git config --global --add safe.directory '*' && apt-get update && apt-get install -y pipx
    - uses: hashicorp/setup-terraform@v3
      with: { terraform_version: 1.11.4, terraform_wrapper: false }
    - uses: google-github-actions/setup-gcloud@v2
      with: { install_components: "gsutil,gke-gcloud-auth-plugin" }
    - uses: azure/setup-kubectl@v4
    - shell: bash
      run: PIPX_BIN_DIR=/usr/local/bin pipx install 'moto[server]'
