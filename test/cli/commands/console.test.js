import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createCloudWorld, threeClouds } from '../../rig/clouds.js';
import { until } from '../../rig/process.js';
import { BASE, createWorld, SSO, standard } from '../../rig/world.js';
import { CORE, PROD } from '../../simulated/aws/index.js';
import { SUBSCRIPTION, TENANT } from '../../simulated/azure/index.js';

/** Follows the printed URL, and gives what the federation endpoint made of it. */
async function visit(world, flags, options) {
  const { stdout } = await world.ok(`console --print-only ${flags}`, options);
  const before = world.cloud.count('ConsoleLogin');
  await world.cloud.visit(stdout.trim());
  assert.equal(world.cloud.count('ConsoleLogin'), before + 1);
  return world.cloud.callsTo('ConsoleLogin').at(-1);
}

describe('console', { concurrency: 2 }, () => {
  test('opens AWS without the sign-in URL in any output or command line', async (t) => {
    const world = await createWorld(t);
    const { screen } = await world.ok('console --log-level Debug');
    const login = await until(() => world.cloud.callsTo('ConsoleLogin')[0]);
    assert.match(login.arn, new RegExp(`${PROD}:assumed-role/Admin`));
    assert.equal(login.destination, 'https://console.aws.amazon.com/console/home?region=us-east-1');
    world.assertNoSecretIn(screen + decodeURIComponent(world.cloud.opened.at(-1)));
    await until(() =>
      fetch(world.cloud.opened.at(-1)).then(
        () => false,
        () => true,
      ),
    );

    for (const [flags, env] of [
      ['console --no-open'],
      ['console', { BROWSER: '' }],
      ['console', { BROWSER: '/no/such/browser' }],
    ]) {
      const { stdout, stderr } = await world.ok(flags, { env });
      assert.match(stdout, /^https:\/\/signin.aws.amazon.com\/federation\?Action=login\S+\n$/);
      assert.match(stderr, /whoever opens this address/);
    }
  });

  test('the duration follows the kind of credential', async (t) => {
    const world = await createWorld(t, null);
    const { accessKeyId, secretAccessKey } = world.aws.issueKeys(`arn:aws:iam::${CORE}:user/staff/alice`);
    const user = { kind: 'aws/user', credentials: { access_key_id: accessKeyId, secret_access_key: secretAccessKey } };
    world.configure(standard({ user }, { sso: { ...SSO, console: { session_duration: '8h' } } }));
    assert.equal((await visit(world, '-i base')).seconds, 8 * 3600);
    assert.equal((await visit(world, '-i base --duration 30m')).seconds, 1800);
    await world.fails(64, 'console -i base --duration 13h');

    await world.ok('login -i prod-admin');
    world.advance(30 * 60_000);
    assert.equal(Math.round((await visit(world, '-i prod-admin')).seconds / 600), 6);
    const federated = await visit(world, '-i user --duration 20h');
    assert.deepEqual(
      [federated.arn, Math.round(federated.seconds / 3600)],
      [`arn:aws:sts::${CORE}:federated-user/alice`, 20],
    );
    assert.equal(world.cloud.count('GetSessionToken'), 0);
  });

  test('each partition has its own hosts, and destinations and issuers stay text', async (t) => {
    for (const [region, host, destination] of [
      ['eu-west-1', 'eu-west-1.signin.aws.amazon.com', 'eu-west-1.console.aws.amazon.com'],
      ['us-gov-west-1', 'signin.amazonaws-us-gov.com', 'console.amazonaws-us-gov.com'],
      ['eusc-de-east-1', 'eusc-de-east-1.signin.amazonaws-eusc.eu', 'eusc-de-east-1.console.amazonaws-eusc.eu'],
      ['cn-northwest-1', 'cn-northwest-1.signin.amazonaws.cn', 'cn-northwest-1.console.amazonaws.cn'],
    ]) {
      const world = await createWorld(t, { providers: { sso: { ...SSO, region } }, identities: { base: BASE } });
      world.aws.sso.portals.set(SSO.start_url, region);
      const login = await visit(world, '--destination StepFunctions --issuer a&b=c');
      assert.deepEqual(
        [login.host, login.destination, login.issuer],
        [host, `https://${destination}/states/home?region=${region}`, 'a&b=c'],
      );
      const url = `https://${destination}/s3/buckets?a=1&b=2#tab`;
      assert.equal((await visit(world, `--destination ${url}`)).destination, url);
      await world.fails(64, 'console --destination javascript:alert(1)');
    }
  });

  test('--isolated gives each identity a profile of its own, the same each time', async (t) => {
    const world = await createWorld(t);
    await world.ok('login');
    const env = {
      BROWSER: world.program('chrome', 'echo "$1" >> "$HOME/profiles"; for last; do :; done; exec "$REAL" "$last"'),
      REAL: world.env.BROWSER,
    };
    for (const [index, name] of ['base', 'prod-admin', 'base'].entries()) {
      await world.ok(`console -i ${name} --isolated`, { env });
      await until(() => world.cloud.count('ConsoleLogin') > index);
    }
    const [first, second, third] = world.read('~/profiles').split('\n');
    assert.ok(first.startsWith(`--user-data-dir=${world.data}`));
    assert.deepEqual([second === first, third === first], [false, true]);
  });

  test('Google and Azure open on the right project, tenant and subscription', async (t) => {
    const me = { kind: 'gcp/project', via: { provider: 'google' }, principal: { project_id: 'sandbox' } };
    const world = await createCloudWorld(t, threeClouds({ me }));
    const url = async (flags) => (await world.ok(`console --print-only ${flags}`)).stdout.trim();
    assert.equal(
      await url('-i gcp --destination storage'),
      'https://console.cloud.google.com/storage/browser?project=acme-prod',
    );
    assert.equal(
      await url('-i me'),
      'https://console.cloud.google.com/home/dashboard?project=sandbox&authuser=alice%40example.com',
    );
    const page = `#@${TENANT}/resource/subscriptions/${SUBSCRIPTION}/overview`;
    assert.equal(await url('-i azure'), `https://portal.azure.com/${page}`);
    assert.match((await world.fails(64, 'console -i azure --destination storge')).stderr, /Did you mean "storage"/);
    world.configure(
      threeClouds({}, { entra: { kind: 'azure/interactive', tenant_id: TENANT, cloud_environment: 'usgovernment' } }),
    );
    assert.equal(await url('-i azure'), `https://portal.azure.us/${page}`);
  });
});
