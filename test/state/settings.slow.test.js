import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createBackendWorld, createdBackendWorld } from '../rig/backends.js';
import { needs } from '../rig/programs.js';
import { BASE, createWorld, standard } from '../rig/world.js';
import { CORE, DEV, PROD } from '../simulated/aws/index.js';
import { OTHER_TENANT, TENANT } from '../simulated/azure/index.js';
import { DEPLOYER } from '../simulated/google/index.js';

const ROLE = `arn:aws:iam::${DEV}:role/Admin`;
const READ_ONLY = 'arn:aws:iam::aws:policy/ReadOnlyAccess';
const provision = { backend: { enabled: true } };

/** Its identity is in the core account. */
async function s3World(t, settings, terraform = {}) {
  const world = await createWorld(t, standard({ it: { ...BASE, terraform: { provision, ...terraform } } }));
  world.write(
    'main.tf',
    `terraform {\nbackend "s3" {\nbucket = "fresh"\nkey = "state"\nregion = "us-east-1"\n${settings}\n}\n}\n`,
  );
  return world;
}

function addSettings(world, settings) {
  const added = world.read('main.tf').replace(/(backend "\w+" \{)([^}]*)/, `$1\n${settings}\n$2\n`);
  world.write('main.tf', added);
}

describe('the accounts that an s3 backend allows', { concurrency: 2 }, () => {
  const NOT_ALLOWED = new RegExp(`in the account ${CORE}, and .* allowed_account_ids has only ${PROD}\n`);

  for (const [how, settings, said, terraform] of [
    ['as text', `allowed_account_ids = ["${PROD}"]`, NOT_ALLOWED],
    ['as a number, over several lines', `allowed_account_ids = [\n  ${PROD}, # prod\n]`, NOT_ALLOWED],
    ['in the identity’s settings', '', NOT_ALLOWED, { backend_config: { allowed_account_ids: `["${PROD}"]` } }],
    ['in a file', '', NOT_ALLOWED, { backend_config: ['prod.tfbackend'] }],
    ['by what it forbids', `forbidden_account_ids = ["${PROD}", "${CORE}"]`, /forbidden_account_ids has that/],
    [
      'for its role',
      `allowed_account_ids = ["${CORE}"]\nassume_role = { role_arn = "${ROLE}" }`,
      new RegExp(`role/Admin is in the account ${DEV}`),
    ],
  ]) {
    test(`are honoured ${how}`, async (t) => {
      const world = await s3World(t, settings, terraform);
      world.write('prod.tfbackend', `allowed_account_ids = ["${PROD}"]\n`);
      assert.match((await world.fails(77, 'backend create -i it')).stderr, said);
      assert.equal(world.cloud.count('S3'), 0);
    });
  }

  test('stop a plan that would provision', needs('terraform'), async (t) => {
    const world = await s3World(t, `allowed_account_ids = ["${PROD}"]`);
    assert.match((await world.fails(77, 'terraform plan -i it')).stderr, NOT_ALLOWED);
    assert.equal(world.aws.buckets.size, 0);
  });

  test('may come from a variable of OpenTofu’s', needs('tofu'), async (t) => {
    const world = await s3World(t, 'allowed_account_ids = [var.account]');
    world.write('variables.tf', `variable "account" { default = "${PROD}" }\n`);
    assert.match((await world.fails(77, 'exec -i it -- tofu init')).stderr, NOT_ALLOWED);
  });

  for (const list of [`["${PROD}", "${CORE}"]`, '[]']) {
    test(`let the identity through where they are ${list}`, async (t) => {
      const world = await s3World(t, `allowed_account_ids = ${list}`);
      await world.ok('backend create -i it');
      assert.equal(world.aws.buckets.get('fresh').account, CORE);
    });
  }

  test('are not guessed', async (t) => {
    const world = await s3World(t, `allowed_account_ids = concat(["${CORE}"], [])`);
    assert.match((await world.fails(78, 'backend create -i it')).stderr, /allowed_account_ids is an expression/);
  });
});

