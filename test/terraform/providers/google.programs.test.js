import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { ADC_FILE, threeClouds } from '../../rig/clouds.js';
import { needs, PROVIDER_MIRROR } from '../../rig/programs.js';
import { createProviderWorld, seen } from '../../rig/providers.js';
import { ALICE, DEPLOYER } from '../../simulated/google/index.js';

const ME = { kind: 'gcp/project', via: { provider: 'google' }, principal: { project_id: 'sandbox' } };
const ASKING = { ...ME, env: { GOOGLE_BILLING_PROJECT: 'asked-for' } };

/** Each provider reads a bucket of its own name. */
const PROVIDERS = {
  plain: '',
  impersonating: `impersonate_service_account = "${DEPLOYER}"`,
  declining: 'user_project_override = false',
  overriding: 'user_project_override = true',
  billing: 'user_project_override = true\n billing_project = "in-the-code"',
};

async function quotaWorld(t, aliases = Object.keys(PROVIDERS)) {
  const world = await createProviderWorld(t, threeClouds({ me: ME, asking: ASKING }));
  world.write(ADC_FILE, JSON.stringify({ ...world.google.userFile(), quota_project_id: 'of-alice' }));
  for (const alias of aliases) {
    world.google.createBucket(alias);
    world.write(
      `${alias}.tf`,
      `provider "google" {\n alias = "${alias}"\n ${PROVIDERS[alias]}\n}
      data "google_storage_bucket_objects" "${alias}" {\n provider = google.${alias}\n bucket = "${alias}"\n}`,
    );
  }
  return world;
}

describe('a person’s quota project', { concurrency: 2, ...needs('terraform', PROVIDER_MIRROR) }, () => {
  for (const flags of ['-i me', '-i me --static']) {
    test(`is on none of the provider’s calls under exec ${flags}`, async (t) => {
      const world = await quotaWorld(t);
      await world.ok(`exec ${flags} -- terraform plan`);
      assert.deepEqual(seen(world, 'Storage', 'bucket', 'caller', 'quotaProject').sort(), [
        `billing ${ALICE} in-the-code`,
        `declining ${ALICE} `,
        `impersonating ${DEPLOYER} `,
        `overriding ${ALICE} `,
        `plain ${ALICE} `,
      ]);
    });
  }

  test('is on none of the calls of a backend that impersonates', async (t) => {
    const world = await quotaWorld(t, []);
    world.google.createBucket('state', DEPLOYER);
    world.write('main.tf', `terraform {\n backend "gcs" {\n bucket = "state"\n ${PROVIDERS.impersonating}\n }\n}`);
    await world.ok('exec -i me -- terraform init');
    assert.deepEqual(seen(world, 'Storage', 'caller', 'quotaProject'), [`${DEPLOYER} `]);
  });

  test('gives way to one that the identity’s env asks for', async (t) => {
    const world = await quotaWorld(t, ['plain']);
    await world.ok('exec -i asking -- terraform plan');
    assert.deepEqual(seen(world, 'Storage', 'quotaProject'), ['asked-for']);
  });
});
