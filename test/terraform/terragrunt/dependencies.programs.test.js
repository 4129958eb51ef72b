// Real Terragrunt reads a dependency's outputs with its owner's settings, and creates nothing.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { ADC_FILE, serviceAccount, threeClouds } from '../../rig/clouds.js';
import { needs } from '../../rig/programs.js';
import { createLiveWorld, dependencyOn, GENERATIONS, remoteState } from '../../rig/terragrunt.js';
import { PROD } from '../../simulated/aws/index.js';
import { DEPLOYER } from '../../simulated/google/index.js';

const own = (name) => ({ workspace: name, backend_config: { bucket: `${name}-state`, key: '{layer}/s' } });
const ROOT = remoteState('bucket = "dev-state"\nkey = "unused"');
const APP = 'env:/dev/envs/dev/app/s';

async function project(t, options) {
  const world = await createLiveWorld(t, { root: ROOT, bindings: own, ...options });
  world.unit('dev/app', dependencyOn('../../prod/vpc'));
  world.apply = (name, unit, env) =>
    world.ok(`exec -i ${name} -- terragrunt apply -auto-approve`, { cwd: `envs/${unit}`, env });
  return world;
}

for (const program of Object.keys(GENERATIONS)) {
  describe(program, { concurrency: 2, ...needs(program, 'tofu') }, () => {
    for (const [way, isInitialized] of [
      ['that has been initialised', true],
      ['in a fresh checkout', false],
    ]) {
      test(`prod’s unit ${way} gives prod’s outputs`, async (t) => {
        const world = await project(t, { program });
        await world.apply('prod', 'prod/vpc');
        if (!isInitialized) rmSync(world.path('envs/prod/vpc/.terragrunt-cache'), { recursive: true });
        await world.apply('dev', 'dev/app');
        assert.deepEqual(world.states('dev'), { [APP]: 'dev/app after prod/vpc' });
        assert.deepEqual(world.states('prod'), { 'env:/prod/envs/prod/vpc/s': 'prod/vpc' });
      });
    }

    test('so it does from a download folder of the user’s', async (t) => {
      const world = await project(t, { program });
      const env = { [world.variable('DOWNLOAD_DIR')]: world.path('~/tg') };
      await world.apply('prod', 'prod/vpc', env);
      await world.apply('dev', 'dev/app', env);
      assert.deepEqual(world.states('dev'), { [APP]: 'dev/app after prod/vpc' });
    });

    test('a dependency that was never applied gives its mock outputs, and gets no workspace', async (t) => {
      const world = await project(t, { program });
      await world.apply('dev', 'dev/app');
      assert.deepEqual([world.states('dev'), world.writersOf('prod-state')], [{ [APP]: 'dev/app after mock' }, []]);
    });
  });
}

