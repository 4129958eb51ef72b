import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, test } from 'node:test';
import { ADC_FILE, createCloudWorld, holdRun, serviceAccount, threeClouds, WIF } from '../rig/clouds.js';
import { needs } from '../rig/programs.js';
import { createWorld, filesUnder } from '../rig/world.js';
import { ALICE, BROKER, DEPLOYER, JOB, POOL } from '../simulated/google/index.js';

const AUDIENCE = `${POOL}/providers/github`;
const ME = { kind: 'gcp/project', via: { provider: 'google' }, principal: { project_id: 'sandbox' } };
const impersonationUrl = `https://iamcredentials.googleapis.com/v1/projects/-/serviceAccounts/${DEPLOYER}:generateAccessToken`;

async function principal(world, name, options) {
  const { GOOGLE_OAUTH_ACCESS_TOKEN } = await world.json(`env -i ${name} --format json`, options);
  return world.google.tokens.get(GOOGLE_OAUTH_ACCESS_TOKEN).principal;
}

describe('Google Cloud', { concurrency: 2 }, () => {
  test('every type of ADC file gives its own principal, never the cached one of another', async (t) => {
    const world = await createCloudWorld(t, threeClouds({ me: ME }));
    const { google } = world;
    const external = {
      type: 'external_account',
      audience: AUDIENCE,
      subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
      token_url: 'https://sts.googleapis.com/v1/token',
      credential_source: { file: world.write('token', world.cloud.ci.issue(AUDIENCE)) },
    };
    const impersonated = { type: 'impersonated_service_account', service_account_impersonation_url: impersonationUrl };
    for (const [file, expected] of [
      [google.userFile(), ALICE],
      [google.userFile('bob@example.com'), 'bob@example.com'],
      [{ ...google.userFile('carol@example.com'), type: 'external_account_authorized_user' }, 'carol@example.com'],
      [google.keyFile(BROKER), BROKER],
      [{ ...impersonated, source_credentials: google.userFile('bob@example.com'), delegates: [BROKER] }, DEPLOYER],
      [{ ...external, service_account_impersonation_url: impersonationUrl }, DEPLOYER],
      [external, JOB],
    ]) {
      world.write(ADC_FILE, JSON.stringify(file));
      assert.equal(await principal(world, 'me'), expected, file.type);
      if (file.type !== 'external_account')
        assert.equal((await world.json('whoami -i me -o json')).principal, expected);
    }
  });

  test('a file that cannot be used is named, and never quoted', async (t) => {
    const world = await createCloudWorld(t);
    for (const [content, said] of [
      ['{"refresh_token": "hunter2-hunter2', /not a JSON object/],
      ['{"type": "gdch_service_account"}', /its type is none of authorized_user/],
      [
        '{"type": "authorized_user", "client_id": "a", "client_secret": "hunter2-hunter2"}',
        /its refresh_token is missing/,
      ],
      ['{"type": "service_account", "client_email": "a@b", "private_key": "hunter2-hunter2"}', /cannot be used/],
    ]) {
      world.write(ADC_FILE, content);
      const { stderr } = await world.fails(78, 'exec -i gcp -- true');
      assert.match(stderr, said);
      assert.doesNotMatch(stderr, /hunter2/);
    }
  });

  test('invalid_rapt exits 75 with the ADC login, and nothing starts', async (t) => {
    const world = await createCloudWorld(t);
    world.google.needsReauth = true;
    const { stderr } = await world.fails(75, 'exec -i gcp -- touch started');
    assert.match(stderr, /invalid_rapt[\s\S]*Run: gcloud auth application-default login/);
    assert.ok(!world.exists('started'));
  });

  test('the quota project reaches IAM, and a user’s gcloud and libraries, and not a service account’s', async (t) => {
    const env = { GOOGLE_BILLING_PROJECT: 'its-own', USER_PROJECT_OVERRIDE: 'false' };
    const world = await createCloudWorld(t, threeClouds({ me: ME, own: { ...ME, env } }));
    world.write(ADC_FILE, JSON.stringify({ ...world.google.userFile(), quota_project_id: 'billed' }));
    const mine = await world.childEnv('-i me');
    assert.deepEqual([mine.CLOUDSDK_BILLING_QUOTA_PROJECT, mine.GOOGLE_PROJECT], ['billed', 'sandbox']);
    const file = await world.json(['exec', '-i', 'me', '--', 'sh', '-c', 'cat "$GOOGLE_APPLICATION_CREDENTIALS"']);
    assert.equal(file.quota_project_id, 'billed');
    const chosen = { env: { GOOGLE_CLOUD_QUOTA_PROJECT: 'chosen' } };
    assert.equal((await world.childEnv('-i me', chosen)).GOOGLE_CLOUD_QUOTA_PROJECT, 'chosen');
    const account = await world.childEnv('-i gcp');
    assert.equal(account.CLOUDSDK_BILLING_QUOTA_PROJECT, '');
    assert.equal((await world.childEnv('-i gcp', chosen)).GOOGLE_CLOUD_QUOTA_PROJECT, undefined);
    const own = await world.childEnv('-i own');
    assert.deepEqual([own.GOOGLE_BILLING_PROJECT, own.USER_PROJECT_OVERRIDE], ['its-own', 'false']);
    assert.equal(world.cloud.callsTo('GenerateAccessToken')[0].quotaProject, 'billed');
  });

  test('the metadata server is asked only on a Google machine', async (t) => {
    const world = await createWorld(t, threeClouds());
    const asked = [];
    const server = createServer((request, response) => {
      asked.push(request.headers['metadata-flavor']);
      const token = JSON.stringify(world.google.issue(BROKER, ['https://www.googleapis.com/auth/cloud-platform']));
      response.setHeader('metadata-flavor', 'Google').end(request.url.includes('/token') ? token : BROKER);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    t.after(() => server.close());
    const env = { GCE_METADATA_HOST: `127.0.0.1:${server.address().port}` };
    assert.equal(await principal(world, 'gcp', { env: { ...env, K_SERVICE: 'deploy' } }), DEPLOYER);
    assert.deepEqual([...new Set(asked.splice(0))], ['Google']);
    const { isGoogleMachine } = await import('../../dist/library/src/clouds/gcp/adc.js');
    if (isGoogleMachine({})) return t.diagnostic('this is a Google machine, so the refusal cannot be shown');
    assert.match(
      (await world.fails(75, 'exec -i gcp -- true', { env })).stderr,
      /gcloud auth application-default login/,
    );
    await world.fails(75, 'whoami -i gcp', { env });
    assert.deepEqual(asked, []);
  });

  test('federation takes its token from GitHub, a variable, a file or a URL', async (t) => {
    const world = await createWorld(t);
    const { ci } = world.cloud;
    const url = { url: ci.job.ACTIONS_ID_TOKEN_REQUEST_URL, request_token: ci.job.ACTIONS_ID_TOKEN_REQUEST_TOKEN };
    world.write('token', `${ci.issue(`https:${AUDIENCE}`)}\n`);
    for (const [token_source, env] of [
      [undefined, ci.job],
      [{ type: 'environment', environment_variable: 'ID_TOKEN' }, { ID_TOKEN: ci.issue(AUDIENCE) }],
      [{ type: 'file', file_path: 'token' }, {}],
      [{ type: 'url', ...url }, {}],
    ]) {
      world.configure(
        threeClouds({ me: ME }, { google: { kind: WIF.kind, spec: { ...WIF, kind: undefined, token_source } } }),
      );
      assert.equal(await principal(world, 'me', { env }), JOB);
    }
    world.configure(threeClouds({ me: ME }, { google: { ...WIF, service_account_email: DEPLOYER } }));
    assert.equal((await world.json('whoami -i me --verify -o json', { env: ci.job })).principal, DEPLOYER);

    world.configure(threeClouds({}, { google: { ...WIF, token_source: { audience: 'other' } } }));
    const { stderr } = await world.fails(77, 'exec -i gcp -- true', { env: ci.job });
    assert.match(stderr, /audience in ID Token does not match[\s\S]*aud: other\n\s+sub: repo:acme/);
    world.assertNoSecretIn(stderr);
  });

  test('service accounts take delegates, a lifetime and scopes, and chain', async (t) => {
    const scopes = ['https://www.googleapis.com/auth/cloud-platform'];
    const identities = {
      gcp: serviceAccount(DEPLOYER, undefined, { delegates: [BROKER], lifetime: '30m', scopes }),
      broker: serviceAccount(BROKER),
      chained: serviceAccount(DEPLOYER, { identity: 'broker' }, { project_id: 'elsewhere' }),
      long: serviceAccount(DEPLOYER, undefined, { lifetime: '2h' }),
      foreign: serviceAccount('x@other.iam.gserviceaccount.com'),
    };
    const world = await createCloudWorld(t, threeClouds(identities));
    world.cloud.skew = 20 * 60_000;
    assert.match((await world.ok('login -i gcp')).stdout, /Project +acme-prod[\s\S]*expires in 30 min/);
    const [call] = world.cloud.callsTo('GenerateAccessToken');
    assert.deepEqual(
      [call.delegates, call.lifetime, call.scope],
      [[`projects/-/serviceAccounts/${BROKER}`], '1800s', scopes],
    );
    assert.equal((await world.childEnv('-i chained')).GOOGLE_CLOUD_PROJECT, 'elsewhere');
    assert.equal(world.cloud.callsTo('GenerateAccessToken').at(-1).caller, BROKER);
    assert.equal(world.cloud.count('GoogleRefresh'), 1);
    assert.match((await world.fails(78, 'login -i long')).stderr, /LifetimeExtension/);
    assert.match((await world.fails(77, 'login -i foreign')).stderr, /alice@example.com → x@other.*TokenCreator/);

    const requests = world.cloud.requests.length;
    await world.ok('exec -i chained -- true');
    assert.equal(world.cloud.requests.length, requests);
    world.google.tokens.clear();
    assert.equal((await world.json('whoami -i chained --verify -o json')).principal, DEPLOYER);
  });

  test('gcp/project without via sets the project and leaves credentials alone', async (t) => {
    const principal = { project_id: 'sandbox', region: 'europe-west1', zone: 'europe-west1-b' };
    const world = await createWorld(t, { identities: { here: { kind: 'gcp/project', principal } } });
    const env = await world.childEnv([], { env: { GOOGLE_CREDENTIALS: 'mine', GOOGLE_PROJECT: 'old' } });
    assert.deepEqual([env.GOOGLE_PROJECT, env.CLOUDSDK_COMPUTE_REGION, env.GOOGLE_ZONE], Object.values(principal));
    assert.equal(env.GOOGLE_CREDENTIALS, 'mine');
  });

  test('a run refuses to go on as another user', async (t) => {
    const world = await createCloudWorld(t, threeClouds({ me: ME }));
    world.advance(0);
    const { env } = await holdRun(world, '-i me');
    const { token_url, refresh_token } = JSON.parse(world.read(env.GOOGLE_APPLICATION_CREDENTIALS));
    world.write(ADC_FILE, JSON.stringify(world.google.userFile('bob@example.com')));
    world.advance(2 * 3600_000);
    const response = await fetch(token_url, { method: 'POST', body: new URLSearchParams({ refresh_token }) });
    assert.equal(response.status, 400);
    assert.match((await response.json()).error_description, /started as alice@example.com, but renewal gave bob/);
  });

  test('gcloud is the identity, keeps the user’s preferences, and writes no token', needs('gcloud'), async (t) => {
    const world = await createCloudWorld(t);
    world.google.createBucket('state', DEPLOYER).set('seen.txt', Buffer.from('x'));
    const properties = `[core]\naccount = ${ALICE}\nproject = old\n[auth]\nimpersonate_service_account = ${BROKER}\n[run]\nregion = kept\n`;
    world.write('~/.config/gcloud/configurations/config_work', properties);
    world.write('~/.config/gcloud/active_config', 'work');
    const before = filesUnder(world.path('~/.config'));
    const script =
      'gcloud storage ls gs://state; gcloud config list --format="value(run.region,core.project)"; cp -r "$CLOUDSDK_CONFIG" copy';
    const { stdout, stderr } = await world.ok(['exec', '-i', 'gcp', '--', 'sh', '-ec', script], {
      env: { CLOUDSDK_AUTH_ACCESS_TOKEN: 'stale' },
    });
    assert.equal(stdout, 'gs://state/seen.txt\nkept\tacme-prod\n');
    assert.doesNotMatch(stderr, /WARNING/);
    assert.deepEqual(filesUnder(world.path('~/.config')), before);
    world.assertNoSecretOnDisk();
    assert.equal(
      (await world.sh('eval "$(tfauth env -i gcp)"; gcloud storage ls gs://state')).stdout,
      'gs://state/seen.txt\n',
    );
  });

  test('a disabled API is named, with the command that turns it on', async (t) => {
    const world = await createCloudWorld(t);
    world.google.disabledApis = ['iamcredentials.googleapis.com'];
    assert.match(
      (await world.fails(77, 'login -i gcp')).stderr,
      /gcloud services enable iamcredentials.googleapis.com --project 123456/,
    );
  });

  test('whoami --verify knows a workforce user, and notices a revoked one', async (t) => {
    const world = await createWorld(
      t,
      threeClouds({ me: { kind: 'gcp/project', via: { provider: 'google' }, principal: { project_id: 'acme' } } }),
    );
    const pool = '//iam.googleapis.com/locations/global/workforcePools/staff';
    const principal = `principal:${pool}/subject/alice`;
    const file = {
      ...world.google.userFile(principal),
      type: 'external_account_authorized_user',
      audience: `${pool}/providers/okta`,
      token_url: 'https://sts.googleapis.com/v1/oauthtoken',
    };
    world.write(ADC_FILE, JSON.stringify(file));
    assert.equal((await world.json('whoami -i me --verify -o json')).principal, principal);
    world.google.refreshTokens.clear();
    await world.fails(75, 'whoami -i me --verify');
  });
});
