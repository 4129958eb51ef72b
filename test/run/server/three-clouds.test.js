import assert from 'node:assert/strict';
import { request } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { createCloudWorld, holdRun, serviceAccount, threeClouds } from '../../rig/clouds.js';
import { DEPLOYER } from '../../simulated/google/index.js';

const ALL = '-i prod-admin -i gcp -i azure';

test('one exec serves the default credentials of all three SDKs', async (t) => {
  const world = await createCloudWorld(t);
  const env = {
    AZURE_CLIENT_ID: 'stale',
    AZURE_CLIENT_SECRET: 'stale',
    GOOGLE_OAUTH_ACCESS_TOKEN: 'stale',
    MSI_ENDPOINT: 'stale',
  };
  const line = [
    'exec',
    ...ALL.split(' '),
    '--region',
    'eu-west-1',
    '--log-level',
    'Debug',
    '--',
    process.execPath,
    '--no-warnings',
  ];
  const { stdout, stderr } = await world.ok([...line, join(import.meta.dirname, '../../rig/sdk-clients.js')], { env });
  const seen = JSON.parse(stdout);
  assert.match(world.aws.keys.get(seen.aws).arn, /assumed-role\/Admin/);
  assert.deepEqual([world.google.tokens.get(seen.google).principal, seen.project], [DEPLOYER, 'acme-prod']);
  assert.equal(world.azure.claimsOf(seen.azure, 'https://vault.azure.net').upn, 'alice@example.com');
  assert.deepEqual(seen.regions, ['eu-west-1', null, null]);
  world.assertNoSecretIn(stderr);
});

test('a run holds one Google and one Azure identity, and a nested run replaces its variables', async (t) => {
  const world = await createCloudWorld(t, threeClouds({ second: serviceAccount() }));
  assert.match((await world.fails(64, 'exec -i gcp -i second -- true')).stderr, /only one Google Cloud identity/);
  const inner = await world.childEnv(`${ALL} -- env TFAUTH_KEYRING_TYPE=memory tfauth exec -i base`);
  assert.deepEqual(
    Object.keys(inner).filter((name) => /^(?:GOOGLE|ARM|IDENTITY|AZURE_CONFIG|CLOUDSDK_CONFIG)/.test(name)),
    [],
  );
});

test('every route wants the secret and the Host, and no token is on disk during the run', async (t) => {
  const world = await createCloudWorld(t);
  const { env } = await holdRun(world, ALL);
  const secret = env.IDENTITY_HEADER;
  const { origin } = new URL(env.IDENTITY_ENDPOINT);
  const query = '?resource=https://graph.microsoft.com';
  const routes = (key) => [
    { path: '/gcp/token', method: 'POST', body: `grant_type=refresh_token&refresh_token=${key}` },
    { path: `/gcp/introspect/${key}`, method: 'POST' },
    { path: `/azure/${key}${query}` },
    { path: `/azure/token${query}`, headers: { 'x-identity-header': key } },
    { path: '/aws/container', headers: { authorization: key } },
    { path: '/aws/process?identity=prod-admin', method: 'POST', body: `secret=${key}` },
    { path: '/credentials?identity=gcp', headers: { authorization: `Bearer ${key}` } },
  ];
  const statuses = (key, more) =>
    Promise.all(
      routes(key).map(
        ({ path, method, headers, body }) =>
          new Promise((resolve) => {
            request(origin + path, { method, headers: { ...headers, ...more } }, (reply) =>
              resolve(reply.resume().statusCode),
            ).end(body);
          }),
      ),
    );
  assert.deepEqual(await statuses(secret), Array(7).fill(200));
  for (const refused of [
    ['x'.repeat(secret.length)],
    [''],
    [secret, { host: 'localhost' }],
    [secret, { origin: 'https://example.com' }],
  ]) {
    assert.deepEqual(await statuses(...refused), Array(7).fill(403));
  }
  world.assertNoSecretOnDisk();
});
