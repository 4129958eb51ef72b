// Runs that wait for a test, so that it can break things beneath them.
import { createCloudWorld, holdRun } from '../../rig/clouds.js';
import { until } from '../../rig/process.js';
import { s3Backend } from '../../rig/terraform.js';
import { createWorld } from '../../rig/world.js';
import { PROD } from '../../simulated/aws/index.js';

export const HOUR = 3600_000;

/** A run whose clock follows `world.advance`, and the ways in which its clients ask it. */
export async function heldRun(t, flags, auth, prepare = () => {}) {
  const world = await createCloudWorld(t, auth);
  world.advance(0);
  await prepare(world);
  const { run, env } = await holdRun(world, flags);
  const inside = { env: { ...env, TFAUTH_KEYRING_PASSWORD: undefined } };
  const ask = {
    aws: (name = 'prod-admin') => world.run(['credential-process', '-i', name], inside),
    google(signal) {
      const url = JSON.parse(world.read(env.GOOGLE_CREDENTIALS)).service_account_impersonation_url;
      return fetch(url, { method: 'POST', signal });
    },
    azure: (resource = 'https://management.azure.com') => fetch(`${env.ARM_MSI_ENDPOINT}?resource=${resource}`),
  };
  return { world, run, inside, ask };
}

/** A module on S3 whose apply lasts until `finish`, with credentials that last six seconds. */
export async function heldApply(t) {
  const world = await createWorld(t);
  const bucket = world.aws.createBucket('state', PROD);
  world.write(
    'main.tf',
    `terraform {
      ${s3Backend('state')}
    }
    resource "terraform_data" "slow" {
      provisioner "local-exec" { command = "touch started; until [ -e finish ]; do sleep 0.1; done" }
    }`,
  );
  await world.ok('exec -- terraform init');
  Object.assign(world.aws.lifetimes, { token: 6, keys: 6 });
  await world.ok('login -i prod-admin --force');
  return {
    world,
    bucket,
    started: () => until(() => world.exists('started')),
    /** Waits for all that Terraform and the run hold by now to expire. */
    expired() {
      const issued = [...world.aws.keys.values()].map(({ expiresAt }) => expiresAt);
      const last = Math.max(...issued.filter((time) => time < world.cloud.now() + 60_000));
      // A client is told of at least a second, so Terraform may think keys valid for that long after they have expired.
      return until(() => world.cloud.now() > last + 1000);
    },
    finish: () => world.write('finish', ''),
  };
}
