import assert from 'node:assert/strict';
import { lstatSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { describe, test } from 'node:test';
import { createCloudWorld, integration, threeClouds } from '../rig/clouds.js';
import { KEYRING_PROGRAMS, startBus, startKeyring } from '../rig/keyring.js';
import { needs } from '../rig/programs.js';
import { CORE, PROD } from '../simulated/aws/index.js';
import { DEPLOYER } from '../simulated/google/index.js';
import { json } from '../simulated/replies.js';

const ecrHost = (account, region = 'us-east-2') => `${account}.dkr.ecr.${region}.amazonaws.com`;
const ecr = (identity, account_id, more) =>
  integration('aws/ecr', identity, { registry: { account_id, region: 'us-east-2' }, ...more });
const INTEGRATIONS = {
  core: ecr('base', CORE),
  prod: ecr('prod-admin', PROD),
  public: integration('aws/ecr-public', 'prod-admin'),
  acr: integration('azure/acr', 'azure', { registry: { name: 'Acme' } }),
  gar: integration('gcp/artifact-registry', 'gcp', { registry: { location: 'europe' } }),
};
const CONFIG = '~/.docker/config.json';
const STORE = 'docker-credential-secretservice';

async function registryWorld(t, integrations = INTEGRATIONS) {
  const world = await createCloudWorld(t, { ...threeClouds(), integrations });
  // Without it, the auth file of skopeo lies outside the scratch machine.
  world.env.XDG_RUNTIME_DIR = world.env.TMPDIR;
  world.helper = (action, input) => world.launch(['docker-credential-tfauth', action], { input, cwd: '/' }).done;
  world.docker = (path = CONFIG) => JSON.parse(world.read(path));
  return world;
}

describe('registries', { concurrency: 2 }, () => {
  test('skopeo gets every password through the helper, from any folder, 13 hours on', needs('skopeo'), async (t) => {
    const world = await registryWorld(t);
    world.env.DOCKER_CONFIG = world.path('~/elsewhere');
    for (const name of ['base', 'prod-admin', 'azure', 'gcp']) await world.ok(`login -i ${name}`);
    world.advance(13 * 3600_000);
    for (const [host, caller] of [
      [ecrHost(CORE), /AWSReservedSSO_AdminAccess/],
      [ecrHost(PROD), /assumed-role\/Admin/],
      ['public.ecr.aws', /assumed-role\/Admin/],
      ['acme.azurecr.io', /alice@example.com/],
      ['europe-docker.pkg.dev', new RegExp(DEPLOYER)],
    ]) {
      const { stdout, stderr } = await world.sh(`skopeo list-tags docker://${host}/app`, {
        cwd: '/',
        env: { TFAUTH_IDENTITY: 'gcp', TFAUTH_PROFILE: 'none' },
      });
      assert.match(stdout, /v1/, stderr);
      assert.match(world.cloud.callsTo('Registry').at(-1).caller, caller);
    }
    assert.ok(!world.exists('~/.docker'));
    world.assertNoSecretOnDisk();
  });

  test('inside a run the helper is the run’s identity, with no keyring', needs('skopeo'), async (t) => {
    const world = await registryWorld(t, { one: ecr('base', CORE), two: ecr('prod-admin', CORE) });
    for (const name of ['base', 'prod-admin']) await world.ok(`login -i ${name}`);
    await world.ok(`exec -i base -- skopeo list-tags docker://${ecrHost(CORE)}/app`);
    assert.match(world.cloud.callsTo('Registry').at(-1).caller, /AdminAccess/);
    await world.ok('logout prod-admin');
    assert.deepEqual(world.docker().credHelpers, { [ecrHost(CORE)]: 'tfauth' });
  });

  test('a file that has room for only a part of its new content stays as it was', needs('prlimit'), async (t) => {
    const world = await registryWorld(t);
    const before = JSON.stringify({ note: 'x'.repeat(50_000) });
    world.write(CONFIG, before);
    assert.match((await world.sh('prlimit --fsize=20000 tfauth login -i base')).stderr, /cannot change .*EFBIG/);
    assert.equal(world.read(CONFIG), before);
    assert.deepEqual(readdirSync(world.path('~/.docker')), ['config.json']);
  });

  test('the helper speaks the whole protocol', async (t) => {
    const world = await registryWorld(t);
    await world.ok('login -i base');
    const requests = world.cloud.requests.length;
    await world.ok('login -i base');
    assert.equal(world.cloud.requests.length, requests);
    const url = `https://${ecrHost(CORE)}/v2/`;
    const { Secret, ...rest } = JSON.parse((await world.helper('get', `${url}\n`)).stdout);
    assert.deepEqual([rest, world.cloud.secrets.has(Secret)], [{ ServerURL: url, Username: 'AWS' }, true]);
    assert.deepEqual(JSON.parse((await world.helper('list')).stdout), { [ecrHost(CORE)]: 'AWS' });
    for (const action of ['store', 'erase']) assert.equal((await world.helper(action, '{}')).status, 0);
    const miss = await world.helper('get', `${ecrHost(CORE)}.example.com`);
    assert.deepEqual([miss.status, miss.stdout], [1, 'credentials not found in native keychain\n']);
    world.aws.sso.endSessions();
    world.advance(2 * 3600_000);
    const ended = await world.helper('get', url);
    assert.deepEqual(
      [ended.status, /Run: tfauth login -i base/.test(ended.stdout), world.cloud.count('SignIn')],
      [1, true, 1],
    );
  });

  test('a failure at login warns by name, and a file that does not parse is left alone', async (t) => {
    const world = await registryWorld(t, {
      ...INTEGRATIONS,
      manual: ecr('prod-admin', CORE, { auto_provision: false }),
      broken: ecr('prod-admin', '1'),
    });
    const mend = world.cloud.fail(/^api\.ecr\./, json({ __type: 'AccessDeniedException', message: 'No' }, 400));
    const { stderr } = await world.ok('login');
    assert.match(
      stderr,
      /warning: integration prod was not set up: AWS refused ecr:GetAuthorizationToken[\s\S]*integration broken.*account_id/,
    );
    assert.deepEqual(world.docker(), { credHelpers: { 'public.ecr.aws': 'tfauth' } });
    mend();
    for (const content of ['{"auths": {', '[]', '{"credHelpers": []}']) {
      world.write(CONFIG, content);
      assert.match((await world.fails(78, 'ecr-login prod')).stderr, /left as it is/);
      assert.equal(world.read(CONFIG), content);
    }
    world.write(CONFIG, JSON.stringify({ credHelpers: { [ecrHost(PROD)]: 'ecr-login' } }));
    assert.match((await world.fails(78, 'ecr-login prod')).stderr, /already has the helper "ecr-login"/);
  });

  test('others’ entries, a symlink and a mode survive logins at once, and logout removes only ours', async (t) => {
    const world = await registryWorld(t);
    const theirs = { auths: { 'ghcr.io': { auth: 'abc' } }, credHelpers: { 'gcr.io': 'gcloud' }, psFormat: 'é' };
    const real = world.write('~/dotfiles/docker.json', JSON.stringify(theirs, null, 2), 0o640);
    world.write('~/.docker/keep', '');
    symlinkSync(real, world.path(CONFIG));
    const hosts = ['us-east-1', 'us-west-1', 'us-west-2', 'eu-west-1'].map((region) => ecrHost(CORE, region));
    await Promise.all([
      world.ok('login -i prod-admin'),
      world.ok('ecr-login -i gcp'),
      ...hosts.map((host) => world.ok(`ecr-login -i base --registry https://${host}/app`)),
    ]);
    assert.equal(Object.keys(world.docker().credHelpers).length, 8);
    await world.ok('logout --provider sso');
    assert.deepEqual(Object.keys(world.docker().credHelpers), ['gcr.io', 'europe-docker.pkg.dev']);
    await world.ok('logout --all');
    assert.deepEqual(world.docker(), theirs);
    assert.deepEqual([lstatSync(world.path(CONFIG)).isSymbolicLink(), statSync(real).mode & 0o777], [true, 0o640]);
  });

  test('--static writes a password, which logout takes back', async (t) => {
    const world = await registryWorld(t);
    assert.match((await world.ok('ecr-login core --static')).stderr, /in clear/);
    assert.ok(world.cloud.secrets.has(world.docker().auths[ecrHost(CORE)].auth));
    await world.ok('logout base');
    world.assertNoSecretOnDisk();
    for (const line of [
      'ecr-login --registry ghcr.io',
      'ecr-login core -i base',
      `ecr-login -i gcp -r ${ecrHost(CORE)}`,
      'kubeconfig core',
    ]) {
      await world.fails(64, line);
    }
  });

  test('validate checks integrations', async (t) => {
    const integrations = {
      a: ecr('gcp', CORE),
      b: ecr('bsae', CORE),
      c: integration('aws/ecs', 'base'),
      d: integration('aws/eks', 'base'),
      e: { kind: 'aws/ecr-public' },
    };
    const { stderr } = await (await registryWorld(t, integrations)).fails(78, 'validate');
    for (const said of [
      /aws\/ecr cannot sign in as gcp/,
      /"base"\?/,
      /unknown kind "aws\/ecs"/,
      /d.spec.cluster: is required/,
      /e.via: is required/,
    ]) {
      assert.match(stderr, said);
    }
  });

  test(
    '--static beside a default store serves Docker and skopeo alike',
    needs('skopeo', STORE, ...KEYRING_PROGRAMS),
    async (t) => {
      const world = await registryWorld(t);
      await startBus(world);
      await startKeyring(world);
      const held = async () => Object.keys(JSON.parse((await world.launch([STORE, 'list']).done).stdout));
      world.write(CONFIG, JSON.stringify({ credsStore: 'secretservice', credHelpers: { [ecrHost(CORE)]: '' } }));
      await world.ok('ecr-login core --static');
      assert.deepEqual([world.docker().credHelpers, await held()], [{}, [ecrHost(CORE)]]);
      assert.match((await world.sh(`skopeo list-tags docker://${ecrHost(CORE)}/app`)).stdout, /v1/);
      await world.ok('logout base');
      assert.deepEqual(await held(), []);
      world.assertNoSecretOnDisk();
    },
  );

  test('an ACR that refuses Resource Manager’s tokens gets one of its own', async (t) => {
    const world = await registryWorld(t, { acr: integration('azure/acr', 'azure', { registry: { name: 'strict' } }) });
    await world.ok('ecr-login acr');
    assert.ok(world.cloud.secrets.has(JSON.parse((await world.helper('get', 'strict.azurecr.io')).stdout).Secret));
  });
});
