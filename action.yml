name: tfauth
description: Sign the later steps of a job in to AWS, Google Cloud or Azure as a tfauth identity
branding: { icon: lock, color: purple }

inputs:
  identity:
    description: The identity to sign in as, or several, one to a line. Without it, the default identity.
  config:
    description: The configuration file, if tfauth would not find it from the workspace.
  profile:
    description: The profiles to apply, separated by commas.

runs:
  using: composite
  steps:
    - name: Install tfauth
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        [ -f dist/tfauth.cjs ] || npm ci --include=dev --ignore-scripts=false --no-audit --no-fund
        prefix="$RUNNER_TEMP/tfauth"
        npm install --global --prefix "$prefix" --install-links=false --ignore-scripts --offline --silent .
        if [ "$RUNNER_OS" = Windows ]; then echo "$prefix"; else echo "$prefix/bin"; fi >>"$GITHUB_PATH"

    - name: Sign in
      shell: bash
      # The runner pastes an expression into a script as code, so the inputs travel in variables.
      env:
        INPUT_IDENTITY: ${{ inputs.identity }}
        INPUT_CONFIG: ${{ inputs.config }}
        INPUT_PROFILE: ${{ inputs.profile }}
      run: |
        flags=(--format=github --refreshing)
        while read -r name; do
          [ -z "$name" ] || flags+=("--identity=$name")
        done <<<"${INPUT_IDENTITY//$'\r'/}"
        [ -z "$INPUT_CONFIG" ] || flags+=("--config=$INPUT_CONFIG")
        [ -z "$INPUT_PROFILE" ] || flags+=("--profile=$INPUT_PROFILE")
        tfauth env "${flags[@]}"