describe('a dependency', { concurrency: 2, ...needs('terragrunt', 'tofu') }, () => {
  const GENERATED = `generate "backend" {
    path      = "backend.tf"
    if_exists = "overwrite"
    contents  = "terraform {\\n backend \\"s3\\" { region = \\"us-east-1\\" }\\n}"
  }`;

  test('that Terragrunt has to run whole is read in the same way', async (t) => {
    const world = await project(t, { root: GENERATED });
    await world.apply('dev', 'dev/app');
    assert.deepEqual([world.states('dev'), world.writersOf('prod-state')], [{ [APP]: 'dev/app after mock' }, []]);
    await world.apply('prod', 'prod/vpc');
    await world.apply('dev', 'dev/app');
    assert.deepEqual(world.states('dev'), { [APP]: 'dev/app after prod/vpc' });
  });

  test('of the same identity has its own {layer}, and gets no workspace either', async (t) => {
    const world = await project(t);
    world.unit('dev/app', dependencyOn('../vpc'));
    await world.apply('dev', 'dev/app');
    assert.deepEqual(world.states('dev'), { [APP]: 'dev/app after mock' });
    await world.ok('exec -i dev -- terragrunt run --all apply', { cwd: 'envs/dev' });
    assert.equal(world.states('dev')[APP], 'dev/app after dev/vpc');
  });

  test('whose owner has no settings gets none of the run’s', async (t) => {
    const world = await project(t, { root: undefined, bindings: (name) => (name === 'dev' ? own(name) : {}) });
    await world.apply('prod', 'prod/vpc');
    await world.apply('dev', 'dev/app');
    assert.deepEqual(world.states('dev'), { [APP]: 'dev/app after prod/vpc' });
    assert.deepEqual(world.states('prod'), { 'envs/prod/vpc/s': 'prod/vpc' });
  });

  test('that nobody owns gets no settings from an identity that has folders', async (t) => {
    const world = await project(t, { root: undefined });
    const shared = world.aws.createBucket('shared-state', PROD, { open: true });
    world.unit('shared/dns');
    world.unit('dev/app', dependencyOn('../../shared/dns'));
    await world.apply('base', 'shared/dns');
    await world.apply('dev', 'dev/app');
    assert.deepEqual([world.states('dev'), shared.size], [{ [APP]: 'dev/app after shared/dns' }, 1]);
  });

  test('that nobody owns is the run’s, where only workspaces part the identities', async (t) => {
    const world = await project(t, { bindings: (name) => ({ ...own(name), folders: undefined }) });
    world.unit('dev/app', dependencyOn('../vpc'));
    await world.apply('dev', 'dev/vpc');
    await world.apply('dev', 'dev/app');
    assert.equal(world.states('dev')[APP], 'dev/app after dev/vpc');
  });

  test('that a fellow owner has initialised is read from that one’s data folder', async (t) => {
    const world = await project(t);
    const { auth } = load(world.read('tfauth.yaml'));
    world.configure({ ...auth, identities: { ...auth.identities, 'prod-admin': auth.identities.prod } });
    await world.apply('prod-admin', 'prod/vpc');
    await world.apply('dev', 'dev/app');
    assert.equal(world.states('dev')[APP], 'dev/app after prod/vpc');
  });

  test('whose owners keep different states is not guessed at', async (t) => {
    const world = await project(t);
    const { auth } = load(world.read('tfauth.yaml'));
    const { prod } = auth.identities;
    auth.identities['prod-eu'] = { ...prod, terraform: { ...prod.terraform, workspace: 'prod-eu' } };
    world.configure(auth);
    await world.apply('prod-eu', 'prod/vpc');
    const { status, screen } = await world.run('exec -i dev -- terragrunt plan', { cwd: 'envs/dev/app' });
    assert.match(screen, /refused: prod and prod-eu own .*vpc, and keep its state in different places/);
    assert.notEqual(status, 0);
    await world.apply('dev -i prod-eu', 'dev/app');
    assert.equal(world.states('dev')[APP], 'dev/app after prod/vpc');
  });

  test('on gcs gives its mock outputs until its owner’s workspace exists, and then that one’s', async (t) => {
    const root = `remote_state {
      backend  = "gcs"
      generate = { path = "backend.tf", if_exists = "overwrite" }
      config   = { bucket = "state", prefix = path_relative_to_include() }
    }`;
    const world = await project(t, { root });
    const owning = (name) => ({ ...serviceAccount(), terraform: { folders: [`envs/${name}/**`], workspace: name } });
    world.configure(threeClouds({ dev: owning('dev'), prod: owning('prod') }));
    world.write(ADC_FILE, JSON.stringify(world.google.userFile()));
    const bucket = world.google.createBucket('state', DEPLOYER);
    bucket.set('envs/prod/vpc/other.tfstate', Buffer.from(''));
    const seen = () => JSON.parse(bucket.get('envs/dev/app/dev.tfstate')).outputs.seen.value;
    await world.apply('dev', 'dev/app');
    assert.equal(seen(), 'dev/app after mock');
    assert.deepEqual(
      [...bucket.keys()].filter((key) => key.startsWith('envs/prod/')),
      ['envs/prod/vpc/other.tfstate', 'envs/prod/vpc/default.tfstate'],
    );
    await world.apply('prod', 'prod/vpc');
    await world.apply('dev', 'dev/app');
    assert.equal(seen(), 'dev/app after prod/vpc');
  });

  test('is no excuse for a typed output or init of all units', async (t) => {
    const world = await project(t);
    for (const words of ['init', 'output -json']) {
      const { status, screen } = await world.run(`exec -i dev -- terragrunt run --all -- ${words}`);
      assert.match(screen, /refused: .*envs\/prod\/vpc belongs to prod/);
      assert.notEqual(status, 0);
    }
  });
});

test(
  '0.67 is refused a dependency that it reads where nothing tells the unit',
  needs('terragrunt-0.67.16', 'tofu'),
  async (t) => {
    const world = await project(t, { program: 'terragrunt-0.67.16' });
    const options = { cwd: 'envs/dev/app', env: { TERRAGRUNT_DOWNLOAD: world.path('~/tg') } };
    const { status, screen } = await world.run('exec -i dev -- terragrunt plan', options);
    assert.match(screen, /cannot tell for which unit.*terragrunt init in that dependency/s);
    assert.notEqual(status, 0);
  },
);
