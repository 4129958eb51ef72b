// A project for Terraform's real providers, on a machine where somebody else's credentials lie about.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { authorityPem } from '../simulated/authority.js';
import { CORE, PROD } from '../simulated/aws/index.js';
import { createCloudWorld, integration, threeClouds } from './clouds.js';
import { PROVIDER_MIRROR } from './programs.js';

export const ADMIN = `arn:aws:sts::${PROD}:assumed-role/Admin/tfauth-tester`;
export const DECOY = `arn:aws:iam::${CORE}:user/decoy`;
export const OTHER_CLUSTER = 'https://other.cluster.example';

export const EKS = integration('aws/eks', 'prod-admin', { cluster: { name: 'main', region: 'eu-west-1' } });

/** Terraform would otherwise hash each provider, some hundred megabytes, at every start. */
function cliConfiguration() {
  const root = join(PROVIDER_MIRROR, 'registry.terraform.io/hashicorp');
  const only = (folder) => join(folder, readdirSync(folder)[0]);
  const overrides = readdirSync(root).map((name) => `"hashicorp/${name}" = "${only(only(join(root, name)))}"`);
  return `provider_installation {\n dev_overrides {\n${overrides.join('\n')}\n }\n}`;
}

export async function createProviderWorld(t, auth = threeClouds()) {
  const world = await createCloudWorld(t, auth);
  world.write('~/.terraformrc', cliConfiguration());
  world.env.TF_CLI_ARGS = '-no-color';
  return world;
}

/** Each of the distinct things that the cloud has seen with an action, as the values of `keys` with spaces between. */
export function seen({ cloud }, action, ...keys) {
  return [...new Set(cloud.callsTo(action).map((call) => keys.map((key) => call[key]).join(' ')))];
}

/** Gives the decoy's keys as variables, and writes them under each of the profiles. */
export function plantAwsKeys(world, ...profiles) {
  const { accessKeyId, secretAccessKey } = world.aws.issueKeys(DECOY, undefined, { kind: 'user' });
  const keys = `aws_access_key_id = ${accessKeyId}\naws_secret_access_key = ${secretAccessKey}\n`;
  world.write('~/.aws/credentials', profiles.map((name) => `[${name}]\n${keys}`).join('\n'));
  return { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey };
}

export function plantKubeconfig(world) {
  return world.write('~/.kube/config', {
    apiVersion: 'v1',
    kind: 'Config',
    'current-context': 'other',
    clusters: [{ name: 'other', cluster: { server: OTHER_CLUSTER, 'certificate-authority-data': btoa(authorityPem) } }],
    users: [{ name: 'other', user: { token: 'token-of-kubeconfig' } }],
    contexts: [{ name: 'other', context: { cluster: 'other', user: 'other' } }],
  });
}

/** It has nothing to create, and helm keeps its releases in memory, so a cluster need only tell its version. */
export function writeChart(world) {
  world.write('chart/Chart.yaml', { apiVersion: 'v2', name: 'app', version: '1.0.0' });
  world.write('chart/templates/NOTES.txt', 'installed');
  Object.assign(world.env, { HELM_DRIVER: 'memory', HELM_MEMORY_DRIVER_DATA: world.write('~/releases.yaml', '[]') });
}
