import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { threeClouds } from '../../rig/clouds.js';
import { needs, PROVIDER_MIRROR } from '../../rig/programs.js';
import {
  ADMIN,
  createProviderWorld,
  EKS,
  OTHER_CLUSTER,
  plantKubeconfig,
  seen,
  writeChart,
} from '../../rig/providers.js';

const READ = 'data "kubernetes_all_namespaces" "it" {}\n';
const RELEASE = 'resource "helm_release" "it" {\n name = "app"\n chart = "./chart"\n wait = false\n}\n';
const NEW_CLUSTER = `resource "terraform_data" "cluster" { input = "${OTHER_CLUSTER}" }\n`;
const UNTIL_APPLY = 'host = terraform_data.cluster.output\n token = "token-of-creator"';
const KNOWN = `host = "${OTHER_CLUSTER}"\n token = "token-of-creator"`;
const kubernetes = (settings) => `provider "kubernetes" {\n ${settings}\n}\n`;

async function clusterWorld(t, text) {
  const world = await createProviderWorld(t, { ...threeClouds(), integrations: { eks: EKS } });
  world.write('main.tf', text);
  world.write('Makefile', 'plan:\n\tterraform plan\n');
  plantKubeconfig(world);
  writeChart(world);
  return world;
}

const atClusters = (world) => seen(world, 'Cluster', 'cluster', 'caller').sort();

describe('a block that says how to connect', { concurrency: 2, ...needs('terraform', 'make', PROVIDER_MIRROR) }, () => {
  for (const line of [
    'tfauth exec -- terraform plan',
    'tfauth exec -- make',
    'eval "$(tfauth env --login)"; terraform plan',
  ]) {
    test(`does not read the identity’s cluster while its host is unknown: ${line}`, async (t) => {
      const world = await clusterWorld(t, NEW_CLUSTER + kubernetes(UNTIL_APPLY) + READ);
      // With no setting at all the provider would try port 80 of this machine, which is not the test's.
      const { screen } = await world.sh(line, { env: { KUBE_PROXY_URL: world.env.HTTP_PROXY } });
      assert.match(screen, /cluster has no server defined/);
      assert.deepEqual(atClusters(world), []);
    });
  }

  test('gives a cluster that is made in the same apply its own token', async (t) => {
    const helm = `provider "helm" {\n kubernetes = {\n ${UNTIL_APPLY}\n }\n}\n`;
    const world = await clusterWorld(t, NEW_CLUSTER + helm + RELEASE);
    await world.ok('exec -- terraform apply -auto-approve');
    assert.deepEqual(atClusters(world), ['other creator']);
  });

  test('does not send the identity’s token to a host of its own', async (t) => {
    const world = await clusterWorld(t, kubernetes(`host = "${OTHER_CLUSTER}"`) + READ);
    await world.fails(1, 'exec -- terraform plan');
    const tokens = world.cloud.requests
      .filter(({ host }) => host === 'other.cluster.example')
      .map(({ bearer }) => bearer);
    assert.deepEqual([...new Set(tokens)], [undefined]);
  });

  test('reads the files that it lists, with a warning', async (t) => {
    const world = await clusterWorld(t, kubernetes('config_paths = ["~/.kube/config"]') + READ);
    assert.match(
      (await world.ok('exec -- terraform plan')).stderr,
      /reads its own kubeconfig, so it may not work as prod/,
    );
    assert.deepEqual(atClusters(world), ['other kubeconfig']);
  });

  test('works beside one that does not, if its host is known', async (t) => {
    const second = 'data "kubernetes_all_namespaces" "other" { provider = kubernetes.other }\n';
    const world = await clusterWorld(t, kubernetes('') + kubernetes(`alias = "other"\n ${KNOWN}`) + READ + second);
    await world.ok('exec -- terraform plan');
    assert.deepEqual(atClusters(world), [`aws ${ADMIN}`, 'other creator']);
  });

  test('leaves the one beside it without a cluster, and says so, if its host is not', async (t) => {
    const world = await clusterWorld(t, `${NEW_CLUSTER}provider "helm" {}\n${kubernetes(UNTIL_APPLY)}`);
    const { stderr } = await world.ok('exec -- terraform plan');
    assert.match(stderr, /provider "helm" in main.tf is given no cluster, since provider "kubernetes" in main.tf/);
  });

  test('is not one whose settings are all null', async (t) => {
    const world = await clusterWorld(t, `variable "host" { default = null }\n${kubernetes('host = var.host')}${READ}`);
    await world.ok('exec -- terraform plan');
    assert.deepEqual(atClusters(world), [`aws ${ADMIN}`]);
  });
});

test('a backend that works in its pod gets the pod’s variables back', needs('terraform'), async (t) => {
  const world = await clusterWorld(
    t,
    'terraform {\n backend "kubernetes" {\n secret_suffix = "s"\n in_cluster_config = true\n }\n}',
  );
  const { stderr } = await world.run('exec -- terraform init', {
    env: { KUBERNETES_SERVICE_HOST: '127.0.0.1', KUBERNETES_SERVICE_PORT: '9' },
  });
  // Without them it would stop before it looks for the pod's token, or connects with it.
  assert.match(stderr, /serviceaccount\/token|127\.0\.0\.1:9/);
});

test('env names the modules that its one value is wrong for', async (t) => {
  const world = await clusterWorld(t, '');
  world.write('cluster/main.tf', NEW_CLUSTER + kubernetes(UNTIL_APPLY));
  world.write('apps/main.tf', kubernetes(''));
  const { stdout, stderr } = await world.ok('env --login');
  assert.match(stdout, /export KUBE_CONFIG_PATH=/);
  assert.match(stderr, /a Kubernetes client in cluster may fall back on the identity's cluster/);
});
