import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createCloudWorld, serviceAccount, subscription, threeClouds } from '../../rig/clouds.js';
import { guardedWorld } from '../../rig/environments.js';
import { role } from '../../rig/world.js';
import { DEV, PROD } from '../../simulated/aws/index.js';
import { SUBSCRIPTION, TENANT } from '../../simulated/azure/index.js';

test('account_id refuses credentials for another account, also in the middle of a chain', async (t) => {
  const wrong = { ...role(), account_id: DEV };
  const after = role('Audit', PROD, { identity: 'wrong' });
  const world = await guardedWorld(t, { wrong, after, right: role('Admin', PROD, undefined, { account_id: PROD }) });
  await world.ok('exec -i right -- true');
  for (const line of [
    'exec -i wrong -- echo ran',
    'env -i wrong',
    'credential-process -i wrong',
    'console -i wrong',
    'login -i after',
  ]) {
    await world.refused(line, new RegExp(`identity wrong: refused.*${PROD}.*${DEV}`));
  }
});

test('account_id may be a Google project or an Azure subscription', async (t) => {
  const world = await createCloudWorld(
    t,
    threeClouds({
      gcp: { ...serviceAccount(), account_id: 'another-project' },
      azure: { ...subscription(), account_id: SUBSCRIPTION.toUpperCase() },
      beneath: { ...subscription(), via: { identity: 'wrong' } },
      wrong: { ...subscription(), account_id: TENANT },
      slip: { ...subscription(), account_id: PROD },
    }),
  );
  assert.match(
    (await world.fails(77, 'exec -i gcp -- true')).stderr,
    /for project acme-prod, but its account_id is another-project/,
  );
  await world.ok('exec -i azure -- true');
  assert.match((await world.fails(77, 'exec -i beneath -- true')).stderr, /identity wrong: refused.*subscription/);
  assert.match((await world.fails(78, 'exec -i slip -- true')).stderr, /account_id: must be a GUID/);
});
