// What tfauth says before Terraform starts. No provider is installed, so Terraform itself then fails.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createCloudWorld, serviceAccount, threeClouds } from '../../rig/clouds.js';
import { needs } from '../../rig/programs.js';
import { EKS } from '../../rig/providers.js';
import { s3Backend } from '../../rig/terraform.js';
import { role } from '../../rig/world.js';
import { OTHER_TENANT } from '../../simulated/azure/index.js';
import { DEPLOYER } from '../../simulated/google/index.js';

const DRIVE = 'https://www.googleapis.com/auth/drive';
const provider = (name, settings) => `provider "${name}" {\n ${settings}\n}\n`;
const backend = (block) => `terraform {\n ${block}\n}\n`;
const IN_CLUSTER = 'backend "kubernetes" {\n secret_suffix = "state"\n}';

async function warningsOf(t, text, line, { files = {}, env } = {}) {
  const identities = {
    'prod-admin': { ...role(), alias: 'prod', default: true },
    drive: serviceAccount(DEPLOYER, undefined, { scopes: [DRIVE] }),
  };
  const world = await createCloudWorld(t, { ...threeClouds(identities), integrations: { eks: EKS } });
  for (const [path, content] of Object.entries({ 'main.tf': text, ...files })) world.write(path, content);
  world.write('Makefile', 'plan:\n\tterraform plan\n');
  const { stderr } = await world.run(line, { env });
  assert.match(stderr, /Error/, 'Terraform did not start');
  assert.doesNotMatch(stderr, /the-secret/);
  return stderr.match(/^tfauth: warning: .*(?:\n {2}.*)*/gm) ?? [];
}

describe('a block that would not be the identity', { concurrency: 2, ...needs('terraform', 'make') }, () => {
  const plan = (flags) => `exec ${flags} -- terraform plan`;
  const keys = provider('aws', 'access_key = "AKIA"\n secret_key = "the-secret"');
  for (const [what, text, line, said, options] of [
    [
      'AWS keys',
      keys,
      plan('-i base'),
      /provider "aws" in main.tf signs in by its own access_key, so it may not work as base/,
    ],
    ['AWS keys, behind make', keys, 'exec -i base -- make', /its own access_key/],
    ['AWS keys from a data source', provider('aws', 'access_key = data.vault.it.key'), plan('-i base'), /access_key/],
    [
      'a credentials file',
      provider('aws', 'shared_credentials_files = ["/keys"]\n profile = "base"'),
      plan('-i base'),
      /its own shared_credentials_files/,
    ],
    [
      'a credentials file, in JSON',
      '',
      plan('-i base'),
      /provider "aws" in aws.tf.json .*shared_credentials_files/,
      { files: { 'aws.tf.json': JSON.stringify({ provider: { aws: { shared_credentials_files: ['/keys'] } } }) } },
    ],
    [
      'Google credentials',
      provider('google-beta', 'credentials = file("key.json")'),
      plan('-i gcp'),
      /own credentials/,
    ],
    ['Google scopes', provider('google', `scopes = [\n "${DRIVE}",\n ]`), plan('-i gcp'), /scopes .* are ignored/],
    [
      'auxiliary tenants',
      provider('azurerm', `auxiliary_tenant_ids = ["${OTHER_TENANT}"]`),
      plan('-i azure'),
      /no tokens/,
    ],
    [
      'the profile of an identity that is not in the run',
      provider('aws', 'alias = "other"\n profile = "prod"'),
      plan('-i base'),
      /alias other in main.tf names the profile "prod", and this run has only base\n {2}Add -i prod-admin/,
    ],
    [
      'a profile that no identity has',
      `variable "profile" { default = "legacy" }\n${provider('aws', 'profile = var.profile')}`,
      plan('-i base --static'),
      /profile "legacy".*\n.*alias: legacy/,
    ],
    [
      'a backend’s profile',
      backend(s3Backend('state', 'profile = "legacy"')),
      'exec -i base -- terraform init',
      /the s3 backend names the profile "legacy"/,
    ],
    [
      'a backend’s profile, in a flag',
      backend(s3Backend('state')),
      'exec -i base -- terraform init -backend-config=profile=prod-admin',
      /the s3 backend .*\n.*Add -i prod-admin/,
    ],
    [
      'a backend in a cluster, which a leftover used to name',
      backend(IN_CLUSTER),
      'exec -- terraform init',
      /kubernetes backend does not get KUBE_HOST, so it looks for the state in the cluster of prod-admin/,
      { env: { KUBE_HOST: 'https://other.cluster.example' } },
    ],
  ]) {
    test(`is warned of: ${what}`, async (t) => {
      const warnings = await warningsOf(t, text, line, options);
      assert.equal(warnings.length, 1, warnings.join('\n'));
      assert.match(warnings[0], said);
    });
  }

  for (const [what, text, flags] of [
    ['keys that are null', `variable "key" { default = null }\n${provider('aws', 'access_key = var.key')}`, '-i base'],
    ['a role', provider('aws', 'assume_role { role_arn = "arn:aws:iam::999999999999:role/Audit" }'), '-i base'],
    ['keys for a cloud that the run has no identity of', keys, '-i gcp'],
    ['the profile of a second identity, by its alias', provider('aws', 'profile = "prod"'), '-i base -i prod-admin'],
    ['the identity’s own scopes', provider('google', `scopes = ["${DRIVE}"]`), '-i drive'],
    [
      'the scopes of an account that it impersonates',
      provider('google', `scopes = ["${DRIVE}"]\n impersonate_service_account = "${DEPLOYER}"`),
      '-i gcp',
    ],
    ['a block in a comment', `/*\n${keys}*/\n${provider('aws', '')}`, '-i base'],
  ]) {
    test(`is not seen in ${what}`, async (t) => {
      const needsProvider = 'resource "aws_vpc" "it" {}\n';
      assert.deepEqual(await warningsOf(t, text + needsProvider, plan(flags)), []);
    });
  }
});

test('env warns of the blocks in its own folder', async (t) => {
  const world = await createCloudWorld(t);
  world.write('main.tf', provider('aws', 'profile = "legacy"'));
  assert.match((await world.ok('env --login')).stderr, /provider "aws" in main.tf names the profile "legacy"/);
});
