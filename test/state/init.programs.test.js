import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { BACKENDS, createBackendWorld, createdBackendWorld, stateWith } from '../rig/backends.js';
import { needs } from '../rig/programs.js';
import { resourcesIn } from '../rig/terraform.js';
import { PROD } from '../simulated/aws/index.js';

const INIT = 'exec -- terraform init';
const GOING_ON = /warning: going on without checking or creating the backend: /;

describe('provisioning, for a role that may use the state and not manage it', {
  concurrency: 2,
  ...needs('terraform'),
}, () => {
  for (const [type, denied] of [
    ['s3', ['s3:ListBucket']],
    ['gcs', ['storage.buckets.list']],
    ['azurerm', ['Microsoft.Storage/storageAccounts/read', 'Microsoft.Storage/checkNameAvailability/read']],
  ]) {
    test(`warns on ${type}, and the apply goes on`, async (t) => {
      const world = await createdBackendWorld(t, type);
      world.cloud.denied = denied;
      const { stderr } = await world.ok('terraform apply -auto-approve');
      assert.match(stderr, new RegExp(`${GOING_ON.source}.*${denied[0]}`));
      assert.deepEqual(BACKENDS[type].states(world).map(resourcesIn), [['it']]);
    });
  }

  test('still stops at a stranger’s bucket that hands out a state, and no listing', async (t) => {
    const world = await createBackendWorld(t, 's3');
    BACKENDS.s3.ofStranger(world).set('main.tfstate', stateWith());
    world.cloud.denied = ['s3:ListBucket'];
    assert.match((await world.fails(77, INIT)).stderr, /does not belong to the account \d+;/);
  });
});

describe('provisioning', { concurrency: 2, ...needs('terraform') }, () => {
  const roleIn = ({ azure }) => azure.accounts.get('fresh').containers.get('tfstate').role;

  async function inUseWithoutRole(t) {
    const world = await createdBackendWorld(t, 'azurerm');
    BACKENDS.azurerm.write(world, 'main.tfstate', stateWith('db'));
    delete world.azure.accounts.get('fresh').containers.get('tfstate').role;
    return world;
  }

  /** The container is there, and its role is not. */
  async function cutShort(t) {
    const world = await createBackendWorld(t, 'azurerm');
    world.azure.delays = { account: 0, role: 0 };
    world.cloud.denied = ['Microsoft.Authorization/roleAssignments/write'];
    await world.fails(77, 'backend create');
    world.cloud.denied = [];
    return world;
  }

  test('gives no role on a container in use, and says who can', async (t) => {
    const world = await inUseWithoutRole(t);
    assert.match((await world.fails(1, INIT)).stderr, /data access is off .*\n.*az role assignment create --role/);
    assert.deepEqual([roleIn(world), world.writes()], [undefined, []]);
  });

  test('gives the role that its own creation still owes', async (t) => {
    const world = await cutShort(t);
    await world.ok(INIT);
    assert.deepEqual(world.azure.accounts.get('fresh').resource.tags, { ManagedBy: 'tfauth', Team: 'Platform' });
  });

  for (const [what, change] of [
    ['of long ago', (tag) => tag.replace(/\S+$/, '2020-01-01T00:00:00Z')],
    ['of somebody else', (tag) => tag.replace(/tfstate \S+/, 'tfstate other')],
  ]) {
    test(`leaves a creation ${what} to update`, async (t) => {
      const world = await cutShort(t);
      const { tags } = world.azure.accounts.get('fresh').resource;
      tags.tfauthCreating = change(tags.tfauthCreating);
      assert.match((await world.fails(1, INIT)).stderr, /lacks these safeguards: data access/);
      assert.equal(roleIn(world), undefined);
      await world.ok('backend update');
      assert.deepEqual(await world.lacking(), []);
    });
  }

  test('adds only a container and its role to an account that holds more', async (t) => {
    const world = await createBackendWorld(t, 'azurerm');
    const account = world.azure.createAccount('fresh', { containers: ['photos'], tags: { ManagedBy: 'tfauth' } });
    await world.ok(INIT);
    assert.deepEqual([account.resource.properties, account.service, Boolean(roleIn(world))], [{}, {}, true]);
  });

  for (const [what, bucket] of [
    ['has only a deleted state', { versions: [{ key: 'old', id: '1', body: stateWith('db') }] }],
    ['has a policy of its own', { settings: { policy: JSON.stringify({ Statement: { Effect: 'Allow' } }) } }],
  ]) {
    test(`does not take a bucket that ${what} for one that it left half done`, async (t) => {
      const world = await createBackendWorld(t, 's3');
      world.aws.createBucket('fresh', PROD, { region: 'eu-west-1', ...bucket });
      assert.match((await world.ok(INIT)).stderr, /lacks these safeguards: private/);
      assert.deepEqual(world.writes(), []);
    });
  }

  test('creates nothing where a script has given Terraform other credentials', async (t) => {
    const world = await createBackendWorld(t, 's3');
    const { stderr } = await world.fails(1, ['exec', '--', 'sh', '-c', 'AWS_PROFILE=other terraform init']);
    assert.match(stderr, new RegExp(`${GOING_ON.source}AWS_PROFILE has been changed`));
    assert.deepEqual(world.writes(), []);
  });
});
