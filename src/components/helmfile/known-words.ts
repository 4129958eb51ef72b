// The subcommands and flags of Helmfile 0.171 to 1.7. No flag takes a value in one subcommand and none in another.

const setOf = (words: string): ReadonlySet<string> => new Set(words.trim().split(/\s+/));

/** What follows these is their own: a subcommand, a topic, or the name of a new project. */
export const WITH_OPERANDS = setOf('cache completion create help');

/** `charts` and `delete` are what versions before 1.0 also call `sync` and `destroy`. */
export const CHANGING = setOf('apply charts delete destroy sync');
export const DESTROYING = setOf('delete destroy');

export const SUBCOMMANDS: ReadonlySet<string> = new Set([
  ...WITH_OPERANDS,
  ...CHANGING,
  ...setOf(`build deps diff doctor fetch init lint list print-env repos show-dag status template test unittest version
    write-values`),
]);

export const VALUE_FLAGS = setOf(`-b -c -e -f -k -l -n -o
  --args --cascade --chart --concurrency --context --deleteTimeout --description --diff-args --diff-output
  --environment --file --helm-binary --helm-stuck-grace --kube-context --kube-version --kubeconfig --kustomize-binary
  --llm-api-key --llm-base-url --llm-max-tokens --llm-model --llm-timeout --log-level --namespace --output
  --output-dir --output-dir-template --output-file-template --post-renderer --post-renderer-args --repo-retries
  --selector --server-side --set --show-only --state-values-file --state-values-set --state-values-set-string
  --suppress --suppress-output-line-regex --sync-args --template-args --timeout --track-mode --track-timeout --values`);

export const GLOBAL_SWITCHES = setOf(`-h -i -q
  --allow-no-matching-release --color --debug --disable-force-update --enable-live-output
  --enforce-plugin-verification --help --interactive --no-color --oci-plain-http --quiet --sequential-helmfiles
  --skip-deps --skip-refresh --strip-args-values-on-exit-error`);

export const SWITCHES: ReadonlySet<string> = new Set([
  ...GLOBAL_SWITCHES,
  ...setOf(`-v
    --cleanup --debug-plugin --deleteWait --detailed-exitcode --embed-values --enforce-needs-are-installed --fail-fast
    --force --hide-notes --include-crds --include-needs --include-tests --include-transitive-needs
    --keep-temp-dir --logs --no-hooks --purge --reset-values --retain-values-files --reuse-values --show-secrets
    --skip-charts --skip-cleanup --skip-crds --skip-diff-on-install --skip-diff-validation-on-install --skip-needs
    --skip-repos --skip-schema-validation --skip-tests --strip-trailing-cr --suppress-diff --suppress-secrets
    --sync-release-labels --take-ownership --track-fail-on-error --track-failed-logs --track-logs --validate --version
    --wait --wait-for-jobs --write-output`),
]);
