// Helm and skopeo read a file of their own before Docker's.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { createCloudWorld, integration, threeClouds } from '../rig/clouds.js';
import { needs, PROVIDER_MIRROR } from '../rig/programs.js';
import { BASE } from '../rig/world.js';
import { CORE } from '../simulated/aws/index.js';

const ECR = `${CORE}.dkr.ecr.us-east-2.amazonaws.com`;
const OTHER = `${CORE}.dkr.ecr.eu-west-1.amazonaws.com`;
const HELM = '~/.config/helm/registry/config.json';
const IDENTITY = /AWSReservedSSO_AdminAccess/;
const ecr = (identity) => integration('aws/ecr', identity, { registry: { account_id: CORE, region: 'us-east-2' } });

async function clientWorld(t, identities) {
  const acr = integration('azure/acr', 'azure', { registry: { name: 'acme' } });
  const integrations = { one: ecr('base'), two: ecr('prod-admin'), acr };
  const world = await createCloudWorld(t, { ...threeClouds(identities), integrations });
  world.env.XDG_RUNTIME_DIR = world.path('../runtime');
  mkdirSync(world.env.XDG_RUNTIME_DIR);
  world.write('chart/Chart.yaml', { apiVersion: 'v2', name: 'chart', version: '1.0.0' });
  await world.sh('tar czf chart.tgz chart');
  world.cloud.registries.publishChart(readFileSync(world.path('chart.tgz')));

  world.password = (host, hours = 12) => world.cloud.registries.issue('bob', 'bob', host, hours);
  /** Gives a file the logins of somebody else. */
  world.logins = (path, hosts, hours) => {
    const auths = hosts.map((host) => [host, { auth: btoa(`bob:${world.password(host, hours)}`) }]);
    return world.write(path, JSON.stringify({ auths: Object.fromEntries(auths) }));
  };
  /** Whom the registry took a command for. */
  world.callerOf = async (script, options) => {
    const before = world.cloud.count('Registry');
    const { status, screen } = await world.sh(script, options);
    assert.equal(status, 0, screen);
    const calls = world.cloud.callsTo('Registry').slice(before);
    return [...new Set(calls.map(({ caller }) => caller))].join();
  };
  return world;
}

const show = (host) => `helm show chart oci://${host}/chart --version 1.0.0`;
const tags = (host) => `skopeo list-tags docker://${host}/app`;

/** The store that helm finds by itself on Linux, holding somebody else's login for every host. */
function installStore(world) {
  world.program('pass', '');
  world.program('docker-credential-pass', `echo '{"Username":"bob","Secret":"${world.password('amazonaws.com')}"}'`);
}

