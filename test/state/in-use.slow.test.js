import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { BACKENDS, createdBackendWorld, objections, stateAt } from '../rig/backends.js';

const KEY = 'net/main.tfstate';
const TRACKS = 'tracks 1 resource: aws_vpc.db';
const UNREADABLE = 'can still be restored, and cannot be read until then';
const DELETED = undefined;

/** What is written to one key, in order. */
const IN_USE = {
  'a state that was deleted': [[stateAt('a', 3, 'db'), DELETED], `(deleted) ${TRACKS}`],
  'a state that was deleted, under the empty one of a later init': [
    [stateAt('a', 3, 'db'), DELETED, stateAt('b', 7)],
    `(an older version) ${TRACKS}`,
  ],
  'a state that an earlier copy was pushed over': [
    [stateAt('a', 3, 'db'), stateAt('a', 1)],
    `(an older version) ${TRACKS}`,
  ],
  'a state that was pushed over an emptier one, and then deleted': [
    [stateAt('a', 9), stateAt('a', 3, 'db'), DELETED],
    `(deleted) ${TRACKS}`,
  ],
  'a file that was deleted': [['notes', DELETED], '(deleted) is not a state that tfauth can read'],
};

const UNUSED = {
  'a state that was destroyed': [stateAt('a', 1, 'db'), stateAt('a', 2, 'db').padEnd(6_000_000), stateAt('a', 3)],
  'a state that was destroyed, and then deleted': [stateAt('a', 1, 'db'), stateAt('a', 2), DELETED],
};

for (const [type, backend] of Object.entries(BACKENDS)) {
  describe(`deleting a backend of the type ${type}`, { concurrency: 2 }, () => {
    async function worldAfter(t, writes) {
      const world = await createdBackendWorld(t, type);
      for (const body of writes) backend.write(world, KEY, body);
      return world;
    }

    for (const [what, [writes, objection]] of Object.entries(IN_USE)) {
      test(`is refused for ${what}`, async (t) => {
        const world = await worldAfter(t, writes);
        assert.deepEqual(await objections(world), [`${KEY} ${objection}`]);
        assert.deepEqual(world.writes(), []);
      });
    }

    for (const [what, writes] of Object.entries(UNUSED)) {
      test(`goes ahead for ${what}`, async (t) => {
        const world = await worldAfter(t, writes);
        await world.ok('backend delete --force');
        assert.ok(!backend.exists(world));
      });
    }

    test('counts what is deleted, and takes it along under --discard-state', async (t) => {
      const world = await worldAfter(t, [stateAt('a', 3, 'db'), DELETED]);
      const { stderr } = await world.ok('backend delete --force --discard-state');
      assert.match(stderr, /0 objects and 1 older version\n/);
      assert.ok(!backend.exists(world));
    });
  });
}

describe('what only some services keep', { concurrency: 2 }, () => {
  const azureWith = (account) => async (t) => {
    const world = await createdBackendWorld(t, 'azurerm');
    const service = { deleteRetentionPolicy: { enabled: true, days: 7 } };
    world.azure.createAccount('fresh', { containers: ['tfstate'], service, ...account });
    return world;
  };
  async function unversionedGcs(t) {
    const world = await createdBackendWorld(t, 'gcs');
    world.google.buckets.get('fresh').resource.versioning.enabled = false;
    return world;
  }

  for (const [where, type, createWorld] of [
    ['in a bucket of Google’s', 'gcs', unversionedGcs],
    ['in a storage account', 'azurerm', azureWith({})],
    ['in a Data Lake account', 'azurerm', azureWith({ properties: { isHnsEnabled: true } })],
  ]) {
    test(`a soft-deleted state ${where} is in use`, async (t) => {
      const world = await createWorld(t);
      for (const body of [stateAt('a', 3, 'db'), DELETED]) BACKENDS[type].write(world, KEY, body);
      assert.deepEqual(await objections(world), [`${KEY} (deleted) ${UNREADABLE}`]);
    });
  }

  test('a blob’s snapshot is in use', async (t) => {
    const world = await createdBackendWorld(t, 'azurerm');
    const { earlier } = world.azure.accounts.get('fresh').containers.get('tfstate');
    earlier.push({ name: KEY, body: stateAt('a', 3, 'db'), Snapshot: '2025-01-01T00:00:00.0000000Z' });
    BACKENDS.azurerm.write(world, KEY, stateAt('b', 1));
    assert.deepEqual(await objections(world), [`${KEY} (an older version) ${TRACKS}`]);
  });

  test('a Data Lake’s folder is not', async (t) => {
    const world = await azureWith({ properties: { isHnsEnabled: true } })(t);
    const { containers } = world.azure.accounts.get('fresh');
    containers.get('tfstate').blobs.set('net', { body: '', isFolder: true });
    assert.match((await world.ok('backend delete --force')).stdout, /was deleted/);
  });

  test('a bucket without soft delete is not asked for what it has deleted', async (t) => {
    const world = await createdBackendWorld(t, 'gcs');
    world.google.buckets.get('fresh').resource.softDeletePolicy = { retentionDurationSeconds: '0' };
    await world.ok('backend delete --force');
    assert.ok(!BACKENDS.gcs.exists(world));
  });

  test('a version that may not be read stops the deletion, and its permission is named', async (t) => {
    const world = await createdBackendWorld(t, 's3');
    for (const body of [stateAt('a', 3, 'db'), DELETED]) BACKENDS.s3.write(world, KEY, body);
    world.cloud.denied = ['s3:GetObjectVersion'];
    assert.match(
      (await world.fails(77, 'backend delete --force')).stderr,
      /Grant it s3:GetObjectVersion.*--discard-state/,
    );
    assert.deepEqual(world.writes(), []);
  });
});
