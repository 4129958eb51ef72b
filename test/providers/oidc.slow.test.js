import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { until } from '../rig/process.js';
import { needs } from '../rig/programs.js';
import { createWorld, filesUnder, GITHUB, role, standard } from '../rig/world.js';
import { PROD } from '../simulated/aws/index.js';
import { json, redirect } from '../simulated/replies.js';

const AUDIENCE = 'sts.us-east-1.amazonaws.com';
const DEPLOY = role('Deploy', PROD, { provider: 'ci' });
const through = (provider) => ({ providers: { ci: provider }, identities: { deploy: DEPLOY } });
const fromSource = (token_source) => through({ kind: 'oidc/token', region: 'us-east-1', token_source });

async function inJob(t, auth = through(GITHUB)) {
  const world = await createWorld(t, auth);
  Object.assign(world.env, world.cloud.ci.job);
  return world;
}

describe('OIDC in CI', { concurrency: 3 }, () => {
  test('a job needs no login, keyring or terminal, says nothing, and stores nothing', async (t) => {
    const world = await inJob(t, {
      ...through({ ...GITHUB, session: { duration: '2h' } }),
      keyring: { type: 'system' },
    });
    const { stdout, stderr } = await world.ok('env --format json', { env: { GITHUB_ACTOR: 'octo[bot]' } });
    const { arn } = world.aws.keys.get(JSON.parse(stdout).AWS_ACCESS_KEY_ID);
    assert.equal(arn, `arn:aws:sts::${PROD}:assumed-role/Deploy/tfauth-octo-bot-`);
    assert.equal(world.cloud.callsTo('AssumeRoleWithWebIdentity')[0].DurationSeconds, '7200');
    assert.equal(stderr, '');
    assert.equal((await world.json('whoami --output json')).status, 'on-demand');
    assert.deepEqual(
      filesUnder(world.data).filter((file) => file.includes('sessions')),
      [],
    );
  });

  test('a missing id-token permission is named', async (t) => {
    const world = await inJob(t);
    const env = { ACTIONS_ID_TOKEN_REQUEST_URL: undefined, ACTIONS_ID_TOKEN_REQUEST_TOKEN: undefined };
    assert.match((await world.fails(78, 'env', { env })).stderr, /provider ci: .*lacks "id-token: write"/);
  });

  test('a refusal shows the claims and never the token', async (t) => {
    const world = await inJob(t);
    world.cloud.ci.subject = 'repo:acme/infra:environment:prod';
    const { stderr } = await world.fails(77, 'exec --log-level Debug -- true');
    assert.match(
      stderr,
      /iss: https:\/\/token\.actions.*\n.*aud: sts\.us-east-1.*\n.*sub: repo:acme\/infra:environment:prod/,
    );
    world.assertNoSecretIn(stderr);
    world.aws.audiences = ['sts.amazonaws.com'];
    assert.match((await world.fails(77, 'env')).stderr, /other usual audience, sts\.amazonaws\.com/);
  });

  test('a token comes from a variable, or from a file beside the configuration that is read anew', async (t) => {
    const world = await inJob(t, fromSource({ type: 'environment', environment_variable: 'ID_TOKEN' }));
    const { ci } = world.cloud;
    await world.ok('env', { env: { ID_TOKEN: ci.issue(AUDIENCE) } });
    assert.match((await world.fails(78, 'env')).stderr, /ID_TOKEN is empty or not set/);
    assert.match(
      (await world.fails(77, 'env', { env: { ID_TOKEN: ci.issue(AUDIENCE, { exp: 1 }) } })).stderr,
      /longer-lived/,
    );

    world.configure(fromSource({ file_path: 'token' }));
    world.write('sub/.keep', '');
    assert.match((await world.fails(78, 'env')).stderr, /project\/token: no such file/);
    world.write('token', `${ci.issue(AUDIENCE)}\r\n`);
    world.aws.lifetimes.keys = 2;
    const run = world.start('exec -- sh -c cat', { cwd: 'sub', input: null });
    await until(() => world.cloud.count('AssumeRoleWithWebIdentity') > 2);
    const rotated = ci.issue(AUDIENCE);
    world.write('token', rotated);
    await until(() => world.cloud.calls.at(-1).WebIdentityToken === rotated);
    run.child.stdin.end();
    assert.equal((await run.done).status, 0);
    rmSync(world.path('token'));
    world.assertNoSecretOnDisk();
  });

  test('a token URL must be HTTPS and allowed, and its bearer token goes nowhere else', async (t) => {
    const url = 'https://ci.example.com/token';
    const world = await inJob(
      t,
      fromSource({ url, request_token: 'bearer-1', audience: AUDIENCE, allowed_hosts: ['*.example.com'] }),
    );
    world.cloud.serve(/example\.(?:com|org)$/, ({ query }) => json({ id_token: world.cloud.ci.issue(query.audience) }));
    const bearers = () => world.cloud.requests.filter(({ host }) => /example/.test(host)).map(({ bearer }) => bearer);
    await world.ok('env');
    world.cloud.fail(/ci\.example/, redirect('https://elsewhere.example.org/'), 1);
    assert.match((await world.fails(78, 'env')).stderr, /redirect, which is not followed/);
    world.configure(fromSource({ url, audience: AUDIENCE }));
    await world.ok('env');
    world.configure(fromSource({ url: 'https://notexample.com/', allowed_hosts: ['*.example.com'] }));
    assert.match((await world.fails(78, 'env')).stderr, /not in allowed_hosts/);
    world.configure(fromSource({ url: 'http://ci.example.com/token' }));
    assert.match((await world.fails(78, 'validate')).stderr, /must be an https/);
    world.configure(through(GITHUB));
    await world.fails(78, 'env', { env: { ACTIONS_ID_TOKEN_REQUEST_URL: 'http://ci.example.com/token' } });
    assert.deepEqual(bearers(), ['bearer-1', 'bearer-1', undefined]);
  });

  test('a profile swaps SSO for OIDC under the same names', async (t) => {
    const world = await createWorld(t, standard({ audit: role('Audit', PROD, { identity: 'base' }) }));
    world.write('profiles/ci/auth.yaml', {
      auth: { providers: { sso: GITHUB }, identities: { base: role('Deploy', PROD, { provider: 'sso' }) } },
    });
    const env = { ...world.cloud.ci.job, TFAUTH_PROFILE: 'ci' };
    assert.match(await world.principal('audit', { env }), /assumed-role\/Audit/);
    assert.equal(world.cloud.count('SignIn'), 0);
    await world.principal('audit');
    assert.deepEqual(
      world.cloud.callsTo('AssumeRole').map(({ caller }) => /Deploy|AWSReservedSSO/.exec(caller)[0]),
      ['Deploy', 'AWSReservedSSO'],
    );
  });

  test('the chain works against moto through spec.endpoint_url', needs('moto_server', 'aws'), async (t) => {
    const world = await inJob(t);
    const [endpoint_url] = await world
      .launch(['moto_server', '-H', '127.0.0.1', '-p', '0'])
      .sees(/http:\/\/127\.0\.0\.1:[1-9]\d+/);
    const user = {
      kind: 'aws/user',
      credentials: { access_key_id: 'test', secret_access_key: 'test', region: 'us-east-1' },
      spec: { endpoint_url },
    };
    const identities = {
      deploy: DEPLOY,
      audit: role('Audit', PROD, { identity: 'deploy' }),
      user,
      admin: role('Admin', PROD, { identity: 'user' }),
    };
    world.configure({ providers: { ci: { ...GITHUB, spec: { endpoint_url } } }, identities });
    const tooOldToRead = /^aws-cli\/2\.(?:\d|1[0-2])\./.test((await world.sh('aws --version')).stdout);
    const aws = tooOldToRead ? `aws --endpoint-url ${endpoint_url}` : 'aws';
    for (const [name, wanted] of [
      ['audit', /assumed-role\/Audit\//],
      ['admin', /assumed-role\/Admin\//],
    ]) {
      assert.match((await world.json(`exec -i ${name} -- ${aws} sts get-caller-identity`)).Arn, wanted);
    }
    assert.deepEqual([...new Set(world.cloud.calls.map(({ action }) => action))], ['IdToken']);
  });
});
