import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { integration, threeClouds } from '../rig/clouds.js';
import { needs, PROVIDER_MIRROR } from '../rig/programs.js';
import { ADMIN, createProviderWorld, EKS, OTHER_CLUSTER, seen, writeChart } from '../rig/providers.js';
import { role } from '../rig/world.js';
import { authorityPem } from '../simulated/authority.js';
import { DEPLOYER } from '../simulated/google/index.js';

const GKE = integration('gcp/gke', 'gcp', { cluster: { name: 'main', location: 'europe-west1', alias: 'google' } });

const OF_TERRAFORM = {
  KUBE_HOST: OTHER_CLUSTER,
  KUBE_TOKEN: 'token-of-admin',
  KUBE_USER: 'admin',
  KUBE_USERNAME: 'admin',
  KUBE_PASSWORD: 'password-of-admin',
  KUBE_CLIENT_CERT_DATA: authorityPem,
  KUBE_CLIENT_KEY_DATA: 'key-of-admin',
  KUBE_CLUSTER_CA_CERT_DATA: 'stale',
  KUBE_TLS_SERVER_NAME: 'other.cluster.example',
  KUBE_INSECURE: 'true',
  KUBE_CTX: 'other',
  KUBE_CTX_AUTH_INFO: 'other',
  KUBE_CTX_CLUSTER: 'other',
};
const OF_HELM = {
  HELM_KUBEAPISERVER: OTHER_CLUSTER,
  HELM_KUBETOKEN: 'token-of-admin',
  HELM_KUBEASUSER: 'admin',
  HELM_KUBEASGROUPS: 'system:masters',
  HELM_KUBECAFILE: '/stale',
  HELM_KUBETLS_SERVER_NAME: 'other.cluster.example',
  HELM_KUBEINSECURE_SKIP_TLS_VERIFY: 'true',
  HELM_KUBECONTEXT: 'other',
  HELMFILE_KUBE_CONTEXT: 'other',
};
const OF_OTHERS = {
  KUBERNETES_MASTER: OTHER_CLUSTER,
  KUBERNETES_SERVICE_HOST: '127.0.0.1',
  KUBERNETES_SERVICE_PORT: '9',
  KUBE_IN_CLUSTER_CONFIG: 'true',
  KUBE_LOAD_CONFIG_FILE: 'false',
  KUBE_CONFIG: '/stale',
  K8S_AUTH_API_KEY: 'token-of-admin',
};
const LEFTOVERS = { ...OF_TERRAFORM, ...OF_HELM, ...OF_OTHERS };

async function leftoverWorld(t, identities) {
  const world = await createProviderWorld(t, { ...threeClouds(identities), integrations: { eks: EKS, gke: GKE } });
  writeChart(world);
  Object.assign(world.env, LEFTOVERS);
  return world;
}

const atClusters = (world) => seen(world, 'Cluster', 'cluster', 'caller');

describe('another cluster’s variables, left in the shell', { concurrency: 2 }, () => {
  test('do not reach the kubernetes and helm providers', needs('terraform', PROVIDER_MIRROR), async (t) => {
    const world = await leftoverWorld(t);
    world.write(
      'main.tf',
      'data "kubernetes_all_namespaces" "it" {}\nresource "helm_release" "it" {\n name = "app"\n chart = "./chart"\n wait = false\n}',
    );
    await world.ok('exec -- terraform apply -auto-approve');
    assert.deepEqual(atClusters(world), [`aws ${ADMIN}`]);
  });

  for (const [way, start] of [
    ['under exec', 'tfauth exec --'],
    ['after env', 'eval "$(tfauth env --login)";'],
  ]) {
    test(`do not reach helm ${way}`, needs('helm'), async (t) => {
      const world = await leftoverWorld(t);
      const { status, screen } = await world.sh(`${start} helm install app ./chart`);
      assert.equal(status, 0, screen);
      assert.deepEqual(atClusters(world), [`aws ${ADMIN}`]);
    });
  }

  test('do not reach helmfile, before or after a renewal', needs('helm', 'helmfile'), async (t) => {
    const world = await leftoverWorld(t);
    world.aws.lifetimes.keys = 8;
    const hooks = [{ events: ['postsync'], command: 'sleep', args: ['8'] }];
    const release = { chart: './chart', createNamespace: false };
    world.write('helmfile.yaml', {
      releases: [
        { ...release, name: 'first', hooks },
        { ...release, name: 'second', needs: ['first'] },
      ],
    });
    await world.ok('helmfile sync');
    assert.deepEqual(atClusters(world), [`aws ${ADMIN}`]);
    assert.ok(world.cloud.count('AssumeRole') > 1);
  });

  test('are all gone from a run, and their secrets are in no record', async (t) => {
    const world = await leftoverWorld(t);
    const env = await world.childEnv([], { env: { KUBE_EDITOR: 'vi', HELM_NAMESPACE: 'apps' } });
    assert.deepEqual(
      Object.keys(LEFTOVERS).filter((name) => name in env),
      [],
    );
    assert.deepEqual([env.KUBE_EDITOR, env.HELM_NAMESPACE], ['vi', 'apps']);
    assert.doesNotMatch(Buffer.from(env.TFAUTH_MANAGED, 'base64url').toString(), /-of-admin/);
  });

  test('stay for an identity that has no cluster', async (t) => {
    const world = await leftoverWorld(t);
    assert.equal((await world.childEnv('-i base')).KUBE_HOST, OTHER_CLUSTER);
  });

  test('stay where the identity’s own env sets them', async (t) => {
    const world = await leftoverWorld(t, { 'prod-admin': { ...role(), env: { HELM_KUBEASUSER: 'reader' } } });
    assert.equal((await world.childEnv('-i prod-admin')).HELM_KUBEASUSER, 'reader');
  });

  test('may choose among the run’s own contexts', needs('helm'), async (t) => {
    const world = await leftoverWorld(t);
    await world.ok('exec -i prod-admin -i gcp -- helm install app ./chart', { env: { HELM_KUBECONTEXT: 'google' } });
    assert.deepEqual(atClusters(world), [`gcp ${DEPLOYER}`]);
  });
});
