// Whom the simulated clouds see when Terraform's real providers call them.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { AZURE_OIDC, threeClouds } from '../../rig/clouds.js';
import { until } from '../../rig/process.js';
import { needs, PROVIDER_MIRROR } from '../../rig/programs.js';
import {
  ADMIN,
  createProviderWorld,
  EKS,
  plantAwsKeys,
  plantKubeconfig,
  seen,
  writeChart,
} from '../../rig/providers.js';
import { PROD } from '../../simulated/aws/index.js';
import { APPLICATION, OTHER_SUBSCRIPTION, OTHER_TENANT, SUBSCRIPTION, TENANT } from '../../simulated/azure/index.js';
import { ALICE, DEPLOYER } from '../../simulated/google/index.js';

const ALL = '-i prod-admin -i gcp -i azure';

const PROVIDERS = `provider "aws" {}
provider "google" {}
provider "azurerm" {
  features {}
}
provider "azuread" {}
provider "kubernetes" {}
provider "helm" {}
`;

/** One read through each provider. */
const reads = (more = '') => `data "aws_s3_objects" "it" {
  bucket = "assets"
  ${more}
}
data "google_storage_bucket_objects" "it" {
  bucket = "assets"
  ${more}
}
data "azurerm_subscription" "it" {
  ${more}
}
data "azuread_domains" "it" {
  ${more}
}
data "kubernetes_all_namespaces" "it" {
  ${more}
}
resource "helm_release" "it" {
  name  = "app"
  chart = "./chart"
  wait  = false
  ${more}
}
`;

function plantDecoys(world) {
  const googleFile = world.write('~/decoy.json', JSON.stringify(world.google.userFile('decoy@example.com')));
  const kubeconfig = plantKubeconfig(world);
  Object.assign(world.env, {
    ...plantAwsKeys(world, 'default', 'prod-admin'),
    AWS_PROFILE: 'default',
    GOOGLE_CREDENTIALS: googleFile,
    GOOGLE_IMPERSONATE_SERVICE_ACCOUNT: 'decoy@example.com',
    ARM_TENANT_ID: OTHER_TENANT,
    ARM_SUBSCRIPTION_ID: OTHER_SUBSCRIPTION,
    ARM_CLIENT_ID: APPLICATION,
    ARM_CLIENT_SECRET: world.azure.clientSecret,
    KUBECONFIG: kubeconfig,
    KUBE_CONFIG_PATH: kubeconfig,
    KUBE_CONFIG_PATHS: kubeconfig,
  });
}

async function decoyWorld(t, providers) {
  const world = await createProviderWorld(t, { ...threeClouds({}, providers), integrations: { eks: EKS } });
  world.aws.createBucket('assets', PROD);
  world.google.createBucket('assets');
  writeChart(world);
  plantDecoys(world);
  return world;
}

function assertPrincipals(world, inAzure) {
  assert.deepEqual(seen(world, 'S3', 'caller'), [ADMIN]);
  assert.deepEqual(seen(world, 'Storage', 'caller'), [DEPLOYER]);
  assert.deepEqual(seen(world, 'Graph', 'caller', 'tenant'), [`${inAzure} ${TENANT}`]);
  assert.deepEqual(seen(world, 'ResourceManager', 'caller'), [inAzure]);
  assert.deepEqual(seen(world, 'ResourceManager', 'subscriptionId').filter(Boolean), [SUBSCRIPTION]);
  assert.deepEqual(seen(world, 'Cluster', 'cluster', 'caller'), [`aws ${ADMIN}`]);
}

describe('among decoys, six providers are the identities', {
  concurrency: 2,
  ...needs('terraform', PROVIDER_MIRROR),
}, () => {
  test('under exec, also once the credentials that they began with have expired', async (t) => {
    const world = await decoyWorld(t);
    world.aws.lifetimes.keys = world.google.tokenSeconds = world.azure.tokenSeconds = 8;
    const wait =
      'resource "terraform_data" "wait" {\n provisioner "local-exec" { command = "touch waiting; sleep 9" }\n}\n';
    world.write('main.tf', PROVIDERS + wait + reads('depends_on = [terraform_data.wait]'));
    const applied = world.ok(`exec ${ALL} -- terraform apply -auto-approve`);
    await Promise.race([applied, until(() => world.exists('waiting'))]);
    // Those that are issued from now on last, so that a slow machine cannot make them expire on their way.
    world.aws.lifetimes.keys = world.google.tokenSeconds = undefined;
    world.azure.tokenSeconds = 3600;
    await applied;
    assertPrincipals(world, ALICE);
  });

  for (const [name, line] of [
    ['under exec --static', `tfauth exec ${ALL} --static -- terraform`],
    ['after env', `eval "$(tfauth env ${ALL} --login)"; terraform`],
  ]) {
    test(name, async (t) => {
      const world = await decoyWorld(t, { entra: AZURE_OIDC });
      world.write('main.tf', PROVIDERS + reads());
      const { ACTIONS_ID_TOKEN_REQUEST_URL, ACTIONS_ID_TOKEN_REQUEST_TOKEN } = world.cloud.ci.job;
      Object.assign(world.env, { ACTIONS_ID_TOKEN_REQUEST_URL, ACTIONS_ID_TOKEN_REQUEST_TOKEN });
      const { status, screen } = await world.sh(`${line} apply -auto-approve`);
      assert.equal(status, 0, screen);
      assertPrincipals(world, APPLICATION);
    });
  }
});
