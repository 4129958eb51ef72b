import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { AZURE_OIDC, holdRun, subscription, threeClouds } from '../rig/clouds.js';
import { needs } from '../rig/programs.js';
import { createWorld } from '../rig/world.js';
import { APPLICATION, OTHER_SUBSCRIPTION, SUBSCRIPTION, TENANT } from '../simulated/azure/index.js';
import { verifyJwt } from '../simulated/jwt.js';

const ARM = 'https://management.azure.com';
const withProvider = (entra, identities) => threeClouds(identities, { entra });

async function ask(env, resource, more) {
  const response = await fetch(
    `${env.ARM_MSI_ENDPOINT}?${new URLSearchParams({ 'api-version': '2018-02-01', resource, ...more })}`,
  );
  const reply = await response.json();
  return { ...reply, status: response.status, claims: reply.access_token && verifyJwt(reply.access_token) };
}

describe('Azure', { concurrency: 2 }, () => {
  for (const [flow, other] of [
    ['device-code', 'interactive'],
    ['interactive', 'device-code'],
  ]) {
    const provider = { kind: `azure/${flow}`, spec: { tenant_id: 'acme.onmicrosoft.com', location: 'westeurope' } };

    test(`azure/${flow} signs in once, and later processes renew silently`, async (t) => {
      const world = await createWorld(t, withProvider(provider));
      const { stdout, stderr } = await world.ok('login -i azure --log-level Debug');
      assert.match(
        stdout,
        new RegExp(
          `^Identity.*alice@example.com\\nSubscription ${SUBSCRIPTION}\\nRegion +westeurope.*renews while its session lasts`,
          's',
        ),
      );
      assert.match(stderr, flow === 'device-code' ? /ABCD1234/ : /oauth2\/v2.0\/authorize/);
      world.assertNoSecretIn(stderr);
      for (const _ of [1, 2]) {
        world.advance(3 * 3600_000);
        assert.equal((await world.json('whoami -i azure --verify -o json')).principal, 'alice@example.com');
      }
      assert.deepEqual([world.cloud.count('SignIn'), world.cloud.count('EntraRefresh')], [1, 2]);
      assert.equal((await world.childEnv('-i azure')).ARM_TENANT_ID, TENANT);
      world.assertNoSecretOnDisk();
      assert.ok(!world.exists('~/.azure'));

      world.advance(3 * 3600_000);
      const mend = world.cloud.fail(/oauth2.v2.0.token/, { status: 503 });
      await world.fails(69, 'exec -i azure -- true');
      mend();
      world.azure.endSessions();
      await world.fails(75, 'exec -i azure -- true', { env: { CI: 'true' } });
      await world.fails(75, 'whoami -i azure');
      assert.equal(world.cloud.count('SignIn'), 1);
      await world.ok('exec -i azure -- true');
      assert.equal(world.cloud.count('SignIn'), 2);
    });

    test(`azure/${flow} reports a refusal, and has no plain values`, async (t) => {
      const world = await createWorld(t, withProvider(provider));
      for (const line of ['env -i azure --login', 'exec -i azure --static -- true']) {
        assert.match((await world.fails(64, line)).stderr, /Use tfauth exec or tfauth shell/);
      }
      assert.equal(world.cloud.requests.length, 0);
      world.cloud.person = 'denies';
      assert.match((await world.fails(77, 'login -i azure')).stderr, /refused/);
      if (flow === 'interactive') return;
      world.azure.forbidsDeviceFlow = true;
      assert.match((await world.fails(77, 'login -i azure')).stderr, new RegExp(`AADSTS53003.*\\n.*azure/${other}`));
    });
  }

  test('two subscriptions share a sign-in, and each run mints any resource, also after expiry', async (t) => {
    const world = await createWorld(
      t,
      threeClouds({ other: subscription(OTHER_SUBSCRIPTION, { resource_group: 'rg' }) }),
    );
    world.advance(0);
    const [first, second] = [await holdRun(world, '-i azure'), await holdRun(world, '-i other')];
    assert.deepEqual(
      [first.env.ARM_SUBSCRIPTION_ID, second.env.ARM_SUBSCRIPTION_ID],
      [SUBSCRIPTION, OTHER_SUBSCRIPTION],
    );
    const resources = [
      ARM,
      'https://management.core.windows.net/',
      'https://graph.microsoft.com',
      'https://acme.blob.core.windows.net',
    ];
    for (const round of [1, 2]) {
      const replies = await Promise.all(
        [first, second, first].flatMap(({ env }) => resources.map((each) => ask(env, each))),
      );
      assert.deepEqual(
        replies.map(({ claims }) => claims.aud),
        [...resources, ...resources, ...resources],
      );
      for (const { claims, expires_in, expires_on } of replies) {
        assert.ok(claims.exp * 1000 > world.cloud.now() && expires_in > 3000 && expires_on <= claims.exp + 1);
        for (const seconds of [expires_in, expires_on]) assert.match(seconds, /^\d+$/);
      }
      assert.equal(world.cloud.count('EntraRefresh'), round * resources.length - 1);
      world.advance(2 * 3600_000);
    }

    world.azure.unconsented = ['https://vault.azure.net'];
    assert.match((await ask(first.env, 'https://vault.azure.net')).error_description, /AADSTS65001.*login --scope/);
    assert.match((await ask(first.env, 'https://nowhere.example')).error_description, /AADSTS500011/);
    assert.equal((await ask(first.env, 'x $(id)')).status, 400);
    assert.equal((await ask(first.env, ARM)).status, 200);
    assert.equal(world.cloud.count('SignIn'), 1);

    world.azure.user = 'bob@example.com';
    await world.ok('login -i azure --force');
    assert.match((await ask(first.env, 'https://storage.azure.com')).error_description, /started as alice.*gave bob/);
  });

  test('azure/oidc fetches an assertion for each token, and explains a refusal', async (t) => {
    const world = await createWorld(t, withProvider(AZURE_OIDC));
    const { ci } = world.cloud;
    world.advance(0);
    const { env } = await holdRun(world, '-i azure', { env: ci.job });
    world.advance(10 * 60_000);
    assert.equal((await ask(env, 'https://storage.azure.com')).claims.appid, APPLICATION);
    assert.equal(world.cloud.count('IdToken'), 2);
    assert.equal((await ask(env, ARM, { client_id: APPLICATION.toUpperCase() })).status, 200);
    for (const key of ['client_id', 'object_id', 'mi_res_id']) {
      assert.match(
        (await ask(env, ARM, { [key]: TENANT })).error_description,
        new RegExp(`asks for the identity with ${key}`),
      );
    }
    assert.equal(env.DATABRICKS_AUTH_TYPE, 'azure-cli');

    const plain = await world.json('env -i azure -f json', { env: { ...ci.job, ARM_CLIENT_SECRET: 'stale' } });
    assert.deepEqual(
      [plain.ARM_USE_OIDC, plain.ARM_USE_CLI, plain.ARM_CLIENT_ID, plain.ARM_CLIENT_SECRET],
      ['true', 'false', APPLICATION, ''],
    );
    assert.equal(plain.ARM_OIDC_REQUEST_TOKEN, ci.job.ACTIONS_ID_TOKEN_REQUEST_TOKEN);
    const file = world.write('token', ci.issue('api://AzureADTokenExchange'));
    const fromFile = await world.childEnv('-i azure --static', { env: { AZURE_FEDERATED_TOKEN_FILE: file } });
    assert.equal(fromFile.ARM_OIDC_TOKEN_FILE_PATH, file);

    ci.subject = 'repo:acme/infra:environment:prod';
    const { stderr } = await world.fails(77, 'exec -i azure -- true', { env: ci.job });
    assert.match(stderr, /AADSTS700213[\s\S]*sub: repo:acme\/infra:environment:prod/);
    world.assertNoSecretIn(stderr);
  });

  test('the sovereign clouds never touch a commercial host', async (t) => {
    for (const [cloud_environment, name, hosts] of [
      ['usgovernment', 'AzureUSGovernment', ['login.microsoftonline.us', 'management.usgovcloudapi.net']],
      ['china', 'AzureChinaCloud', ['login.chinacloudapi.cn', 'management.chinacloudapi.cn']],
    ]) {
      for (const provider of [AZURE_OIDC, { kind: 'azure/interactive', tenant_id: TENANT }]) {
        const world = await createWorld(t, withProvider({ ...provider, cloud_environment }));
        const options = { env: provider === AZURE_OIDC ? world.cloud.ci.job : {} };
        const env = await world.childEnv('-i azure', options);
        assert.deepEqual([env.ARM_ENVIRONMENT, env.AZURE_CLOUD_NAME], [cloud_environment, name]);
        if (provider !== AZURE_OIDC) world.advance(2 * 3600_000);
        await world.ok('whoami -i azure --verify', options);
        assert.deepEqual(
          [...new Set(world.cloud.requests.map(({ host }) => host))].filter((host) => !host.includes('github')),
          hosts,
        );
      }
    }
  });

  test('real az is the identity inside a run, and keeps no token', needs('az'), async (t) => {
    const world = await createWorld(t, threeClouds());
    const env = { REQUESTS_CA_BUNDLE: world.env.SSL_CERT_FILE };
    await world.ok(
      [
        'exec',
        '-i',
        'azure',
        '--',
        'sh',
        '-ec',
        'az group list; az group list --subscription Other; cp -r "$AZURE_CONFIG_DIR" copy',
      ],
      {
        env,
      },
    );
    const calls = world.cloud.callsTo('ResourceManager').filter(({ subscriptionId }) => subscriptionId);
    assert.deepEqual(
      calls.map(({ caller, subscriptionId }) => [caller, subscriptionId]),
      [
        ['alice@example.com', SUBSCRIPTION],
        ['alice@example.com', OTHER_SUBSCRIPTION],
      ],
    );
    const requests = world.cloud.requests.length;
    await world.ok('exec -i azure -- true');
    assert.equal(world.cloud.requests.length, requests);
    assert.ok(!world.exists('~/.azure'));
    world.assertNoSecretOnDisk();
  });
});
