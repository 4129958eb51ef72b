import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync } from 'node:fs';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { needs } from '../../rig/programs.js';
import { byVariables, createStateWorld, LOCAL, s3With } from '../../rig/states.js';

const PARTIAL = s3With();
const keyed = (key, more) => s3With({ bucket: 'state', key, ...more });
const localAt = (path) => `backend "local" { path = "${path}" }`;

async function rowsOf(world, options) {
  const rows = await world.json('list states -f json', options);
  return rows.map((row) => Object.values(row).map(String).join(' ').replaceAll(`${world.project}/`, ''));
}
const conflictsOf = async (world) => (await world.json('list states -f json')).map(({ conflict }) => conflict);

describe('list states', { concurrency: 2 }, () => {
  const inWorkspaces = byVariables((stage) => ({ workspace: stage }));

  test('gives the address of every layer and environment, offline, from any folder', async (t) => {
    const world = await createStateWorld(t, inWorkspaces, { '0-boot': '', app: keyed('app'), 'modules/x': LOCAL });
    assert.deepEqual(await rowsOf(world, { cwd: 'app' }), [
      '0-boot dev 0-boot/terraform.tfstate.d/dev/terraform.tfstate false',
      '0-boot prod 0-boot/terraform.tfstate.d/prod/terraform.tfstate false',
      'app dev s3://state/env:/dev/app false',
      'app prod s3://state/env:/prod/app false',
    ]);
    assert.equal(world.cloud.requests.length, 0);
  });

  test('prints a table and YAML, and no drawing', async (t) => {
    const world = await createStateWorld(t, byVariables(), { app: keyed('app') });
    assert.match(
      (await world.ok('list states')).stdout,
      /^LAYER +IDENTITY +ADDRESS +CONFLICT\napp +dev +s3:\/\/state\/app +yes\n/,
    );
    assert.deepEqual(load((await world.ok('list states -f yaml')).stdout)[1], {
      layer: 'app',
      identity: 'prod',
      address: 's3://state/app',
      conflict: true,
    });
    await world.fails(64, 'list states -f tree');
  });

  const DEV = { dev: { var_files: ['dev.tfvars'] } };
  for (const [what, blocks, modules, expected] of [
    ['a copied key', DEV, { a: keyed('k'), b: keyed('k'), c: keyed('c') }, [true, true, false]],
    [
      'a key without {layer}',
      { dev: { backend_config: { bucket: 'state', key: 'k' } } },
      { a: PARTIAL, b: PARTIAL },
      [true, true],
    ],
    [
      'a key with {layer}',
      { dev: { backend_config: { bucket: 'state', key: '{layer}' } } },
      { a: PARTIAL, b: PARTIAL },
      [false, false],
    ],
    ['two spellings of a path', DEV, { a: localAt('./x'), b: localAt('../a/x') }, [true, true]],
    ['a local default that is written out', DEV, { '1-a': '', b: localAt('../1-a/terraform.tfstate') }, [true, true]],
    [
      'two layers with one name for a workspace',
      { dev: { workspace: '{layer}' } },
      { 'a-b': keyed('k'), 'a/b': keyed('k') },
      [true, true],
    ],
    ['different var_files', byVariables(), { '.': '' }, [true, true]],
    ['var_files, and none', { ...DEV, other: {} }, { '.': '' }, [true, true]],
    ['a reader and an admin', { ...DEV, reader: { var_files: './dev.tfvars' } }, { a: keyed('k') }, [false, false]],
    [
      'an optional file that is missing',
      { ...DEV, reader: { var_files: ['dev.tfvars', { file: 'no', optional: true }] } },
      { '.': '' },
      [false, false],
    ],
    [
      'a backend_config with no block',
      { dev: { backend_config: { bucket: 'a' } }, prod: { backend_config: { bucket: 'b' } } },
      { '0-boot': '' },
      [true, true],
    ],
    [
      'one backend_config with no block',
      { dev: { backend_config: { bucket: 'a' } }, reader: { backend_config: { bucket: 'a', region: 'x' } } },
      { '0-boot': '' },
      [false, false],
    ],
    [
      'a prefix that default ignores',
      {
        dev: { backend_config: { workspace_key_prefix: 'a' } },
        prod: { backend_config: { workspace_key_prefix: 'b' } },
      },
      { a: keyed('k') },
      [true, true],
    ],
    [
      'a path that a workspace ignores',
      {
        dev: { workspace: 'w', backend_config: { path: 'a' } },
        prod: { workspace: 'w', backend_config: { path: 'b' } },
      },
      { a: LOCAL },
      [true, true],
    ],
    [
      'folders that have owners',
      byVariables((stage) => ({ folders: [stage] })),
      { dev: LOCAL, prod: LOCAL },
      [false, false],
    ],
    [
      'owners with a copied key',
      byVariables((stage) => ({ folders: [stage] })),
      { dev: keyed('k'), prod: keyed('k') },
      [true, true],
    ],
    ['a key that variables compute', byVariables(), { a: keyed(`\${var.stage}/k`) }, [false, false]],
    ['a key that a function computes', byVariables(), { a: keyed(`\${lower(var.stage)}`) }, ['unknown', 'unknown']],
    ['a partial backend', DEV, { a: PARTIAL, b: keyed('k') }, ['unknown', false]],
    ['a backend file that is missing', { dev: { backend_config: ['no.tfbackend'] } }, { a: keyed('k') }, ['unknown']],
    ['a file that cannot be parsed', DEV, { a: 'backend "s3" {' }, ['unknown']],
    [
      'patterns of workspaces',
      byVariables((stage) => ({ allowed_workspaces: [`${stage}-*`] })),
      { a: LOCAL },
      ['unknown', 'unknown'],
    ],
  ]) {
    test(`says ${expected} for ${what}`, async (t) => {
      assert.deepEqual(await conflictsOf(await createStateWorld(t, blocks, modules)), expected);
    });
  }

  test('takes a folder with a local state for a root module, and shared files above the layers for none', async (t) => {
    const world = await createStateWorld(t, DEV, { '.': '', applied: '', child: '' });
    world.write('applied/terraform.tfstate', '');
    assert.deepEqual(await rowsOf(world), ['applied dev applied/terraform.tfstate false']);
  });

  test('follows a link to a folder, and one to a state that is yet to be written', async (t) => {
    const world = await createStateWorld(t, DEV, { '1-a': '', b: localAt('../linked/x'), c: localAt('../states/x') });
    mkdirSync(world.path('states'));
    symlinkSync('states', world.path('linked'));
    symlinkSync('../linked/x', world.path('1-a/terraform.tfstate'));
    assert.deepEqual(
      await rowsOf(world),
      ['1-a', 'b', 'c'].map((layer) => `${layer} dev states/x true`),
    );
  });

  test('reads a layer’s own configuration, and goes on past one that is broken', async (t) => {
    const world = await createStateWorld(t, byVariables(), { a: LOCAL, b: LOCAL });
    world.write('a/tfauth.yaml', { auth: { identities: { dev: null } } });
    world.write('b/tfauth.yaml', 'auth: [');
    assert.deepEqual(await rowsOf(world), ['a prod a/terraform.tfstate false']);
    assert.match((await world.ok('list states')).stderr, /the states of b are not compared/);
  });

  test('takes a workspace and a backend from an identity’s env', async (t) => {
    const world = await createStateWorld(t, {}, { a: keyed('k') });
    const identity = (env) => ({ kind: 'ambient', env, terraform: {} });
    const [dev, prod] = [{ TF_WORKSPACE: 'dev' }, [{ key: 'TF_CLI_ARGS_init', value: '-backend-config=key=p' }]].map(
      identity,
    );
    world.configure({ identities: { dev, prod } });
    assert.deepEqual(await rowsOf(world), ['a dev s3://state/env:/dev/k false', 'a prod s3://state/p false']);
  });

  test('does not take an !env that is unset for no setting at all', async (t) => {
    const world = await createStateWorld(t, { dev: { backend_config: { key: 'VALUE' } } }, { a: keyed('k') });
    world.write('tfauth.yaml', world.read('tfauth.yaml').replace('VALUE', '!env KEY'));
    assert.deepEqual(await rowsOf(world), ['a dev null unknown']);
    assert.deepEqual(await rowsOf(world, { env: { KEY: 'set' } }), ['a dev s3://state/set false']);
  });

  test(
    'takes a partial backend from the last init, and does not choose between that and a complete one',
    needs('terraform'),
    async (t) => {
      const world = await createStateWorld(t, DEV, { a: PARTIAL, b: keyed('written') });
      for (const layer of ['a', 'b'])
        await world.ok(
          `exec -i dev -- terraform -chdir=${layer} init -backend-config=bucket=state -backend-config=key=${layer}`,
        );
      assert.deepEqual(await rowsOf(world), ['a dev s3://state/a false', 'b dev null unknown']);
    },
  );

  for (const [where, line] of [
    ['inside a run', 'tfauth exec -i dev -- sh check.sh'],
    ['after env', 'eval "$(tfauth env -i dev --login)"; sh check.sh'],
  ]) {
    test(`does not give one identity's settings to the others ${where}`, async (t) => {
      const blocks = byVariables((stage) => ({ backend_config: { key: stage } }));
      const world = await createStateWorld(t, blocks, { app: keyed('k') });
      world.write('check.sh', 'tfauth validate --strict && tfauth list states');
      const { status, stdout, screen } = await world.sh(line);
      assert.equal(status, 0, screen);
      assert.match(stdout, /state\/dev +no\n.*state\/prod +no\n/);
    });
  }

  test('shows no password', async (t) => {
    const backend = 'backend "http" { address = "https://me:hunter2@states.test/hunter2" }';
    const world = await createStateWorld(t, DEV, { a: backend, b: backend });
    const { screen } = await world.ok('list states');
    assert.match(screen, /share the state http:/);
    assert.doesNotMatch(screen, /hunter2/);
  });
});

