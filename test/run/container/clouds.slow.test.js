import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import { describe, test } from 'node:test';
import { AZURE_OIDC, createCloudWorld, threeClouds } from '../../rig/clouds.js';
import { ENGINE, inContainer, startEngine } from '../../rig/engine.js';
import { needs } from '../../rig/programs.js';
import { AZURERM, GCS, INIT_AND_APPLY, resourcesIn, s3Backend, slowModule } from '../../rig/terraform.js';
import { CORE, PROD } from '../../simulated/aws/index.js';
import { SUBSCRIPTION } from '../../simulated/azure/index.js';
import { DEPLOYER } from '../../simulated/google/index.js';

describe('in a container, an apply outlasts its first credentials', {
  concurrency: true,
  ...needs(...ENGINE, 'terraform'),
}, () => {
  async function apply(t, world, identity, backend) {
    const engine = await startEngine(t, world, ['terraform']);
    Object.assign(engine.imageEnv, {
      AWS_ACCESS_KEY_ID: 'baked',
      AWS_SECRET_ACCESS_KEY: 'baked',
      GOOGLE_OAUTH_ACCESS_TOKEN: 'baked',
      ARM_ACCESS_KEY: 'baked',
    });
    world.write('main.tf', slowModule(backend, 9));
    await world.ok(inContainer(world, identity, [], 'image', ...INIT_AND_APPLY));
    world.assertNoSecretOnDisk();
    world.assertNoSecretIn(JSON.stringify(engine.requests), 'the request to the engine');
  }

  test('on s3', async (t) => {
    const world = await createCloudWorld(t);
    const bucket = world.aws.createBucket('state', PROD);
    world.aws.lifetimes.keys = 6;
    await apply(t, world, '-i prod-admin', s3Backend('state'));
    assert.deepEqual([[...bucket.keys()], resourcesIn(bucket.get('main.tfstate'))], [['main.tfstate'], ['slow']]);
  });

  test('on gcs', async (t) => {
    const world = await createCloudWorld(t);
    const bucket = world.google.createBucket('state', DEPLOYER);
    world.google.tokenSeconds = 6;
    await apply(t, world, '-i gcp', GCS);
    assert.deepEqual([[...bucket.keys()], resourcesIn(bucket.get('default.tfstate'))], [['default.tfstate'], ['slow']]);
  });

  test('on azurerm', async (t) => {
    const world = await createCloudWorld(t);
    world.azure.tokenSeconds = 6;
    await apply(t, world, '-i azure', AZURERM);
    const { body, lease } = world.azure.blobs.get('main.tfstate');
    assert.deepEqual([resourcesIn(body), lease], [['slow'], undefined]);
  });
});

test(
  'aws, gcloud and az are the run’s identities, as any user and under any path',
  needs(...ENGINE, 'aws', 'gcloud', 'az', 'curl'),
  async (t) => {
    const world = await createCloudWorld(t);
    world.env.TMPDIR = world.path(`~/a b,c:"d'e`);
    mkdirSync(world.env.TMPDIR);
    await startEngine(t, world, ['aws', 'gcloud']);
    const script = `test ! -x ${process.execPath}
    aws sts get-caller-identity --query Account --output text
    aws sts get-caller-identity --query Account --output text --profile base
    gcloud auth print-access-token
    az account get-access-token --query '[subscription, accessToken]' --output tsv`;
    const user = process.getuid() === 0 ? ['--user', '4321'] : [];
    const { stdout } = await world.ok(
      inContainer(world, '-i prod-admin -i base -i gcp -i azure', user, 'image', 'sh', '-ec', script),
    );
    const [first, second, google, subscription, azure] = stdout.split('\n');
    assert.deepEqual([first, second, subscription], [PROD, CORE, SUBSCRIPTION]);
    assert.equal(world.google.tokens.get(google).principal, DEPLOYER);
    assert.equal(world.azure.claimsOf(azure, 'https://management.core.windows.net').upn, 'alice@example.com');
  },
);

test(
  '--static passes plain values and a token file, and leaves the network alone',
  needs(...ENGINE, 'aws'),
  async (t) => {
    const world = await createCloudWorld(t, threeClouds({}, { entra: AZURE_OIDC }));
    const engine = await startEngine(t, world, ['aws']);
    const token = world.cloud.ci.issue('api://AzureADTokenExchange');
    const env = { AZURE_FEDERATED_TOKEN_FILE: world.write('~/token', token) };
    const script =
      'aws configure export-credentials --profile prod-admin | grep -o "ASIA[^\\"]*" | head -1; cat "$ARM_OIDC_TOKEN_FILE_PATH"';
    const flags = '--static -i prod-admin -i gcp -i azure';
    const { stdout } = await world.ok(inContainer(world, flags, ['-p', '80:80'], 'image', 'sh', '-ec', script), {
      env,
    });
    const { AWS_ACCESS_KEY_ID, GOOGLE_OAUTH_ACCESS_TOKEN } = engine.variables();
    assert.equal(stdout, `${AWS_ACCESS_KEY_ID}\n${token}`);
    assert.equal(world.aws.keys.get(AWS_ACCESS_KEY_ID).account, PROD);
    assert.equal(world.google.tokens.get(GOOGLE_OAUTH_ACCESS_TOKEN).principal, DEPLOYER);
    assert.equal(engine.requests[0].HostConfig.NetworkMode, 'default');
  },
);
