// A line to go on with does what the rest of the batch would have done. Where none can, there are words and no line.
import assert from 'node:assert/strict';
import { renameSync, rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { resumeLines } from '../rig/layers.js';
import { needs } from '../rig/programs.js';
import { paste } from '../rig/unsaved.js';
import { createWorld } from '../rig/world.js';

const AUTH = { identities: { a: { kind: 'ambient', default: true }, b: { kind: 'ambient' } } };
const shell = (command, more) => ({ type: 'shell', command, ...more });

/** Each layer logs its name and the variable `v`. The second fails until `world.mend()`. */
async function createBrokenWorld(t, { workflows, layers = ['1-one', '2-two', '3-three'], ...top } = {}) {
  const world = await createWorld(t, null);
  world.write('tfauth.yaml', { auth: AUTH, ...top });
  if (workflows) world.write('workflows/main.yaml', { workflows });
  for (const layer of layers) {
    const command = `test ! -e broken && echo ${layer} \${var.v} >> ${world.write('log', '')}`;
    const resource = `resource "terraform_data" "it" {\n provisioner "local-exec" { command = "${command}" }\n}`;
    world.write(
      `${layer}/main.tf`,
      `terraform {\n backend "local" {}\n}\nvariable "v" { default = "none" }\n${resource}`,
    );
  }
  const broken = world.write(`${layers[1]}/broken`, '');
  world.mend = () => rmSync(broken);
  world.log = () => world.read('log').split('\n').filter(Boolean);
  return world;
}

const allWith = (value) => ['1-one', '2-two', '3-three'].map((layer) => `${layer} ${value}`);

/** Fails, mends, and pastes the one line into a shell that has none of the command's own variables. */
async function failAndGoOn(world, words, options) {
  const { stderr } = await world.fails(1, words, options);
  const lines = resumeLines(stderr);
  assert.equal(lines.length, 1, stderr);
  world.mend();
  return { stderr, line: lines[0], stdout: (await paste(world, lines[0])).stdout };
}

function assertWords(stderr, pattern) {
  assert.deepEqual(resumeLines(stderr), []);
  assert.match(stderr, pattern);
}

describe('going on with layers', { concurrency: 2, ...needs('terraform') }, () => {
  test('a password in a URL gives words, which go on with the real value', async (t) => {
    const world = await createBrokenWorld(t);
    const words = 'terraform deploy --all --from 1-one -var v=postgres://app:pw@db/x';
    const { stderr } = await world.fails(1, words);
    assertWords(stderr, /repeat your command with --from 2-two\.\n.*a secret/);
    world.mend();
    await world.ok(`${words} --from 2-two`);
    assert.deepEqual(world.log(), allWith('postgres://app:pw@db/x'));
  });

  test('a layer whose name starts with a dash', async (t) => {
    const world = await createBrokenWorld(t, { layers: ['--a', '--yes'] });
    assert.match((await failAndGoOn(world, 'terraform deploy --all')).line, /--from=--yes$/);
    assert.deepEqual(world.log(), ['--a none', '--yes none']);
  });

  test('TF_WORKSPACE and TF_DATA_DIR go with the line', async (t) => {
    const world = await createBrokenWorld(t);
    await failAndGoOn(world, 'terraform deploy --all', { env: { TF_WORKSPACE: 'blue', TF_DATA_DIR: 'data' } });
    assert.ok(world.exists('3-three/terraform.tfstate.d/blue/terraform.tfstate') && world.exists('3-three/data'));
  });

  test('--each keeps the data folder', async (t) => {
    const world = await createBrokenWorld(t);
    await failAndGoOn(world, 'terraform deploy --all --each a*');
    assert.ok(world.exists('3-three/.terraform/tfauth/a'));
  });

  test('a saved plan is said to be stale', async (t) => {
    const world = await createBrokenWorld(t, { layers: ['1-one', '2-two'] });
    await world.ok('terraform plan --all -out saved.plan');
    assert.match((await world.fails(1, 'terraform apply --all saved.plan')).stderr, /--from 2-two\n.*plan.*stale/);
  });

  test('a workflow gives one line, which has its env and its later steps', async (t) => {
    const steps = [{ command: 'terraform deploy --all' }, shell('echo last')];
    const world = await createBrokenWorld(t, { workflows: { up: { env: { TF_VAR_v: 'flow' }, steps } } });
    const { stdout, stderr } = await failAndGoOn(world, 'workflow up');
    assert.deepEqual(world.log(), allWith('flow'));
    assert.match(stdout, /^last$/m);
    assert.match(stderr, /repeats .*1-one/);
  });

  test('a last step that adds nothing keeps the line of its layers', async (t) => {
    const world = await createBrokenWorld(t, { workflows: { up: { steps: [{ command: 'terraform deploy --all' }] } } });
    assert.equal((await failAndGoOn(world, 'workflow up')).line, 'tfauth terraform deploy -i a --all --from 2-two');
  });

  const deploy = { type: 'tfauth', command: 'terraform deploy --all' };
  for (const [what, command, top] of [
    ['its env', { env: [{ key: 'TF_VAR_v', value: 'x' }], steps: [deploy] }],
    ['a valueCommand', { env: [{ key: 'TF_VAR_v', valueCommand: 'echo x' }], steps: [deploy] }],
    ['the top-level env', { steps: [deploy] }, { env: { TF_VAR_v: 'x' } }],
    ['a later step', { steps: [deploy, 'true'] }],
    ['a tfauth in its script', { steps: ['tfauth terraform deploy --all'] }],
  ]) {
    test(`a custom command with ${what} gives words`, async (t) => {
      const world = await createBrokenWorld(t, { commands: [{ name: 'up', ...command }], ...top });
      assertWords((await world.fails(1, 'up')).stderr, /To go on, repeat /);
    });
  }
});

describe('going on with any program', { concurrency: 2 }, () => {
  const each = (...args) => ['exec', '--each', 'a', '--', 'sh', '-c', 'test ! -e 2-two/broken', ...args];

  for (const [what, words, env, reason] of [
    ['a TF_VAR_ variable', each(), { TF_VAR_v: 'hunter2' }, /the same TF_VAR_v /],
    ['TF_CLI_ARGS', each(), { TF_CLI_ARGS_apply: '-var=v=hunter2' }, /the same TF_CLI_ARGS_apply /],
    ['a variable that the line names', each('$TOKEN'), { TOKEN: 'hunter2' }, /the same TOKEN /],
    ['a password with a quote', each("https://me:hunter2'x@host"), {}, /a secret/],
    ['a control character', each('a\x1bb'), {}, /a control character/],
    ['a process substitution', each('-var-file=/dev/fd/63'), {}, /a pipe/],
  ]) {
    test(`${what} gives words`, async (t) => {
      const world = await createBrokenWorld(t);
      const { stderr } = await world.fails(1, words, { env });
      assertWords(stderr, reason);
      assert.doesNotMatch(stderr, /hunter2/);
    });
  }

  test('a variable that the configuration reads gives words', async (t) => {
    const world = await createBrokenWorld(t);
    world.write('tfauth.yaml', 'auth: { identities: { a: { kind: ambient, env: { X: !env STAGE dev } } } }');
    assertWords((await world.fails(1, each(), { env: { STAGE: 'prod' } })).stderr, /the same STAGE /);
  });

  test('input from a file is mentioned', async (t) => {
    const world = await createBrokenWorld(t);
    assert.match((await world.sh('tfauth exec --each a -- false <log')).stderr, /-- false\n.*same input/);
  });

  test('TFAUTH_CONFIG and TFAUTH_PROFILE become flags', async (t) => {
    const world = await createBrokenWorld(t);
    renameSync(world.path('tfauth.yaml'), world.path('other.yaml'));
    world.write('profiles/ci/auth.yaml', { auth: { identities: { a: { env: { FROM: 'ci' } } } } });
    const words = ['exec', '--each', 'a', '--', 'sh', '-c', 'test ! -e 2-two/broken && printenv FROM'];
    const env = { TFAUTH_CONFIG: 'other.yaml', TFAUTH_PROFILE: 'ci' };
    assert.equal((await failAndGoOn(world, words, { env })).stdout, 'a | ci\n');
  });

  test('a later --each beats the first, as the words rely on', async (t) => {
    const world = await createBrokenWorld(t);
    assert.equal((await world.ok('exec --each * --each b -- echo ran')).stdout, 'b | ran\n');
  });

  test('an empty --profile stays', async (t) => {
    const world = await createBrokenWorld(t);
    assert.match(resumeLines((await world.fails(1, ['--profile=', ...each()])).stderr)[0], /^tfauth --profile '' /);
  });
});

describe('going on with steps', { concurrency: 2 }, () => {
  const failing = (more) => shell('test ! -e 2-two/broken', more);
  const worldWith = (t, steps, others) => createBrokenWorld(t, { workflows: { up: { steps }, ...others } });

  test('a step whose name starts with a dash', async (t) => {
    const world = await worldWith(t, [shell('echo first'), failing({ name: '--yes' }), shell('echo last')]);
    assert.match((await failAndGoOn(world, 'workflow up')).line, /--from-step=--yes$/);
  });

  test('TFAUTH_IDENTITY goes with the line', async (t) => {
    const world = await worldWith(t, [failing(), { command: 'auth exec -- printenv TFAUTH_IDENTITY' }]);
    assert.equal((await failAndGoOn(world, 'workflow up', { env: { TFAUTH_IDENTITY: 'b' } })).stdout, 'b\n');
  });

  test('a step that shares its name with an earlier one gives words', async (t) => {
    const world = await worldWith(t, [shell('true', { name: 'x' }), failing({ name: 'x' })]);
    assertWords((await world.fails(1, 'workflow up')).stderr, /a name of its own/);
  });

  test('a variable that a later step names gives words', async (t) => {
    const world = await worldWith(t, [failing(), shell('echo $VERSION $HOME')]);
    assertWords((await world.fails(1, 'workflow up', { env: { VERSION: '1' } })).stderr, /the same VERSION as/);
  });

  test('a variable that an inner workflow names gives words', async (t) => {
    const inner = { steps: [shell('echo $VERSION')] };
    const world = await worldWith(t, [failing(), { command: 'workflow inner' }], { inner });
    assertWords((await world.fails(1, 'workflow up', { env: { VERSION: '1' } })).stderr, /the same VERSION as/);
  });

  test('a later step that runs only in CI gives words there', async (t) => {
    const world = await worldWith(t, [failing(), shell('true', { when: 'ci' })]);
    assertWords((await world.fails(1, 'workflow up', { env: { CI: 'true' } })).stderr, /outside CI/);
  });

  test('a step that has cleaned up since is mentioned', async (t) => {
    const world = await worldWith(t, [shell('true'), failing(), shell('true', { name: 'tidy', when: 'always' })]);
    assert.match((await world.fails(1, 'workflow up')).stderr, /--from-step step2\n.*tidy/);
  });

  test('an inner workflow that failed at its first step gives the outer line alone', async (t) => {
    const inner = { steps: [failing(), shell('echo inner')] };
    const world = await worldWith(t, [{ command: 'workflow inner' }, shell('echo outer')], { inner });
    assert.equal((await failAndGoOn(world, 'workflow up')).stdout, 'inner\nouter\n');
  });

  test('an inner workflow that is partly done gives words', async (t) => {
    const inner = { steps: [shell('true', { name: 'migrate' }), failing()] };
    const world = await worldWith(t, [{ command: 'workflow inner' }, shell('true')], { inner });
    assertWords((await world.fails(1, 'workflow up')).stderr, /--from-step step1\.\n.*repeats .*migrate/s);
  });
});
