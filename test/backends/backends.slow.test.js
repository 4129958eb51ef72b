import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { BACKENDS, createBackendWorld, createdBackendWorld, objections, stateWith } from '../rig/backends.js';
import { createLayerWorld, LAYERS } from '../rig/layers.js';
import { needs } from '../rig/programs.js';
import { BASE, createWorld, role, standard } from '../rig/world.js';
import { DEV } from '../simulated/aws/index.js';

const LARGEST_READ = 4 * 1024 * 1024;
const LOCK_NAMES = { s3: 'main.tfstate.tflock', gcs: 'main.tflock', azurerm: 'main.tfstate (locked)' };

for (const [type, backend] of Object.entries(BACKENDS)) {
  describe(`a backend of the type ${type}`, { concurrency: 2 }, () => {
    test('that belongs to a stranger gets no write and no state', needs('terraform'), async (t) => {
      const world = await createBackendWorld(t, type);
      backend.ofStranger(world);
      for (const line of [
        'backend create',
        'backend update',
        'backend delete --force --discard-state',
        'terraform apply -auto-approve',
        'exec -- terraform init',
      ]) {
        assert.match(
          (await world.fails(77, line)).stderr,
          /does not belong to the .*; nothing was written to it\n.*pick another name/,
        );
      }
      assert.deepEqual(world.writes(), []);
    });

    test('is described as it is, and tightened without losing a key, a tag or a rule', async (t) => {
      const world = await createBackendWorld(t, type);
      await world.fails(78, 'backend update');
      assert.match((await world.ok('backend create --dry-run')).stdout, /^Would create .*fresh/);
      backend.customised(world);
      assert.deepEqual((await world.lacking()).slice(0, 2), ['private', 'versioning']);
      assert.match((await world.ok('backend describe')).stdout, /versioning +off .*encryption .*own-key/s);
      assert.match((await world.ok('backend list')).stdout, /^\. .*fresh.* exists +lacks private, versioning/m);
      assert.match((await world.ok('terraform backend update --dry-run')).stdout, /^Would turn on versioning\.$/m);
      assert.deepEqual(world.writes(), []);
      await world.ok('backend update');
      assert.deepEqual(await world.lacking(), type === 'gcs' ? ['uniform access'] : []);
      const settings = JSON.stringify(backend.settings(world));
      for (const kept of ['own-key', 'own-tag', 'own-rule', ...(type === 'azurerm' ? ['"days":90'] : [])])
        assert.ok(settings.includes(kept), kept);
      assert.deepEqual((await world.json('backend update -f json')).actions, []);
    });

    test('is deleted only when nothing is in it, with all its versions', async (t) => {
      const world = await createBackendWorld(t, type, { protected: true });
      await world.fails(77, 'backend create');
      await Promise.all([world.ok('backend create --yes'), world.ok('backend create --yes')]);
      for (let index = 0; index < 1100; index++) backend.addVersion(world, index);
      for (const [key, body] of [
        ['main.tfstate', stateWith()],
        ['zz/env:/eu/net', stateWith('main', 'spare')],
        ['notes.txt', 'mine'],
      ])
        backend.store(world, key, body);
      await world.fails(64, 'backend delete --yes');
      assert.match((await world.fails(77, 'backend delete --force --discard-state')).stderr, /is protected/);
      const { stderr } = await world.fails(77, 'backend delete --force --yes');
      assert.match(
        stderr,
        /nothing was deleted:\n +notes.txt is not a state.*\n +zz\/env:\/eu\/net tracks 2 resources: aws_vpc.main, aws_vpc.spare\n {2}\w/,
      );
      backend.store(world, 'notes.txt', stateWith());
      assert.match((await world.ok('backend delete --dry-run --discard-state')).stdout, /^Would delete/);
      backend.store(world, 'zz/env:/eu/net', stateWith());
      assert.match((await world.ok('backend delete --force --yes')).stdout, /was deleted/);
      assert.ok(!backend.exists(world));
    });

    async function holding(t, state) {
      const world = await createdBackendWorld(t, type);
      backend.store(world, 'main.tfstate', state);
      return world;
    }

    test('is kept while it holds a state too large to read', async (t) => {
      const large = stateWith('main').padEnd(LARGEST_READ + 1);
      const world = await holding(t, large);
      assert.deepEqual(await objections(world), ['main.tfstate is too large to be an empty state']);
      assert.ok(backend.states(world).includes(large));
      backend.store(world, 'main.tfstate', stateWith().padEnd(LARGEST_READ));
      await world.ok('backend delete --force');
      assert.ok(!backend.exists(world));
    });

    test('is kept while a state is locked, though that tracks nothing yet', async (t) => {
      const world = await holding(t, stateWith());
      assert.match((await world.ok('backend delete --dry-run')).stdout, /^Would delete/);
      backend.lock(world);
      const before = backend.states(world);
      assert.deepEqual(await objections(world), [`${LOCK_NAMES[type]} is a lock, so somebody may be at work`]);
      assert.deepEqual(backend.states(world), before);
    });
  });
}

