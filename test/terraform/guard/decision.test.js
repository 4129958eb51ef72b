import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { readCommand, splitWords } from '../../../dist/library/src/terraform/cli/command-line.js';
import { decide } from '../../../dist/library/src/terraform/guard/decision.js';
import { withoutSupplied } from '../../../dist/library/src/terraform/guard/variables.js';
import { posixWord } from '../../../dist/library/src/text/quote.js';

const NONE = { folders: [], workspaces: [], varFiles: [], backendFiles: [], backend: {}, backendAnywhere: {} };
const claim = (name, stage = name) => ({
  ...NONE,
  name,
  folders: [new RegExp(`^/${stage}$`)],
  workspaces: [stage],
  varFiles: [new RegExp(`^/${stage}.tfvars$`)],
  backend: { bucket: stage, key: 'app' },
  backendAnywhere: { bucket: new RegExp(`^${stage}$`), key: /./ },
});
const CLAIMS = [claim('dev'), claim('prod'), claim('reader', 'prod')];
const s3 = (bucket, key = 'app') => ({ type: 's3', location: { bucket, key } });
const path = (typed) => ({ typed, paths: [typed] });
const plan = (backend, workspace, more) => ({
  typed: 'p',
  exists: true,
  content: { backend, workspace, ephemeral: [], strings: {}, variables: {}, ...more },
});
const sealed = (identity, workspace) => ({ typed: 'p', exists: true, record: { identity, workspace } });

/** A call that is right for `name`, but for `changes`. */
function decision(name, line, changes = {}) {
  const own = CLAIMS.find((each) => each.name === name) ?? { ...NONE, name };
  const [stage = 'default'] = own.workspaces;
  const [program] = line.split(' ');
  return decide(CLAIMS, own, {
    program,
    command: readCommand(line.split(' '), changes.env ?? {}),
    env: {},
    folder: path('/shared'),
    workspace: stage,
    workspaceFrom: stage === 'default' ? 'selected' : 'identity',
    selected: 'default',
    recorded: s3(stage),
    stateFiles: [],
    givenVarFiles: [],
    givenBackendFiles: [],
    own: {
      varFiles: [{ path: '/own.tfvars', exists: true, values: { token: 'secret', size: 'big' } }],
      backendArguments: [],
    },
    unconfirmed: [],
    direct: false,
    hasTerminal: false,
    ...changes,
  });
}

const PROD = [{ name: 'prod', strict: false }];
const outcomeOf = ({ refusal, question, warnings }) =>
  refusal ? `refused: ${refusal.message}` : question ? 'asks' : warnings.length > 0 ? `warns: ${warnings}` : 'starts';

