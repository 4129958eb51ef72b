import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { serviceAccount } from '../rig/clouds.js';
import { needs } from '../rig/programs.js';
import { configureWithVariables, SIGN_INS } from '../rig/sign-ins.js';
import { AZURERM, GCS, INIT_AND_APPLY, resourcesIn, s3Backend, slowModule } from '../rig/terraform.js';
import { createWorld } from '../rig/world.js';
import { PROD } from '../simulated/aws/index.js';
import { DEPLOYER } from '../simulated/google/index.js';

describe('a 12-second apply on 6-second credentials saves its state', {
  concurrency: 3,
  ...needs('terraform', 'openssl', 'gcloud', 'python3', 'curl'),
}, () => {
  for (const [name, prepare] of Object.entries(SIGN_INS)) {
    test(`with ${name}`, async (t) => {
      const world = await createWorld(t, null);
      const auth = await prepare(world, t);
      configureWithVariables(world, auth);
      world.aws.lifetimes.keys = world.azure.tokenSeconds = world.cloud.ci.tokenSeconds = 6;
      // gcloud takes seconds to start, so only the token that it leads to is short.
      if (name !== 'gcloud') world.google.tokenSeconds = 6;
      else world.configure({ ...auth, identities: { it: serviceAccount(undefined, undefined, { lifetime: '6s' }) } });
      const [s3, gcs] = [world.aws.createBucket('state', PROD), world.google.createBucket('state', DEPLOYER)];
      const [backend, state] = {
        aws: [s3Backend('state'), () => s3.get('main.tfstate')],
        gcp: [GCS, () => gcs.get('default.tfstate')],
        azure: [AZURERM, () => world.azure.blobs.get('main.tfstate').body],
      }[auth.identities.it.kind.split('/')[0]];
      world.write('main.tf', slowModule(backend, 12));
      await world.ok(['exec', '-i', 'it', '--', ...INIT_AND_APPLY]);
      assert.deepEqual(resourcesIn(state()), ['slow']);

      // The job's own token is the child's as much as ours.
      const { SYSTEM_ACCESSTOKEN: _, ...child } = await world.childEnv('-i it');
      world.assertNoSecretIn(
        JSON.stringify(child) + Buffer.from(child.TFAUTH_MANAGED, 'base64url'),
        "the child's environment",
      );
      assert.match((await world.ok('exec it -- tfauth whoami')).stdout, /^Principal/m);
      for (const line of [
        'whoami it --verify',
        'console it --print-only',
        'validate --strict',
        'doctor',
        'logout --all',
      ])
        await world.ok(line);
      // gcloud keeps a token cache of its own.
      rmSync(world.path('~/.config/gcloud/access_tokens.db'), { force: true });
      world.assertNoSecretOnDisk();
    });
  }
});
