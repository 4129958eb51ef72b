import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { BASE, createWorld, role, SSO } from '../rig/world.js';
import { CORE, DEV, PROD } from '../simulated/aws/index.js';

const discovering = (identities) => ({ providers: { sso: { ...SSO, auto_provision_identities: true } }, identities });

describe('auto_provision_identities', { concurrency: 3 }, () => {
  test('a name is discovered when first used, also under via, and then remembered', async (t) => {
    const world = await createWorld(
      t,
      discovering({ prod: role('Admin', PROD, { identity: 'core-identity/AdminAccess' }) }),
    );
    assert.match((await world.ok('validate')).stderr, /warning: .*known yet\n.*tfauth login --provider sso/);
    await world.fails(75, 'env -i prod');
    await Promise.all([world.ok('exec -i prod -- true'), world.ok('exec -i prod -- true')]);
    assert.equal((await world.ok('validate')).stderr, '');
    const env = await world.childEnv(['-i', 'dev sandbox/adminaccess']);
    assert.equal(env.TFAUTH_IDENTITY, 'Dev Sandbox/AdminAccess');
    await world.ok('login -i prod');
    assert.equal(world.cloud.count('ListAccounts'), 1);
  });

  test('a configured identity wins, one without a kind adds to it, and a new sign-in lists again', async (t) => {
    const own = { 'core-identity/ReadOnly': { ...BASE, principal: { name: 'AdminAccess', account: { id: DEV } } } };
    const world = await createWorld(t, discovering({ ...own, 'core-identity/AdminAccess': { default: true } }));
    await world.ok('login');
    assert.equal((await world.json('whoami --output json')).account, CORE);
    assert.match(await world.principal('core-identity/ReadOnly'), new RegExp(DEV));

    world.aws.accounts.push({ accountId: PROD, accountName: 'Dev Sandbox', roles: ['AdminAccess'] });
    await world.ok('login --force');
    await world.fails(78, ['whoami', '-i', 'Dev Sandbox/AdminAccess']);
    assert.match(await world.principal(`Dev Sandbox-${PROD}/AdminAccess`), new RegExp(PROD));
  });
});
