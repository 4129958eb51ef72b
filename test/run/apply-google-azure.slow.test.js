import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { AZURE_OIDC, createCloudWorld, threeClouds, WIF } from '../rig/clouds.js';
import { needs } from '../rig/programs.js';
import { AZURERM, GCS, INIT_AND_APPLY, resourcesIn, slowModule } from '../rig/terraform.js';
import { APPLICATION } from '../simulated/azure/index.js';
import { DEPLOYER } from '../simulated/google/index.js';

const STALE = Object.fromEntries(
  `GOOGLE_OAUTH_ACCESS_TOKEN GOOGLE_CREDENTIALS GOOGLE_BACKEND_CREDENTIALS GOOGLE_IMPERSONATE_SERVICE_ACCOUNT
  GOOGLE_BACKEND_IMPERSONATE_SERVICE_ACCOUNT ARM_CLIENT_ID ARM_CLIENT_SECRET ARM_ACCESS_KEY ARM_SAS_TOKEN ARM_OIDC_TOKEN
  ARM_CLIENT_CERTIFICATE_PATH ARM_TENANT_ID ARM_SUBSCRIPTION_ID ARM_ENVIRONMENT`
    .split(/\s+/)
    .map((name) => [name, 'stale']),
);

describe('a 12-second apply on 6-second tokens saves its state', { concurrency: true, ...needs('terraform') }, () => {
  async function apply(t, identity, backend, providers) {
    const world = await createCloudWorld(t, threeClouds({}, providers));
    const bucket = world.google.createBucket('state', DEPLOYER);
    world.google.tokenSeconds = world.azure.tokenSeconds = world.cloud.ci.tokenSeconds = 6;
    world.write('main.tf', slowModule(backend, 12));
    const env = { ...STALE, ARM_USE_OIDC: 'true', ...(providers ? world.cloud.ci.job : {}) };
    await world.ok(['exec', '-i', identity, '--', ...INIT_AND_APPLY], { env });
    world.assertNoSecretOnDisk();
    return { world, bucket, blob: world.azure.blobs.get('main.tfstate') };
  }

  for (const [name, providers] of [['ADC'], ['federation', { google: WIF }]]) {
    test(`on gcs, through ${name}`, async (t) => {
      const { world, bucket } = await apply(t, 'gcp', GCS, providers);
      assert.deepEqual(resourcesIn(bucket.get('default.tfstate')), ['slow']);
      assert.deepEqual([...bucket.keys()], ['default.tfstate']);
      assert.ok(world.cloud.count(providers ? 'IdToken' : 'GoogleRefresh') >= 2);
    });
  }

  for (const [caller, providers] of [['alice@example.com'], [APPLICATION, { entra: AZURE_OIDC }]]) {
    test(`on azurerm, as ${providers ? 'an application' : 'a user'}`, async (t) => {
      const { world, blob } = await apply(t, 'azure', AZURERM, providers);
      assert.deepEqual(resourcesIn(blob.body), ['slow']);
      assert.equal(blob.lease, undefined);
      assert.deepEqual([...new Set(world.cloud.callsTo('Blob').map((call) => call.caller))], [caller]);
      assert.equal(world.cloud.count('SignIn'), providers ? 0 : 1);
    });
  }
});