describe('backends', { concurrency: 2 }, () => {
  test('Azure keeps an account that holds anything else, and reads by signature without Entra', async (t) => {
    const world = await createBackendWorld(t, 'azurerm');
    world.write('main.tf', world.read('main.tf').replace('use_azuread_auth = true', ''));
    for (const other of [{ containers: ['tfstate', 'photos'] }, { containers: ['tfstate'] }]) {
      const account = Object.assign(
        world.azure.createAccount('fresh', other),
        other.containers.length === 1 && { shares: new Map([['photos']]) },
      );
      Object.assign(account.containers.get('tfstate'), { open: false }).blobs.set('main.tfstate', {
        body: stateWith(),
      });
      assert.match((await world.ok('backend delete --force')).stdout, /is kept, since it also holds: photos/);
      assert.deepEqual([world.azure.accounts.has('fresh'), account.containers.has('tfstate')], [true, false]);
    }
  });

  test('a slow step shows what it waits for, and has a deadline', async (t) => {
    const world = await createBackendWorld(t, 'azurerm');
    world.azure.delays.role = Number.POSITIVE_INFINITY;
    world.advance(0);
    const create = world.start('backend create');
    await create.sees(/waiting for Azure to finish with fresh.*waiting for the new role to take effect/s);
    world.advance(11 * 60_000);
    const { status, stderr } = await create.done;
    assert.deepEqual([status, /gave up waiting for the new role/.test(stderr)], [69, true]);
  });

  test('S3 takes its settings from every source, and its role’s account for the owner', async (t) => {
    const backend_config = { bucket: 'from-config', assume_role: `{role_arn="arn:aws:iam::${DEV}:role/Admin"}` };
    const world = await createWorld(t, standard({ it: { ...BASE, terraform: { backend_config } } }));
    world.write('app/main.tf', '/* backend "gcs" {} */\r\nterraform {\r\n  backend "local" {} # old\r\n}\r\n');
    world.write(
      'app/override.tf.json',
      JSON.stringify({ terraform: { backend: { s3: { bucket: 'other', region: 'us-east-1' } } } }),
    );
    await world.ok('backend create app -s it');
    assert.deepEqual(
      [...world.aws.buckets].map(([name, { account }]) => [name, account]),
      [['from-config', DEV]],
    );
  });

  test('never guesses', async (t) => {
    const world = await createWorld(
      t,
      standard({ filed: { ...role(), terraform: { backend_config: ['absent.tfbackend'] } } }),
    );
    for (const [block, identity, said] of [
      [`backend "s3" { bucket = "a-\${var.stage}" }`, 'base', /bucket is an expression/],
      ['backend "s3" { bucket = "abc" }', 'filed', /absent.tfbackend is missing/],
      ['backend "s3" {\nbucket = "abc"\naccess_key = "x"\n}', 'base', /signs in by its own access_key/],
      ['backend "s3" {}', 'base', /has no bucket/],
      ['backend "gcs" { bucket = "abc" }', 'base', /needs an identity of Google/],
      ['backend "consul" {}', 'base', /cannot manage/],
      ['', 'base', /no backend block/],
    ]) {
      world.write('main.tf', `terraform {\n${block}\n}`);
      assert.match((await world.fails(78, `backend create -i ${identity}`)).stderr, said);
    }
    assert.equal(world.cloud.count('S3'), 0);
  });

  test('list shows the key of each state', async (t) => {
    const world = await createLayerWorld(t);
    world.write('40-local/main.tf', '');
    assert.deepEqual(
      (await world.json('backend list -s dev -f json')).map(({ key }) => key),
      [
        ...LAYERS.map((layer) => `env:/dev/${layer}/state`),
        world.path('40-local/terraform.tfstate.d/dev/terraform.tfstate'),
      ],
    );
    assert.match(
      (await world.ok('backend list -s dev')).stdout,
      /KEY.*\n2-net .*dev-state +env:\/dev\/2-net\/state +exists/,
    );
  });

  test('list covers every layer, and another identity’s backend is refused', async (t) => {
    const world = await createLayerWorld(t);
    world.write('40-local/main.tf', '');
    assert.deepEqual(
      (await world.json('backend list -s dev -f json')).map(({ layer, address, state }) => [layer, address, state]),
      [...LAYERS.map((layer) => [layer, 's3://dev-state', 'exists']), ['40-local', null, 'unmanaged']],
    );
    world.write('2-net/main.tf', 'terraform {\nbackend "s3" {\nbucket = "prod-state"\nkey = "2-net/state"\n}\n}');
    assert.match((await world.fails(77, 'backend delete 2-net -i base --force')).stderr, /belongs to prod/);
  });
});
