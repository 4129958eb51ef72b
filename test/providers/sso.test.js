import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { until } from '../rig/process.js';
import { BASE, createWorld, role, SSO, standard } from '../rig/world.js';
import { CORE, DEV, PROD } from '../simulated/aws/index.js';
import { json } from '../simulated/replies.js';

const HOUR = 3600_000;
const NO_BROWSER = { BROWSER: undefined, SSH_CONNECTION: '192.0.2.1 1 192.0.2.2 22' };

describe('IAM Identity Center', { concurrency: 2 }, () => {
  test('login prints the URL, account, region and expiry, and does nothing the second time', async (t) => {
    const world = await createWorld(t);
    const first = await world.ok('login -i prod-admin');
    assert.ok(first.stderr.includes(world.cloud.opened[0]));
    assert.match(first.stdout, /Account +999999999999\nRegion +us-east-1\nCredential +expires in 1 h/);
    assert.match((await until(() => world.cloud.pages[0])).body, /You are signed in/);
    const requests = world.cloud.requests.length;
    assert.equal((await world.ok('auth login -i PROD-ADMIN')).stderr, '');
    assert.equal(world.cloud.requests.length, requests);
    await world.ok('login --force');
    assert.equal(world.cloud.count('SignIn'), 2);
  });

  test('uses the device flow over SSH', async (t) => {
    const world = await createWorld(t);
    const login = world.start('login --provider sso', { env: NO_BROWSER });
    const [url, code] = await login.sees(/https:\S+user_code=(\w+)\n/);
    assert.match(login.stderr, new RegExp(`confirm the code ${code}`));
    await until(() => world.cloud.count('CreateToken') > 0);
    await world.cloud.visit(url.trim());
    assert.equal((await login.done).status, 0);
    assert.deepEqual(
      world.cloud.callsTo('SignIn').map(({ flow }) => flow),
      ['device'],
    );
  });

  test('slows down when told to, and gives up when the code expires', async (t) => {
    const world = await createWorld(t, standard({}, { sso: { ...SSO, spec: { flow: 'device' } } }));
    world.cloud.person = 'is away';
    world.aws.sso.deviceCodeSeconds = 5;
    world.cloud.fail(/\/token/, json({ error: 'slow_down' }, 400, { 'x-amzn-errortype': 'SlowDownException' }), 1);
    assert.match((await world.fails(75, 'login')).stderr, /expired before it was confirmed/);
    assert.ok(world.cloud.count('CreateToken') <= 1);
  });

  test('suggests the other flow when one is forbidden', async (t) => {
    const world = await createWorld(t);
    world.aws.sso.forbidsDeviceFlow = true;
    assert.match((await world.fails(77, 'login', { env: NO_BROWSER })).stderr, /spec\.flow: pkce/);
  });

  test('a callback without our state ends nothing, and a refusal is shown as text', async (t) => {
    const world = await createWorld(t);
    world.cloud.person = 'is away';
    const login = world.start('login');
    const { searchParams } = new URL(await until(() => world.cloud.opened[0]));
    await world.cloud.visit(`${searchParams.get('redirect_uri')}?code=forged&state=wrong`);
    await world.cloud.visit(
      `${searchParams.get('redirect_uri')}?state=${searchParams.get('state')}&error=<script>%1b[2J`,
    );
    const { status, stderr } = await login.done;
    assert.equal(status, 77);
    assert.ok(!stderr.includes('\x1b'));
    assert.equal(world.cloud.count('CreateToken'), 0);
    assert.match(world.cloud.pages[1].body, /did not finish.*&#60;script&#62;/s);
  });

  test('never waits for the browser, and survives one that is missing', async (t) => {
    const world = await createWorld(t);
    await world.ok('login', {
      env: { BROWSER: `${world.program('slow', `${world.env.BROWSER} "$2"; sleep 20`)} --new %s` },
    });
    const login = world.start('login --force', { env: { BROWSER: '/no/such/browser' } });
    await login.sees(/could not start a browser/);
    await world.cloud.visit((await login.sees(/https:\/\/oidc\S+/))[0]);
    assert.equal((await login.done).status, 0);
  });

  test('refreshes silently for hours, and signs in once when the session ends', async (t) => {
    const world = await createWorld(t);
    await world.ok('login');
    for (let hour = 0; hour < 3; hour++) {
      world.advance(HOUR);
      await world.ok('exec -- true');
    }
    assert.deepEqual([world.cloud.count('SignIn'), world.cloud.count('RefreshToken')], [1, 3]);
    world.aws.sso.endSessions();
    world.advance(HOUR);
    await world.ok('exec -- true');
    assert.equal(world.cloud.count('SignIn'), 2);
  });

  test('a revoked token is renewed once; 403 and 429 cause no sign-in', async (t) => {
    const wrong = { ...BASE, principal: { name: 'AdminAcess', account: { id: CORE } } };
    const world = await createWorld(t, standard({ wrong }));
    await world.ok('login --provider sso');
    world.aws.sso.revokeTokens();
    world.cloud.fail(/assignment\/accounts/, json({}, 429), 2);
    await world.ok('exec -- true');
    assert.match(
      (await world.fails(77, 'exec -i wrong -- true')).stderr,
      /identity wrong: .*No access\n.*AdminAccess, ReadOnly/,
    );
    assert.deepEqual([world.cloud.count('SignIn'), world.cloud.count('RefreshToken')], [1, 1]);
  });

  test('finds an account by name on a later page, and refuses an ambiguous or unknown one', async (t) => {
    const named = (name) => ({ ...BASE, principal: { name: 'AdminAccess', account: { name } } });
    const world = await createWorld(
      t,
      standard({ dev: named('dev sandbox'), twin: named('twin'), typo: named('core-identiy') }),
    );
    const filler = (_, index) => ({
      accountId: String(2e11 + index),
      accountName: index < 2 ? 'twin' : `a${index}`,
      roles: [],
    });
    world.aws.accounts.unshift(...Array.from({ length: 250 }, filler));
    assert.match(await world.principal('dev'), new RegExp(`::${DEV}:`));
    assert.match((await world.fails(78, 'login -i twin')).stderr, /200000000000 and 200000000001/);
    assert.match((await world.fails(77, 'login -i typo')).stderr, /Did you mean "core-identity"/);
  });

  test('starts no sign-in by itself in CI, from env, or with nobody there', async (t) => {
    const world = await createWorld(t);
    for (const [args, env] of [
      ['exec -- true', { CI: 'true' }],
      ['env', {}],
      ['exec -- true', NO_BROWSER],
      ['whoami --verify', {}],
    ]) {
      const { stdout, stderr } = await world.fails(75, args, { env });
      assert.match(stdout, args === 'env' ? /\(exit 75\)\n$/ : /^$/);
      assert.match(stderr, /provider sso: .*\n {2}Run: tfauth login -i prod-admin/);
    }
    assert.equal(world.cloud.requests.length, 0);
    await world.ok('env --login', { env: { CI: 'true' } });
  });

  test('whoami is offline, and tells the credential from the sign-in beneath it', async (t) => {
    const world = await createWorld(t);
    assert.equal(JSON.parse((await world.fails(75, 'whoami --output json')).stdout).status, 'signed-out');
    world.aws.lifetimes.token = 600;
    await world.ok('login');
    const requests = world.cloud.requests.length;
    world.advance(HOUR / 4);
    assert.match(
      (await world.ok('whoami')).stdout,
      /Credential +expires in 45 min\nSign-in +sso, expired 5 min ago; its session may have ended/,
    );
    world.advance(HOUR);
    const { status, account, principal } = await world.json('whoami --output json');
    assert.deepEqual(
      [status, account, principal],
      ['renewable', PROD, `arn:aws:sts::${PROD}:assumed-role/Admin/tfauth-tester`],
    );
    assert.equal(world.cloud.requests.length, requests);
    assert.match((await world.json('whoami -i base --verify -o json')).principal, /AWSReservedSSO_AdminAccess/);
    world.aws.sso.endSessions();
    world.advance(2 * HOUR);
    await world.fails(75, 'whoami --verify');
    await world.fails(75, 'whoami');
  });

  test('names the region when the portal is elsewhere', async (t) => {
    const world = await createWorld(t, standard({}, { sso: { ...SSO, region: 'eu-west-1' } }));
    assert.match((await world.fails(78, 'login')).stderr, /Invalid start url.*\n.*region/);
    const invalidGrant = json({ error: 'invalid_grant' }, 400, { 'x-amzn-errortype': 'InvalidGrantException' });
    world.cloud.fail(/device_authorization/, invalidGrant);
    assert.match((await world.fails(78, 'login --device')).stderr, /InvalidGrant.*\n.*region/);
  });

  for (const [partition, region, suffix] of [
    ['aws-us-gov', 'us-gov-west-1', 'amazonaws.com'],
    ['aws-cn', 'cn-north-1', 'amazonaws.com.cn'],
    ['aws-eusc', 'eusc-de-east-1', 'amazonaws.eu'],
  ]) {
    test(`stays within ${partition}`, async (t) => {
      const assume_role = `arn:${partition}:iam::${PROD}:role/Admin`;
      const there = { ...role(), principal: { assume_role } };
      const world = await createWorld(t, standard({ there }, { sso: { ...SSO, region } }));
      world.aws.sso.portals.set(SSO.start_url, region);
      world.aws.roles.set(assume_role, { trusts: [CORE] });
      assert.match(await world.principal('there'), new RegExp(`^arn:${partition}:`));
      for (const host of [
        ...world.cloud.requests.map((request) => request.host),
        new URL(world.cloud.opened[0]).host,
      ]) {
        assert.ok(host.endsWith(`.${region}.${suffix}`), host);
      }
    });
  }
});
