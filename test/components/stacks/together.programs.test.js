// Two stacks in one component's folder at the same time, and what becomes of their states.
import assert from 'node:assert/strict';
import { readdirSync, rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { createCloudWorld, threeClouds } from '../../rig/clouds.js';
import { meeting } from '../../rig/graph.js';
import { killGroup, until } from '../../rig/process.js';
import { needs, pathOf } from '../../rig/programs.js';
import { createOrganisationWorld, createStackWorld, defaultIs, MODULE, STACKS, stackWith } from '../../rig/stacks.js';
import { resourcesIn } from '../../rig/terraform.js';
import { paste, refuseStates } from '../../rig/unsaved.js';
import { DEPLOYER } from '../../simulated/google/index.js';

const FOLDER = 'components/terraform/vpc';
const deploy = (stage) => `terraform deploy vpc -s plat-${stage}-network`;
const keyOf = (stage) => `vpc/plat-${stage}-network/terraform.tfstate`;
const stateOf = (world, stage) => world.aws.buckets.get(`acme-${stage}`).objects.get(keyOf(stage));

/** Starts an apply that has the folder until `~/go` is there. */
async function holdFolder(world, line) {
  world.write('~/hook-dev', meeting('holding', 'go'));
  const running = world.start(line);
  await until(() => world.exists('~/holding') || (running.ended && assert.fail(running.screen())), running.screen);
  return running;
}

describe('two stacks in one folder', { concurrency: 2, ...needs('terraform') }, () => {
  for (const [local, states] of [
    [{}, `${FOLDER}/terraform.tfstate.d`],
    [{ workspace_dir: '../../states' }, 'components/states'],
  ]) {
    test(`apply side by side, with their modules, and their states in ${states}`, async (t) => {
      const on = (stage) => stackWith({ vpc: {} }, { terraform: { backend_type: 'local', backend: { local } } }, stage);
      const world = await createStackWorld(t, { 'deploy/dev': on('dev'), 'deploy/prod': on('prod') });
      world.module('vpc', `${MODULE}module "shared" { source = "../../../modules/shared" }`);
      world.write('modules/shared/main.tf', 'module "inner" { source = "./inner" }');
      world.write('modules/shared/inner/main.tf', 'resource "terraform_data" "shared" { input = path.module }');
      await world.ok('terraform deploy vpc -s dev -target module.shared');
      const dev = await holdFolder(world, 'terraform deploy vpc -s dev');
      world.write('~/hook-prod', 'echo made > made.txt');
      await world.ok('terraform deploy vpc -s prod');
      world.write('~/go', '');
      assert.equal((await dev.done).status, 0);
      assert.deepEqual(world.log(), ['false prod vpc -', 'false dev vpc -']);
      for (const stack of ['dev', 'prod'])
        assert.deepEqual(resourcesIn(world.read(`${states}/${stack}/terraform.tfstate`)), ['it', 'shared']);
      assert.match(world.read(`${states}/prod/terraform.tfstate`), /"value": ?"(?:\.\.\/){3}modules\/shared\/inner"/);
      assert.equal(world.read(`${FOLDER}/made.txt`), 'made\n');
      assert.deepEqual(readdirSync(world.path('components/terraform/.tfauth-copies')), ['.gitignore']);
      await world.ok('terraform plan vpc -s prod -detailed-exitcode');
    });
  }

  for (const [where, block, more] of [
    ['the manifests', '', { terraform: { backend_type: 'local', backend: { local: { path: 'unused' } } } }],
    ['the module', 'terraform {\n backend "local" {}\n}', {}],
  ]) {
    test(`a local backend in ${where} asks nothing about a state that appears as init starts`, async (t) => {
      const world = await createStackWorld(t, { 'deploy/dev': stackWith({ vpc: {} }, more) });
      world.module('vpc', MODULE + block);
      const other = 'terraform.tfstate.d/prod';
      world.write(
        '~/state',
        JSON.stringify({ version: 4, serial: 1, lineage: 'l', outputs: { a: { value: 1, type: 'number' } } }),
      );
      world.program(
        'terraform',
        `[ "$1" != init ] || { mkdir -p ${other}; cp ~/state ${other}/terraform.tfstate; }; exec ${pathOf('terraform')} "$@"`,
      );
      await world.ok('terraform plan vpc -s dev -out plan');
      await world.ok('terraform apply vpc -s dev plan');
      assert.deepEqual(
        [world.log(), world.read(`${FOLDER}/${other}/terraform.tfstate`)],
        [['false dev vpc -'], world.read('~/state')],
      );
    });
  }

  test('both save their states at Ctrl-C, and leave the folder as it was', async (t) => {
    const world = await createOrganisationWorld(t);
    for (const stage of ['dev', 'prod']) world.write(`~/hook-${stage}`, meeting(stage, 'never'));
    const running = world.start('terraform deploy --all --parallel 2 --skip db');
    await until(
      () => (world.exists('~/dev') && world.exists('~/prod')) || (running.ended && assert.fail(running.screen())),
      running.screen,
    );
    process.kill(-running.child.pid, 'SIGINT');
    assert.notEqual((await running.done).status, 0);
    for (const stage of ['dev', 'prod'])
      assert.deepEqual([world.keysIn(stage), JSON.parse(stateOf(world, stage)).resources.length], [[keyOf(stage)], 1]);
    assert.deepEqual(readdirSync(world.path(FOLDER)), ['.terraform', 'main.tf']);
  });

  test('a run that was killed leaves the next nothing of its backend, and loses no file', async (t) => {
    const world = await createOrganisationWorld(t);
    world.write(`${FOLDER}/backend.tf.json`, '{}');
    const dev = await holdFolder(world, deploy('dev'));
    killGroup(dev.child.pid);
    world.write('~/go', '');
    await dev.done;
    await world.ok(deploy('prod'));
    assert.deepEqual([world.keysIn('prod'), world.read(`${FOLDER}/backend.tf.json`)], [[keyOf('prod')], '{}']);
  });

  for (const place of ['the folder', 'a copy']) {
    test(`a state that was not saved in ${place} blocks its component until the line has pushed it`, async (t) => {
      const world = await createOrganisationWorld(t);
      const dev = place === 'a copy' && (await holdFolder(world, deploy('dev')));
      const mend = refuseStates(world, 'acme-prod');
      const { stderr } = await world.fails(1, deploy('prod'));
      mend();
      world.write('~/go', '');
      await dev?.done;
      assert.match(
        (await world.fails(77, deploy('prod'))).stderr,
        /holds the state of prod in the workspace plat-prod-network/,
      );
      await paste(world, /^ {4}(tfauth .* state push vpc errored\.tfstate)$/m.exec(stderr)[1], { cwd: world.home });
      rmSync(/Then delete (.*)\.$/m.exec(stderr)[1]);
      await world.ok(deploy('prod'));
      assert.deepEqual(
        [resourcesIn(stateOf(world, 'prod')), world.log().filter((line) => line.startsWith('prod')).length],
        [['it'], 1],
      );
    });
  }
});

describe('stacks in the clouds', { concurrency: 2, ...needs('terraform') }, () => {
  test('an apply outlives its keys', async (t) => {
    const world = await createOrganisationWorld(t);
    await world.ok('terraform init vpc -s plat-dev-network');
    Object.assign(world.aws.lifetimes, { token: 6, keys: 6 });
    await world.ok('login -i dev --force');
    world.write('~/hook-dev', 'sleep 8');
    await world.ok(deploy('dev'));
    assert.deepEqual(resourcesIn(stateOf(world, 'dev')), ['it']);
  });

  test('a component on Azure reads one on Google Cloud, and each has Atmos’s key', async (t) => {
    const world = await createCloudWorld(t, threeClouds());
    const bucket = world.google.createBucket('state', DEPLOYER);
    const on = (identity, type, settings, vars) => ({
      auth: defaultIs(identity),
      backend_type: type,
      backend: { [type]: settings },
      vars,
    });
    const azure = { storage_account_name: 'acmestate', container_name: 'tfstate', use_azuread_auth: true };
    const components = {
      vpc: on('gcp', 'gcs', { bucket: 'state' }),
      db: on('azure', 'azurerm', azure, { note: '!terraform.state vpc id' }),
    };
    world.write('tfauth.yaml', {
      auth: threeClouds(),
      stacks: STACKS,
      components: { terraform: { auto_generate_backend_file: true } },
    });
    world.write('stacks/deploy/dev.yaml', stackWith(components));
    for (const name of ['vpc', 'db']) world.write(`components/terraform/${name}/main.tf`, MODULE);
    await world.ok('terraform deploy --all');
    assert.equal(world.read('~/log'), 'gcp dev vpc -\nazure dev db dev-id\n');
    const states = [bucket.get('vpc/dev.tfstate'), world.azure.blobs.get('db.terraform.tfstateenv:dev').body];
    assert.deepEqual(states.map(resourcesIn), [['it'], ['it']]);
  });
});
