// What a step's command line takes from its step and its workflow.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../../rig/programs.js';
import { createWorld, role, standard } from '../../rig/world.js';

const plain = { kind: 'ambient' };
const IDENTITIES = {
  prod: { ...plain, default: true },
  dev: plain,
  staging: { ...plain, protected: true },
  vault: { ...plain, protected: 'strict' },
};
const shell = (command) => ({ type: 'shell', command });

/** The workflow is called `w`. The program `tool` prints its identity, its folder and its arguments. */
async function stepWorld(t, workflow, top = {}) {
  const world = await createWorld(t, null);
  const w = Array.isArray(workflow) ? { steps: workflow } : workflow;
  world.write('tfauth.yaml', { auth: { identities: IDENTITIES }, workflows: { w }, ...top });
  world.write('sub/keep', '');
  world.program('tool', 'echo "[$TFAUTH_IDENTITY]" "$(basename "$PWD")" "$@"');
  world.printed = async (flags = '') => (await world.ok(`workflow w ${flags}`.trim())).stdout.trimEnd().split('\n');
  return world;
}

describe('the identity of an auth exec step', { concurrency: 3 }, () => {
  test('is the step’s, whatever flags its program has', async (t) => {
    const lines = ['run --all apply', '-i prod', '--identity=prod', '--each x', '-s prod', '--help', '--chdir sub'];
    const steps = lines.map((line) => ({ identity: 'dev', command: `auth exec tool ${line}` }));
    const world = await stepWorld(t, steps);
    assert.deepEqual(
      await world.printed(),
      lines.map((line) => `[dev] project ${line}`),
    );
  });

  test('is the line’s own, however the line names it', async (t) => {
    const lines = ['prod --', '-i prod --', '-iprod', '--identity=prod', '-yi prod', '--static prod --', '--each prod'];
    const world = await stepWorld(
      t,
      lines.map((line) => ({ identity: 'dev', command: `auth exec ${line} tool` })),
    );
    const printed = await world.printed();
    assert.deepEqual(
      printed.map((line) => line.replace(/^prod +\| /, '')),
      lines.map(() => '[prod] project'),
    );
  });

  test('is every identity that the workflow was given', async (t) => {
    const world = await stepWorld(t, [{ command: 'auth exec -- profiles' }], { auth: standard({ dev: role() }) });
    world.program('profiles', 'echo "$TFAUTH_IDENTITY"; grep "^.profile" "$AWS_CONFIG_FILE"');
    assert.deepEqual(await world.printed('-i dev -i prod-admin'), ['dev', '[profile dev]', '[profile prod-admin]']);
  });

  test('is none if the step switches identities off', async (t) => {
    const world = await stepWorld(t, [{ identity: 'false', command: 'auth exec -- tool' }]);
    assert.deepEqual(await world.printed('-i dev'), ['[] project']);
  });

  test('may be named in the step’s variables, which the next step does not see', async (t) => {
    const command = 'auth exec -- tool';
    const world = await stepWorld(t, [{ command, env: { TFAUTH_IDENTITY: 'dev' } }, { command }]);
    assert.deepEqual(await world.printed(), ['[dev] project', '[prod] project']);
  });
});

describe('a protected identity on a step’s line', { concurrency: 3 }, () => {
  const steps = [shell('touch started'), { identity: 'staging', command: 'auth exec vault -- terraform apply' }];

  async function vaultWorld(t) {
    const world = await stepWorld(t, steps);
    world.write('main.tf', 'resource "terraform_data" "it" {}');
    world.env.TF_CLI_ARGS_apply = '-auto-approve';
    return world;
  }

  test('is the one that is asked for, once, before the first step', needs('script', 'terraform'), async (t) => {
    const world = await vaultWorld(t);
    const run = world.terminal(['workflow', 'w']);
    await run.sees(/type its name/);
    assert.ok(!world.exists('started'));
    await run.answer(/vault is protected. To confirm terraform apply/, 'vault');
    const { status, screen } = await run.done;
    assert.deepEqual([status, world.exists('terraform.tfstate')], [0, true], screen);
    assert.doesNotMatch(screen, /staging is protected/);
  });

  test('is not confirmed by the name of the step’s identity', needs('script', 'terraform'), async (t) => {
    const world = await vaultWorld(t);
    const run = world.terminal(['workflow', 'w']);
    await run.answer(/type its name/, 'staging');
    const { status, screen } = await run.done;
    assert.deepEqual([status, world.exists('started')], [77, false]);
    assert.match(screen, /that is not "vault"/);
  });

  test('is refused with nobody to ask, unless the workflow has --yes', needs('terraform'), async (t) => {
    const world = await vaultWorld(t);
    assert.match((await world.fails(77, 'workflow w')).stderr, /vault is protected/);
    assert.ok(!world.exists('started'));
    await world.ok('workflow w --yes');
    assert.ok(world.exists('terraform.tfstate'));
  });

  test('is not confirmed by a --yes on the step before it', needs('terraform'), async (t) => {
    const world = await stepWorld(t, [{ command: 'auth exec vault --yes -- terraform version' }, steps[1]]);
    assert.match((await world.fails(77, 'workflow w')).stderr, /vault is protected/);
  });
});

