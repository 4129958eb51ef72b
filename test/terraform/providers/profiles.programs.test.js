// `profile = "dev"` beside plain keys, on a machine whose own files have a [dev] too.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs, PROVIDER_MIRROR } from '../../rig/programs.js';
import { createProviderWorld, DECOY, plantAwsKeys, seen } from '../../rig/providers.js';
import { s3Backend } from '../../rig/terraform.js';
import { role, standard } from '../../rig/world.js';
import { DEV, PROD } from '../../simulated/aws/index.js';

const IDENTITY = `arn:aws:sts::${DEV}:assumed-role/Admin/tfauth-tester`;
const ENV = 'eval "$(tfauth env dev --login)";';
const WHO = 'aws sts get-caller-identity --query Arn --output text';
const backend = (profile) => `terraform {\n${s3Backend('state', `profile = "${profile}"`)}\n}`;

async function profileWorld(t, ...planted) {
  const world = await createProviderWorld(t, standard({ dev: { ...role('Admin', DEV), alias: 'sandbox' } }));
  world.aws.createBucket('state', DEV, { open: true });
  world.keys = plantAwsKeys(world, ...planted);
  world.output = async (script) => {
    const { status, stdout, screen } = await world.sh(script);
    assert.equal(status, 0, screen);
    return stdout.trim();
  };
  return world;
}

describe('the identity’s own profile is the identity', {
  concurrency: 2,
  ...needs('terraform', 'aws', PROVIDER_MIRROR),
}, () => {
  for (const start of [ENV, 'tfauth exec dev --static --']) {
    test(`in the provider: ${start}`, async (t) => {
      const world = await profileWorld(t, 'default', 'dev');
      world.write('main.tf', 'provider "aws" { profile = "dev" }\ndata "aws_s3_objects" "it" { bucket = "state" }');
      await world.output(`${start} terraform plan`);
      assert.deepEqual(seen(world, 'S3', 'caller'), [IDENTITY]);
    });
  }

  test('in a backend beneath the folder of env, by its alias, where the user has no such profile', async (t) => {
    const world = await profileWorld(t, 'default');
    world.write('layers/vpc/main.tf', backend('sandbox'));
    await world.output(`${ENV} cd layers/vpc; terraform init`);
    assert.deepEqual(seen(world, 'S3', 'caller'), [IDENTITY]);
  });

  test('in the AWS CLI, where the user has it in the configuration file', async (t) => {
    const world = await profileWorld(t, 'default');
    world.write(
      '~/.aws/config',
      `[profile dev]\nrole_arn = arn:aws:iam::${PROD}:role/Admin\nsource_profile = default\n`,
    );
    assert.equal(await world.output(`${ENV} ${WHO} --profile dev`), IDENTITY);
  });

  test('or fails, once a script has put other keys into the variables', async (t) => {
    const world = await profileWorld(t, 'dev');
    const others = Object.entries(world.keys).map(([name, value]) => `${name}=${value}`);
    const { stderr } = await world.sh(`${ENV} ${others.join(' ')} ${WHO} --profile dev`);
    assert.match(stderr, /the keys of dev have expired, or are no longer in the variables/);
  });
});

describe('after env, the user’s other profiles', { concurrency: 2, ...needs('terraform', 'aws') }, () => {
  test('still work, and their keys are not copied', async (t) => {
    const world = await profileWorld(t, 'default', 'dev', 'my other');
    world.write(
      '~/.aws/config',
      `[profile audit]\nrole_arn = arn:aws:iam::${PROD}:role/Audit\nsource_profile = default\n`,
    );
    world.write('main.tf', backend('audit'));
    assert.equal(await world.output(`${ENV} terraform init >&2; ${WHO} --profile 'my other'`), DECOY);
    assert.match(seen(world, 'S3', 'caller').join(), /^[^,]*assumed-role\/Audit[^,]*$/);
    world.assertNoSecretIn(await world.output(`${ENV} cat "$AWS_CONFIG_FILE" "$AWS_SHARED_CREDENTIALS_FILE"`));
  });

  test('stay in their own files where none has the identity’s name', async (t) => {
    const world = await profileWorld(t, 'default', 'other');
    assert.equal((await world.json('env dev --login --format json')).AWS_CONFIG_FILE, undefined);
  });
});
