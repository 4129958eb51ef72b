import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { BASE, createWorld, role, SSO, standard } from '../rig/world.js';
import { CORE, PROD } from '../simulated/aws/index.js';

const UNATTENDED = { env: { CI: 'true' } };
const session = (name, url) => `[sso-session ${name}]\nsso_start_url = ${url}\nsso_region = us-east-1\n`;
const profile = (name, signIn) =>
  `[profile ${name}]\n${signIn}\nsso_account_id = ${CORE}\nsso_role_name = AdminAccess\nregion = us-east-1\n`;

describe('sso_session', { concurrency: 2 }, () => {
  test('has a sign-in, credentials and a logout of its own, which its name shares', async (t) => {
    const named = { ...SSO, sso_session: 'admin' };
    const identities = {
      admin: { ...BASE, via: { provider: 'second' } },
      chained: role('Admin', PROD, { identity: 'admin' }),
      again: { ...BASE, via: { provider: 'third' } },
    };
    const world = await createWorld(t, standard(identities, { second: named, third: named }));
    await world.ok('login -i prod-admin');
    await world.fails(75, 'exec -i chained -- true', UNATTENDED);
    assert.match((await world.ok('login -i chained')).stderr, /Sign in to \S+ \(session admin\) at/);
    await world.ok('exec -i again -- true', UNATTENDED);
    assert.deepEqual(
      ['SignIn', 'GetRoleCredentials', 'AssumeRole'].map((call) => world.cloud.count(call)),
      [2, 2, 2],
    );

    await world.ok('logout --provider second');
    await world.fails(75, 'exec -i chained -- true', UNATTENDED);
    world.advance(2 * 3600_000);
    await world.ok('exec -i prod-admin -- true', UNATTENDED);
  });

  test('discovers its own identities, under names that do not depend on who signs in first', async (t) => {
    const daily = { ...SSO, auto_provision_identities: true };
    const world = await createWorld(t, { providers: { daily, admin: { ...daily, sso_session: 'admin' } } });
    const names = async () => Object.keys((await world.json('list -f json')).identities).sort();
    world.aws.accounts = [{ accountId: PROD, accountName: 'prod', roles: ['Admin', 'Read'] }];
    await world.ok('exec admin/prod/Admin -- true');
    assert.deepEqual(await names(), ['admin/prod/Admin', 'admin/prod/Read']);
    world.aws.accounts[0].roles = ['Read'];
    await world.ok('login --provider daily');
    assert.deepEqual(await names(), ['admin/prod/Admin', 'admin/prod/Read', 'prod/Read']);
  });

  test('is imported for two sessions of one portal, however its address is spelled', async (t) => {
    const world = await createWorld(t, null);
    const sections = [
      session('daily', SSO.start_url),
      session('admin', 'https://ACME.awsapps.com/start/?tab=accounts#/'),
      session('client', 'https://client.awsapps.com/start'),
      ...['daily', 'admin', 'client'].map((name) => profile(name, `sso_session = ${name}`)),
      profile('old', `sso_start_url = ${SSO.start_url}\nsso_region = us-east-1`),
    ];
    world.write('~/.aws/config', sections.join(''));
    assert.match((await world.ok('init --from-aws-config')).stderr, /sessions daily, admin .* "browser"/);
    assert.deepEqual(load(world.read('tfauth.yaml')).auth.providers, {
      daily: { ...SSO, sso_session: 'daily' },
      admin: { ...SSO, sso_session: 'admin' },
      client: { ...SSO, start_url: 'https://client.awsapps.com/start' },
      acme: SSO,
    });
    await world.ok('login -i daily');
    await world.fails(75, 'exec -i admin -- true', UNATTENDED);
  });
});
