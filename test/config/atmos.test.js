import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { signInAz } from '../rig/az.js';
import { needs } from '../rig/programs.js';
import { BASE, createWorld, role, standard } from '../rig/world.js';
import { DEV, PROD } from '../simulated/aws/index.js';
import { SUBSCRIPTION, TENANT } from '../simulated/azure/index.js';

describe('an Atmos project', { concurrency: 3 }, () => {
  test('only warns of a missing import, where a tfauth.yaml fails', async (t) => {
    const world = await createWorld(t, null);
    world.write('atmos.yaml', { import: ['local.yaml'], auth: standard() });
    assert.match((await world.ok('list')).stderr, /warning: atmos.yaml:2: import\[0\]: local.yaml does not exist/);
    world.write('tfauth.yaml', { import: ['local.yaml'], auth: standard() });
    await world.fails(78, 'list');
  });

  test('reads the drop-ins at the git root, before a deeper atmos.yaml', async (t) => {
    const world = await createWorld(t, null);
    world.write('.atmos.d/auth.yaml', { auth: standard() });
    world.write('infra/atmos.yaml', { auth: { identities: { base: { alias: 'deep' } } } });
    for (const [args, cwd] of [
      ['list -f json', 'infra'],
      ['list -f json --config infra/atmos.yaml', '.'],
    ]) {
      assert.equal((await world.json(args, { cwd })).identities.base.alias, 'deep');
    }
  });

  test('may leave out what is not ambiguous', async (t) => {
    const set = (account) => ({ ...BASE, principal: { name: 'AdminAccess', account } });
    const identities = {
      named: set('Dev Sandbox'),
      numbered: set(DEV),
      ci: role('Deploy', PROD, { provider: 'github' }, { region: 'eu-west-1' }),
    };
    const world = await createWorld(t, standard(identities, { github: { kind: 'github/oidc' } }));
    for (const name of ['named', 'numbered']) assert.match(await world.principal(name), new RegExp(DEV));
    world.aws.audiences = ['sts.amazonaws.com'];
    await world.ok('login -i ci', { env: world.cloud.ci.job });
    assert.equal(world.cloud.callsTo('AssumeRoleWithWebIdentity')[0].host, 'sts.eu-west-1.amazonaws.com');
  });

  test('azure/cli needs no tenant, and an identity no subscription', needs('az'), async (t) => {
    const tenantOnly = { kind: 'azure/subscription', via: { provider: 'entra' } };
    const world = await createWorld(t, { providers: { entra: { kind: 'azure/cli' } }, identities: { tenantOnly } });
    signInAz(world, { [TENANT]: 'alice@example.com' });
    const env = { ARM_SUBSCRIPTION_ID: SUBSCRIPTION, REQUESTS_CA_BUNDLE: world.env.SSL_CERT_FILE };
    const child = await world.childEnv([], { env });
    assert.deepEqual([child.ARM_TENANT_ID, child.ARM_SUBSCRIPTION_ID], [TENANT, undefined]);
    assert.equal((await world.json('whoami --verify -o json', { env })).principal, 'alice@example.com');
    await world.fails(64, 'console --print-only --destination iam', { env });
  });
});
