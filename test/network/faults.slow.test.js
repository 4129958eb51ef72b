import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { AZURE_OIDC, createCloudWorld, integration, threeClouds, WIF } from '../rig/clouds.js';
import { createWorld, GITHUB, role, standard } from '../rig/world.js';
import { CORE } from '../simulated/aws/index.js';
import { html } from '../simulated/replies.js';
import { OKTA_APP } from '../simulated/saml/okta.js';

const FAULTS = {
  429: { status: 429 },
  503: html('<h1>Service Unavailable</h1>', 503),
  'a login page': html('<html><body>Welcome to the hotel</body></html>'),
  'half a reply': 'half',
  nothing: 'silence',
};

/** The request that fails, a command that makes it, and any providers that it takes. */
const SERVICES = {
  'the SSO token service': [/^oidc.*\/token/, 'env -i base'],
  'the access portal': [/^portal/, 'env -i base'],
  STS: [/^sts.*amazonaws/, 'env'],
  'console federation': [/signin/, 'console -i base --print-only'],
  ECR: [/^api.ecr/, 'ecr-login ecr'],
  "GitHub's token service": [/githubusercontent/, 'env -i ci', { ci: GITHUB }],
  "Google's OAuth": [/^oauth2/, 'env -i gcp'],
  "Google's STS": [/^sts.google/, 'env -i gcp', { google: WIF }],
  'IAM Credentials': [/^iamcredentials/, 'env -i gcp'],
  'Entra, for a user': [/v2.0\/token/, 'exec -i azure -- true'],
  'Entra, for an application': [/v2.0\/token/, 'env -i azure', { entra: AZURE_OIDC }],
};

describe('a failing service gives 69 and a plain message, and causes no sign-in', { concurrency: true }, () => {
  for (const [service, [request, line, providers]] of Object.entries(SERVICES)) {
    test(service, async (t) => {
      const ecr = integration('aws/ecr', 'base', { registry: { account_id: CORE, region: 'us-east-1' } });
      const world = await createCloudWorld(t, {
        ...threeClouds({ ci: role('Deploy', undefined, { provider: 'ci' }) }, providers),
        integrations: { ecr },
      });
      const env = providers ? world.cloud.ci.job : {};
      if (!providers && !line.includes('gcp'))
        await world.ok(`login --provider ${line.includes('azure') ? 'entra' : 'sso'}`);
      const signIns = world.cloud.count('SignIn');
      world.advance(2 * 3600_000);
      for (const [name, reply] of Object.entries(FAULTS)) {
        // A reply that is really cut short would spend a single-use refresh token.
        const cut = { status: 200, headers: { 'content-length': 999, connection: 'close' }, body: '{"access' };
        const mend = world.cloud.fail(request, reply === 'half' && /token/.test(request.source) ? cut : reply);
        const { stderr } = await world.fails(69, line, { env });
        assert.match(stderr, /^tfauth: error: .*\n {2}[A-Z].*\n$/, name);
        world.assertNoSecretIn(stderr);
        mend();
      }
      await world.ok(line, { env });
      assert.equal(world.cloud.count('SignIn'), signIns);
    });
  }

  test('Okta, which is never sent a password twice', async (t) => {
    const okta = {
      kind: 'aws/saml',
      region: 'us-east-1',
      driver: 'Okta',
      url: OKTA_APP,
      username: 'alice',
      password: 'hunter2',
    };
    const world = await createWorld(t, threeClouds({}, { okta }));
    for (const [index, reply] of Object.values(FAULTS).entries()) {
      world.cloud.fail(/authn/, reply, 1);
      await world.fails(69, 'login --provider okta');
      assert.equal(world.cloud.requests.filter(({ method }) => method === 'POST').length, index + 1);
    }
  });

  test('a reply past 5 MiB is refused by name', async (t) => {
    const world = await createWorld(t);
    world.cloud.fail(/register/, { status: 200, body: Buffer.alloc(5 * 1024 * 1024 + 1) });
    assert.match(
      (await world.fails(69, 'login', { env: { NODE_OPTIONS: '--max-old-space-size=256' } })).stderr,
      /limit of 5 MiB/,
    );
  });
});

describe('a request that is never answered', { concurrency: true }, () => {
  const sent = (world, host) => world.cloud.requests.filter((request) => request.host.startsWith(host)).length;

  test('is sent once more', async (t) => {
    const world = await createWorld(t);
    world.cloud.fail(/^sts/, 'silence', 1);
    await world.ok('login');
    world.cloud.fail(/^sts/, 'silence');
    assert.match(
      (await world.fails(69, 'login --force')).stderr,
      /identity prod-admin: cannot reach sts.*no answer within 15 seconds/,
    );
    assert.equal(sent(world, 'sts'), 4);
  });

  test('is not, where it spends a refresh token or an MFA code', async (t) => {
    const world = await createWorld(
      t,
      standard({ mfa: role('Admin', undefined, undefined, { mfa_arn: 'GAHT12345678', mfa_process: 'echo 123456' }) }),
    );
    await world.ok('login -i base');
    world.cloud.fail(/^sts|^oidc/, 'silence');
    await world.fails(69, 'login -i mfa');
    const before = sent(world, 'oidc');
    world.advance(2 * 3600_000);
    await world.fails(69, 'login -i base');
    assert.deepEqual([sent(world, 'sts'), sent(world, 'oidc') - before], [1, 1]);
  });
});