describe('a step that is a custom command', { concurrency: 3 }, () => {
  const migrate = (flag) => ({
    commands: [{ name: 'migrate', flags: [flag], steps: [`echo "{{ .Flags.${flag.name} }}"`] }],
  });
  const workflow = { stack: 'prod', steps: [{ command: 'migrate' }, { command: 'migrate', stack: 'staging' }] };

  for (const [kind, flag] of Object.entries({ 'has a default': { default: 'dev' }, 'is required': { required: true } }))
    test(`is given the stack, where its --stack ${kind}`, async (t) => {
      const world = await stepWorld(t, workflow, migrate({ name: 'stack', ...flag }));
      assert.deepEqual(await world.printed(), ['prod', 'staging']);
      assert.deepEqual(await world.printed('-s dev'), ['dev', 'dev']);
    });

  test('is given the stack in place of the one on its line, as Terraform is', async (t) => {
    const steps = [{ command: 'migrate -s dev' }];
    const world = await stepWorld(t, { stack: 'prod', steps }, migrate({ name: 'stack', shorthand: 's' }));
    assert.deepEqual(await world.printed(), ['prod']);
  });

  test('keeps a -s that means something else, with a warning', async (t) => {
    const world = await stepWorld(t, workflow, migrate({ name: 'schema', shorthand: 's', default: 'public' }));
    const { stdout, stderr } = await world.ok('workflow w');
    assert.equal(stdout, 'public\npublic\n');
    assert.match(stderr, /its -s is --schema, so it is not told the stack prod/);
  });
});

describe('a step in the workflow’s own process', { concurrency: 3 }, () => {
  test('starts no second tfauth', async (t) => {
    const world = await stepWorld(t, [{ command: 'auth exec -- parent' }, { command: 'auth exec dev -- parent' }]);
    world.program('parent', 'echo $PPID');
    const run = world.start('workflow w');
    assert.equal((await run.done).stdout, `${run.child.pid}\n`.repeat(2));
  });

  test('leaves neither its folder nor its variables to the next', async (t) => {
    const world = await stepWorld(t, [
      { command: 'auth exec --chdir sub -- tool' },
      { command: 'auth exec -- left', working_directory: 'sub', env: { LEFT: 'over' } },
      { command: 'auth exec -- left' },
      shell('left'),
    ]);
    world.program('left', 'tool "<$LEFT>"');
    assert.deepEqual(await world.printed(), ['[prod] sub', '[prod] sub <over>', '[prod] project <>', '[] project <>']);
  });

  test('keeps its configuration in a folder of no project', async (t) => {
    const world = await stepWorld(t, [{ command: 'auth exec dev -- tool', working_directory: '../tmp' }]);
    assert.deepEqual(await world.printed(), ['[dev] tmp']);
  });

  test('may use a folder, a program and a configuration that an earlier step makes', async (t) => {
    const world = await stepWorld(t, [
      shell('mkdir later; cp ../bin/tool ../bin/made; echo "auth: {identities: {new: {kind: ambient}}}" > other.yaml'),
      { command: 'auth exec dev -- tool', working_directory: 'later' },
      { command: 'auth exec --chdir later dev -- tool' },
      { command: 'auth exec dev -- made' },
      { command: 'auth exec --config other.yaml -i new -- tool' },
    ]);
    assert.deepEqual(await world.printed(), ['[dev] later', '[dev] later', '[dev] project', '[new] project']);
  });

  test('signs in with a memory keyring only once', async (t) => {
    const steps = [{ command: 'auth login' }, { command: 'auth exec -- tool' }, { command: 'auth exec base -- tool' }];
    const world = await stepWorld(t, steps, { auth: standard() });
    world.env.TFAUTH_KEYRING_TYPE = 'memory';
    assert.deepEqual((await world.printed()).slice(-2), ['[prod-admin] project', '[base] project']);
    assert.equal(world.cloud.count('SignIn'), 1);
  });

  test('with a mistake in its words stops the workflow before the first step', async (t) => {
    const world = await stepWorld(t, [shell('touch started'), { command: 'auth exec --statik -- tool' }]);
    assert.match((await world.fails(64, 'workflow w')).stderr, /step2: unknown option '--statik'/);
    assert.ok(!world.exists('started'));
  });

  test('with --dry-run starts nothing', needs('terraform'), async (t) => {
    const world = await stepWorld(t, [{ command: 'terraform apply sub -auto-approve --dry-run -i dev' }]);
    world.write('sub/main.tf', 'resource "terraform_data" "it" {}');
    assert.match((await world.printed()).join('\n'), /terraform apply -auto-approve.*dev/);
    assert.ok(!world.exists('sub/terraform.tfstate'));
  });
});