for (const [name, line, changes, expected] of [
  ['dev', 'terraform apply', {}, /^starts/],
  ['dev', 'terraform plan', { folder: path('/prod') }, /folder \/prod belongs to prod, reader, and this run is dev/],
  ['dev', 'terraform fmt', { folder: path('/prod') }, /^starts/],
  ['dev', 'terraform init -backend=false', { folder: path('/prod') }, /^starts/],
  ['dev', 'terraform output', { folder: path('/prod'), unit: { isKnown: true, isOthers: true } }, /^starts/],
  ['dev', 'terraform plan', { folder: path('/prod'), unit: { isKnown: true } }, /folder \/prod belongs/],
  ['dev', 'terraform plan', { unit: { isKnown: false } }, /cannot tell for which unit/],
  ['dev', 'terraform output -json', { unit: { isKnown: false, readsOutputs: true } }, /^starts/],
  ['dev', 'terraform plan', { folderConfig: { conflict: 'removes', file: 'f' } }, /f removes the identity dev/],
  ['anyone', 'terraform destroy', { recorded: s3('prod') }, /bucket prod, key app\).*belongs to prod, reader/],
  ['anyone', 'terraform destroy', { recorded: s3('prod', 'other-layer') }, /belongs to prod/],
  ['anyone', 'terraform destroy', { recorded: { type: 'azurerm', location: { key: 'app' } } }, /^starts/],
  ['anyone', 'terraform init', { recorded: s3('prod') }, /belongs to prod/],
  ['anyone', 'terraform init -reconfigure', { recorded: s3('prod'), configured: s3('mine') }, /^starts/],
  [
    'dev',
    'terraform plan',
    { recorded: s3('old') },
    /initialised for the backend s3 \(bucket old.* is now s3 \(bucket dev/,
  ],
  [
    'dev',
    'terraform init -migrate-state',
    { recorded: s3('prod'), configured: s3('dev'), dataFolderIsOwn: true },
    /^starts/,
  ],
  ['dev', 'terraform init', { configured: s3('dev', 'typed') }, /-backend-config makes the backend/],
  ['prod', 'terraform apply p', { plan: plan(s3('prod'), 'prod') }, /^starts/],
  ['dev', 'terraform apply p', { plan: plan(s3('prod'), 'dev') }, /plan p is for .*bucket prod/],
  ['dev', 'terraform apply p', { plan: plan(s3('dev'), 'prod') }, /plan p is for the workspace prod/],
  ['dev', 'terraform apply p', { plan: plan(s3('dev', 'net'), 'dev') }, /plan p is for .*key net/],
  [
    'anyone',
    'terraform apply p',
    { recorded: undefined, plan: plan(s3('x'), 'default') },
    /in the workspace default of local/,
  ],
  [
    'anyone',
    'terraform apply p',
    { recorded: undefined, configured: { type: 's3', location: {} }, plan: plan(s3('prod'), 'default') },
    /belongs to prod/,
  ],
  ['prod', 'tofu apply p', { plan: sealed('reader', 'prod') }, /^starts/],
  ['dev', 'tofu apply p', { plan: sealed('prod', 'dev') }, /made by prod/],
  ['prod', 'tofu apply p', { plan: { typed: 'p', exists: true } }, /^warns: cannot tell/],
  ['dev', 'terraform workspace new prod', {}, /on the command line, belongs to prod/],
  ['anyone', 'terraform plan', { workspace: 'prod' }, /workspace prod, selected/],
  ['anyone', 'terraform workspace list', { workspace: 'prod' }, /^starts/],
  ['prod', 'terraform plan', { unconfirmed: PROD, direct: true }, /^starts/],
  ['prod', 'terraform apply', { unconfirmed: PROD, hasTerminal: true }, /^asks/],
  ['prod', 'terraform apply', { unconfirmed: PROD }, /^warns: prod is protected/],
  ['prod', 'terraform apply', { unconfirmed: PROD, direct: true }, /^refused: prod is protected/],
  [
    'prod',
    'terraform init -force-copy',
    { unconfirmed: [{ name: 'prod', strict: true }] },
    /^refused: prod is protected/,
  ],
]) {
  test(`${name}: ${line}, with ${Object.keys(changes).join(', ') || 'nothing amiss'}: ${expected.source}`, () => {
    assert.match(outcomeOf(decision(name, line, changes)), expected);
  });
}

test('a saved plan gets a variable file only for an ephemeral variable, and keeps its own values', () => {
  const given = (more) =>
    decision('dev', 'terraform apply p', { plan: plan(s3('dev'), 'dev', more) }).start.variables.TF_CLI_ARGS_apply;
  assert.equal(given({}), undefined);
  assert.equal(given({ ephemeral: ['token'], strings: { size: 'big' } }), '-var-file=/own.tfvars');
  assert.equal(given({ ephemeral: ['token'], strings: { size: 'small' } }), '-var-file=/own.tfvars -var=size=small');
});

const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 20_261_220, numRuns: 500 });

test('a call that touches state starts exactly if every part of it is the identity’s own', () => {
  const stage = fc.constantFrom('dev', 'prod');
  const parts = fc.record({
    folder: stage,
    workspace: stage,
    backend: stage,
    file: stage,
    planned: stage,
    plannedIn: stage,
  });
  const subcommand = fc.constantFrom('plan', 'apply', 'destroy', 'import', 'state rm', 'output', 'force-unlock');
  const mostly = (own, other, wrong) =>
    Object.fromEntries(Object.keys(other).map((key) => [key, wrong.includes(key) ? other[key] : own]));
  const wrong = fc.subarray(['folder', 'workspace', 'backend', 'file', 'planned', 'plannedIn'], { maxLength: 2 });
  holds(
    fc.constantFrom('dev', 'prod', 'reader'),
    subcommand,
    parts,
    wrong,
    fc.boolean(),
    (name, verb, other, keys, direct) => {
      const own = name === 'dev' ? 'dev' : 'prod';
      const used = mostly(own, other, keys);
      const { refusal } = decision(name, `terraform ${verb}`, {
        folder: path(`/${used.folder}`),
        workspace: used.workspace,
        workspaceFrom: 'variable',
        recorded: s3(used.backend),
        givenVarFiles: [path(`/${used.file}.tfvars`)],
        plan: plan(s3(used.planned), used.plannedIn),
        direct,
      });
      assert.equal(
        refusal === undefined,
        Object.values(used).every((each) => each === own),
      );
      if (refusal) assert.match(refusal.message, /prod.*dev|dev.*(?:prod|reader)/);
    },
  );
});

test('our files come first, the user’s arguments stay whole, and taking ours out gives theirs back', () => {
  const text = fc.string({ unit: fc.constantFrom(...`a '"\\$=\n-`), minLength: 1 });
  holds(fc.array(text, { minLength: 1 }), fc.array(text), (files, values) => {
    const theirs = values.map((value) => `-var=${value}`);
    const env = { TF_CLI_ARGS_plan: theirs.map(posixWord).join(' ') || undefined };
    const own = { varFiles: files.map((file) => ({ path: file, exists: true, values: {} })), backendArguments: [] };
    const { variables } = decision('dev', 'terraform plan', { env, own }).start;
    assert.deepEqual(splitWords(variables.TF_CLI_ARGS_plan), [...files.map((file) => `-var-file=${file}`), ...theirs]);
    assert.deepEqual(withoutSupplied(variables), { ...env, TF_WORKSPACE: undefined });
  });
});