describe('the settings of a backend', { concurrency: 2 }, () => {
  const roleSettings = (prefix) => `role_arn = "${ROLE}"\nsession_name = "deploy"\nexternal_id = ""
    ${prefix}tags = { Team = "platform", "cost.center" = "7" }\n${prefix}transitive_tag_keys = ["Team"]
    ${prefix}policy_arns = ["${READ_ONLY}"]\n${prefix}policy = "{\\"Statement\\":[]}"`;

  /** With the members of each list in any order. */
  function asked({ RoleArn, RoleSessionName, Policy, host, ...input }) {
    const members = (list) =>
      Object.entries(input).flatMap(([key, value]) => (key.startsWith(`${list}.`) ? value : []));
    const [tags, transitive, arns] = ['Tags', 'TransitiveTagKeys', 'PolicyArns'].map((list) => members(list).sort());
    return { RoleArn, RoleSessionName, Policy, host, tags, transitive, arns };
  }

  test('have its role assumed just as Terraform assumes it', needs('terraform'), async (t) => {
    const settings = roleSettings('').replace('external_id = ""', 'source_identity = "alice"');
    const world = await s3World(t, `sts_region = "eu-west-1"\nassume_role = {\n${settings}\n}`);
    await world.ok('exec -i it -- terraform init');
    const [ours, terraforms] = world.cloud.callsTo('AssumeRole');
    assert.deepEqual(asked(ours), asked(terraforms));
    assert.deepEqual([ours.SourceIdentity, asked(ours).arns], ['alice', [READ_ONLY]]);
  });

  test('may have the role in the spelling of older versions', async (t) => {
    const world = await s3World(t, roleSettings('assume_role_'));
    await world.ok('backend create -i it');
    assert.deepEqual(asked(world.cloud.callsTo('AssumeRole')[0]), {
      RoleArn: ROLE,
      RoleSessionName: 'deploy',
      Policy: '{"Statement":[]}',
      host: 'sts.us-east-1.amazonaws.com',
      tags: ['7', 'Team', 'cost.center', 'platform'],
      transitive: ['Team'],
      arns: [READ_ONLY],
    });
  });

  for (const [settings, env, host] of [
    ['use_fips_endpoint = true', {}, 'fresh.s3-fips.us-east-1.amazonaws.com'],
    ['use_dualstack_endpoint = true', {}, 'fresh.s3.dualstack.us-east-1.amazonaws.com'],
    ['', { AWS_S3_ENDPOINT: 'https://s3.vpce.us-east-1.amazonaws.com' }, 'fresh.s3.vpce.us-east-1.amazonaws.com'],
  ]) {
    test(`lead to ${host}`, async (t) => {
      const world = await s3World(t, settings);
      await world.ok('backend describe -i it', { env });
      assert.deepEqual(
        world.cloud.requests.map((each) => each.host).filter((each) => each.includes('.s3')),
        [host],
      );
    });
  }

  test('have Google’s delegates asked in their order', async (t) => {
    const world = await createBackendWorld(t, 'gcs');
    const delegates = ['first@acme-prod.iam.gserviceaccount.com', 'second@acme-prod.iam.gserviceaccount.com'];
    addSettings(
      world,
      `impersonate_service_account = "${DEPLOYER}"\nimpersonate_service_account_delegates = ${JSON.stringify(delegates)}`,
    );
    await world.run('backend describe');
    const request = world.cloud.requests.findLast(({ path }) => path.endsWith(':generateAccessToken'));
    assert.deepEqual(
      request.json().delegates,
      delegates.map((name) => `projects/-/serviceAccounts/${name}`),
    );
  });

  test('have the blobs looked for where the account says', async (t) => {
    const world = await createdBackendWorld(t, 'azurerm');
    const host = 'fresh.z7.blob.core.windows.net';
    world.azure.accounts.get('fresh').resource.properties.primaryEndpoints = { blob: `https://${host}/` };
    addSettings(world, `lookup_blob_endpoint = true\ntenant_id = "${TENANT}"\nenvironment = "public"\nuse_oidc = true`);
    await world.ok('backend delete --dry-run');
    const hosts = world.cloud.requests.map((each) => each.host).filter((each) => each.includes('.blob.'));
    assert.deepEqual([...new Set(hosts)], [host]);
  });

  for (const [type, setting, said] of [
    ['s3', 'shared_config_files = ["other"]', /signs in by its own shared_config_files/],
    ['s3', 'of_a_later_version = "x"', /does not know the s3 backend's of_a_later_version/],
    ['gcs', 'universe_domain = "example.com"', /cannot follow the gcs backend's universe_domain/],
    ['azurerm', `tenant_id = "${OTHER_TENANT}"`, /tenant_id is .*8, and that of prod-admin is .*1\n/],
    ['azurerm', `client_id = "${OTHER_TENANT}"`, /client_id is /],
    ['azurerm', 'environment = "china"', /environment is china, and that of prod-admin is public/],
    ['azurerm', 'metadata_host = "stack.example.com"', /cannot follow/],
    ['azurerm', 'msi_endpoint = "http://127.0.0.1:1"', /signs in by its own msi_endpoint/],
  ]) {
    test(`are refused for ${setting} on ${type}`, async (t) => {
      const world = await createBackendWorld(t, type);
      addSettings(world, setting);
      assert.match((await world.fails(78, 'backend create')).stderr, said);
      assert.deepEqual(world.writes(), []);
    });
  }
});
