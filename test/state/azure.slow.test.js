import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createBackendWorld, safeguardOf } from '../rig/backends.js';
import { SUBSCRIPTION } from '../simulated/azure/index.js';

describe('a storage account', { concurrency: 2 }, () => {
  test('in a new subscription is refused with the command that registers storage', async (t) => {
    const world = await createBackendWorld(t, 'azurerm');
    world.azure.hasStorage = false;
    const { stderr } = await world.fails(77, 'backend create');
    assert.ok(
      stderr.includes(`az provider register --namespace Microsoft.Storage --subscription ${SUBSCRIPTION}\n`),
      stderr,
    );
  });

  test('says so before a new container takes the name that a deleted one needs to be restored', async (t) => {
    const world = await createBackendWorld(t, 'azurerm');
    world.azure.createAccount('fresh').deleted.containers.push('tfstate');
    const { stdout } = await world.ok('backend create --dry-run');
    assert.match(stdout, /^Would create the container, though a deleted one of that name can be restored only/m);
  });

  for (const [what, settings] of [
    ['a Data Lake', { properties: { isHnsEnabled: true } }],
    ['of the first generation', { kind: 'Storage' }],
  ]) {
    test(`that is ${what} gets its container, and is said to have no versions`, async (t) => {
      const world = await createBackendWorld(t, 'azurerm');
      const account = world.azure.createAccount('fresh', settings);
      assert.match((await world.ok('backend create')).stdout, /^Left as it is: versioning\./m);
      assert.deepEqual([[...account.containers.keys()], await world.lacking()], [['tfstate'], ['versioning']]);
      assert.equal((await safeguardOf(world, 'versioning')).actual, 'off');
    });
  }
});
