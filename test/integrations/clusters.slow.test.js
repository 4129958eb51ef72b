import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { createCloudWorld, integration, threeClouds } from '../rig/clouds.js';
import { needs } from '../rig/programs.js';
import { PROD } from '../simulated/aws/index.js';
import { DEPLOYER } from '../simulated/google/index.js';

const eks = (identity, more) =>
  integration('aws/eks', identity, { cluster: { name: 'main', region: 'eu-west-1', ...more } });
const aks = (name) => integration('azure/aks', 'azure', { cluster: { name, resource_group: 'rg' } });
const INTEGRATIONS = {
  eks: eks('prod-admin'),
  gke: integration('gcp/gke', 'gcp', { cluster: { name: 'main', location: 'europe-west1', alias: 'google' } }),
  aks: aks('main'),
};
const ARN = `arn:aws:eks:eu-west-1:${PROD}:cluster/main`;
const WHO = 'kubectl get --raw /whoami';
const THEIRS = `# My clusters
apiVersion: v1
kind: Config
current-context: minikube
clusters: []
contexts:
- name: minikube # keep
  context:
    user: me
- name: ${ARN}
  context:
    user: me
users:
- name: me
  user:
    token: '0123'
`;

const clusterWorld = (t, integrations = INTEGRATIONS) => createCloudWorld(t, { ...threeClouds(), integrations });

describe('clusters', { concurrency: 2 }, () => {
  test('kubectl inside exec reaches each cloud’s cluster as the identity', needs('kubectl'), async (t) => {
    const world = await clusterWorld(t);
    const env = { KUBECONFIG: world.write('~/.kube/config', THEIRS) };
    const expected = {
      'prod-admin': `arn:aws:sts::${PROD}:assumed-role/Admin/tfauth-tester`,
      gcp: DEPLOYER,
      azure: 'alice@example.com',
    };
    for (const [name, username] of Object.entries(expected)) {
      assert.deepEqual(await world.json(`exec -i ${name} -- ${WHO}`, { env }), { username });
    }
    assert.equal((await world.json(`exec -i azure -i gcp -- ${WHO} --context google`)).username, DEPLOYER);
    const { stdout } = await world.sh(`eval "$(tfauth env)"; test "$KUBE_CONFIG_PATH" = "$KUBECONFIG"; cd /; ${WHO}`);
    assert.equal(JSON.parse(stdout).username, expected['prod-admin']);
    assert.equal(world.cloud.count('DescribeCluster'), 1);
    world.assertNoSecretOnDisk();
  });

  test(
    'the exec plugin keeps its identity in any folder and environment, and reports its expiry',
    needs('kubectl'),
    async (t) => {
      const world = await clusterWorld(t);
      const KUBECONFIG = (await world.ok('kubeconfig eks')).stdout.trim();
      world.write('other/tfauth.yaml', { auth: { identities: { 'prod-admin': { kind: 'ambient' } } } });
      const options = {
        cwd: 'other',
        env: { KUBECONFIG, AWS_PROFILE: 'other', TFAUTH_IDENTITY: 'base', TFAUTH_CONFIG: 'tfauth.yaml' },
      };
      world.advance(20 * 60_000);
      assert.match((await world.sh(WHO, options)).stdout, /assumed-role\/Admin/);

      const { command, args } = load(world.read(KUBECONFIG)).users[0].user.exec;
      const minutesLeft = async () => {
        const { apiVersion, status } = JSON.parse((await world.launch([command, ...args], options).done).stdout);
        assert.equal(apiVersion, 'client.authentication.k8s.io/v1beta1');
        return Math.round((Date.parse(status.expirationTimestamp) - world.cloud.now()) / 60_000);
      };
      assert.equal(await minutesLeft(), 14);
      world.aws.lifetimes.keys = 360;
      world.advance(3600_000);
      assert.equal(await minutesLeft(), 5);
    },
  );

  test('in the user’s file only our entries come and go', needs('kubectl'), async (t) => {
    const kubeconfig = { path: '~/.kube/config' };
    const world = await clusterWorld(t, {
      eks: eks('prod-admin', { kubeconfig }),
      core: eks('base', { kubeconfig, alias: 'core' }),
    });
    const path = world.write(kubeconfig.path, THEIRS, 0o640);
    await Promise.all([world.ok('login -i base'), world.ok('login -i prod-admin')]);
    const viewed = await world.sh('kubectl config --kubeconfig ~/.kube/config view');
    assert.equal(viewed.status, 0, viewed.screen);
    const merged = load(world.read(path));
    assert.deepEqual(merged.contexts.map(({ name }) => name).sort(), [ARN, `${ARN}@prod-admin`, 'core', 'minikube']);
    assert.equal(merged['current-context'], 'minikube');
    assert.match((await world.sh(`${WHO} --context core`)).stdout, /AdminAccess/);
    await world.ok('logout base');
    assert.deepEqual([world.read(path), statSync(path).mode & 0o777], [THEIRS, 0o640]);
  });

  test('a kubeconfig that does not parse is left alone, and update and mode are honoured', async (t) => {
    const path = '~/kubeconfig';
    const world = await clusterWorld(t, {
      strict: eks('prod-admin', { kubeconfig: { path, update: 'error' } }),
      bold: eks('prod-admin', { kubeconfig: { path, update: 'replace', mode: '0644' } }),
    });
    for (const content of ['users: [\n  token: hunter2', 'clusters: 3', '- a']) {
      world.write(path, content);
      const { stderr } = await world.fails(78, 'kubeconfig bold');
      assert.deepEqual(
        [/left as it is/.test(stderr), /hunter2/.test(stderr), world.read(path)],
        [true, false, content],
      );
    }
    world.write(path, THEIRS);
    assert.match((await world.fails(78, 'kubeconfig strict')).stderr, /already has a context/);
    await world.ok('kubeconfig bold');
    assert.match(load(world.read(path)).contexts.find(({ name }) => name === ARN).context.user, /^tfauth-/);
    assert.equal(statSync(world.path(path)).mode & 0o777, 0o644);
  });

  test('a cluster that cannot be had warns, and leaves no other in its place', async (t) => {
    const world = await clusterWorld(t, {
      gone: eks('prod-admin', { name: 'gone' }),
      eks: eks('prod-admin'),
      local: aks('local'),
    });
    const { stdout, stderr } = await world.ok(['exec', '--', 'sh', '-c', 'cat "$KUBECONFIG"']);
    assert.match(stderr, /integration gone is left out.*No cluster found/);
    assert.equal(JSON.parse(stdout)['current-context'], '');
    assert.match((await world.ok('login -i azure')).stderr, /integration local.*signs in with a certificate/);
    world.assertNoSecretOnDisk();
  });

  test('GKE is reached by the endpoint that it has, or the one chosen', needs('kubectl'), async (t) => {
    const world = await clusterWorld(t);
    for (const [name, endpoint, host] of [
      ['by-name', undefined, 'gcp.dns'],
      ['main', 'dns', 'gcp.dns'],
      ['main', 'private', 'gcp.private'],
      ['by-name', 'public'],
    ]) {
      world.configure({
        ...threeClouds(),
        integrations: { gke: integration('gcp/gke', 'gcp', { cluster: { name, location: 'europe-west1', endpoint } }) },
      });
      if (!host) return assert.match((await world.fails(78, 'kubeconfig gke')).stderr, /no public endpoint/);
      assert.equal((await world.json(`exec -i gcp -- ${WHO}`)).username, DEPLOYER);
      assert.equal(world.cloud.requests.at(-1).host, `${host}.cluster.example`);
    }
  });
});