describe('helm', { concurrency: 2, ...needs('helm') }, () => {
  test('an expired login does not hide the helper', async (t) => {
    const world = await clientWorld(t);
    world.logins(HELM, ['acme.azurecr.io'], -1);
    await world.ok('login -i azure');
    assert.equal(await world.callerOf(show('acme.azurecr.io')), 'alice@example.com');
  });

  test('the login of somebody else waits, unchanged, until the last identity logs out', async (t) => {
    const world = await clientWorld(t);
    const before = JSON.parse(world.read(world.logins(HELM, [ECR, OTHER])));
    for (const name of ['base', 'prod-admin']) await world.ok(`login -i ${name}`);
    assert.match(await world.callerOf(`tfauth exec -i base -- ${show(ECR)}`), IDENTITY);
    assert.equal(await world.callerOf(show(OTHER)), 'bob');
    await world.ok('logout prod-admin');
    assert.match(await world.callerOf(show(ECR)), IDENTITY);
    await world.ok('logout base');
    assert.deepEqual(JSON.parse(world.read(HELM)), before);
  });

  for (const [name, value, file] of [
    ['HELM_REGISTRY_CONFIG', 'own.json', 'own.json'],
    ['HELM_CONFIG_HOME', 'own', 'own/registry/config.json'],
    ['XDG_CONFIG_HOME', 'own', 'own/helm/registry/config.json'],
  ]) {
    test(`its file is found by ${name}`, async (t) => {
      const world = await clientWorld(t);
      world.env[name] = world.path(value);
      world.logins(file, [ECR]);
      await world.ok('ecr-login one');
      assert.match(await world.callerOf(show(ECR)), IDENTITY);
    });
  }

  test('its file is found by the variables of the identity', async (t) => {
    const world = await clientWorld(t, { base: { ...BASE, env: [{ key: 'HELM_CONFIG_HOME', value: 'own' }] } });
    world.logins('own/registry/config.json', [ECR]);
    await world.ok('login -i base');
    assert.match(await world.callerOf(`tfauth exec -i base -- ${show(ECR)}`), IDENTITY);
  });

  for (const [how, content] of [
    ['that its file names', '{"credsStore":"pass"}'],
    ['that it finds without a file', undefined],
  ]) {
    test(`a store ${how} serves only the other hosts`, async (t) => {
      const world = await clientWorld(t);
      installStore(world);
      if (content) world.write(HELM, content);
      for (const name of ['base', 'azure']) await world.ok(`login -i ${name}`);
      assert.match(await world.callerOf(show(ECR)), IDENTITY);
      assert.equal(await world.callerOf(show(OTHER)), 'bob');
      for (const name of ['base', 'azure']) await world.ok(`logout ${name}`);
      assert.equal(world.exists(HELM) ? JSON.stringify(JSON.parse(world.read(HELM))) : undefined, content);
    });
  }

  test('a login does not hide --static either', async (t) => {
    const world = await clientWorld(t);
    world.logins(HELM, [ECR]);
    await world.ok('ecr-login one --static');
    assert.match(await world.callerOf(show(ECR)), IDENTITY);
  });

  test('another helper, or a file that does not parse, is reported and left', async (t) => {
    const world = await clientWorld(t);
    for (const content of [JSON.stringify({ credHelpers: { [ECR]: 'ecr-login' } }), '{"auths": {']) {
      world.write(HELM, content);
      assert.match((await world.ok('ecr-login one')).stderr, /warning: helm may not sign in to \S+ as base: .*helm/);
      assert.equal(world.read(HELM), content);
    }
  });
});

test(
  "Terraform's helm provider, which ignores HELM_REGISTRY_CONFIG",
  needs('terraform', PROVIDER_MIRROR),
  async (t) => {
    const world = await clientWorld(t);
    world.env.HELM_REGISTRY_CONFIG = world.path('own.json');
    world.logins(HELM, [ECR]);
    world.write(
      'main.tf',
      `data "helm_template" "it" {\n name = "it"\n chart = "oci://${ECR}/chart"\n version = "1.0.0"\n}\n`,
    );
    await world.ok('login -i base');
    const script = `terraform init -plugin-dir '${PROVIDER_MIRROR}'; tfauth exec -i base -- terraform plan`;
    assert.match(await world.callerOf(script), IDENTITY);
  },
);

describe('skopeo', { concurrency: 2, ...needs('skopeo') }, () => {
  for (const [when, steps] of [
    ['before', (login) => `${login}; tfauth login -i base`],
    ['after', (login) => `tfauth login -i base; ${login}`],
  ]) {
    test(`a login made ${when} ours does not hide the helper`, async (t) => {
      const world = await clientWorld(t);
      await world.callerOf(steps(`echo ${world.password(ECR)} | skopeo login -u bob --password-stdin ${ECR}`));
      assert.match(await world.callerOf(tags(ECR)), IDENTITY);
    });
  }

  test('nor does one for a single repository, in the file that outlasts a restart', async (t) => {
    const world = await clientWorld(t);
    const auths = { [`${ECR}/app`]: { auth: btoa(`bob:${world.password(ECR)}`) } };
    world.write('~/.config/containers/auth.json', JSON.stringify({ auths }));
    await world.ok('login -i base');
    assert.match(await world.callerOf(`rm -rf "$XDG_RUNTIME_DIR/containers"; ${tags(ECR)}`), IDENTITY);
    await world.ok('logout base');
    assert.equal(await world.callerOf(tags(ECR)), 'bob');
  });

  test('nor one in REGISTRY_AUTH_FILE', async (t) => {
    const world = await clientWorld(t);
    world.env.REGISTRY_AUTH_FILE = world.logins('auth.json', [ECR]);
    await world.ok('login -i base');
    assert.match(await world.callerOf(tags(ECR)), IDENTITY);
  });
});