describe('validate and doctor', { concurrency: 2 }, () => {
  const SHARED =
    /dev and prod in app share the state s3:\/\/state\/k, with different var_files.*\n.*terraform\.workspace/;

  test('validate warns of a conflict, and fails on it with --strict', async (t) => {
    const world = await createStateWorld(t, byVariables(), { app: keyed('k') });
    const { stdout, stderr } = await world.ok('validate');
    assert.match(stderr, SHARED);
    assert.match(stdout, /1 warning/);
    await world.fails(78, 'validate --strict');
  });

  test('validate names each cause where one state has two', async (t) => {
    const world = await createStateWorld(t, byVariables(), { app: keyed('k'), net: keyed('k') });
    assert.match((await world.ok('validate')).stderr, /dev and prod in app share.*dev in net and dev in app share/s);
  });

  test('doctor warns of a conflict', async (t) => {
    const world = await createStateWorld(t, byVariables(), { app: keyed('k') });
    assert.match((await world.ok('doctor')).stdout, new RegExp(`warn +${SHARED.source}`));
  });

  test('validate warns of environments on a partial backend that nothing completes', async (t) => {
    const world = await createStateWorld(t, byVariables(), { app: PARTIAL });
    assert.match((await world.fails(78, 'validate --strict')).stderr, /dev and prod .*would share a state in app/);
  });

  test('validate names a state that it cannot know, and does not fail on it', async (t) => {
    const world = await createStateWorld(t, { dev: { workspace: 'dev' } }, { app: PARTIAL });
    assert.match((await world.ok('validate --strict')).stderr, /cannot tell whether the state of app is shared/);
  });

  test('neither takes the folders of a project with stacks for layers', async (t) => {
    const world = await createStateWorld(t, byVariables(), { app: keyed('k') });
    world.write('tfauth.yaml', `${world.read('tfauth.yaml')}stacks: { base_path: stacks }\n`);
    await world.ok('validate --strict');
    assert.match((await world.fails(78, 'list states')).stderr, /stacks\.included_paths is not set/);
  });
});
