import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { resourcesIn, s3Backend, slowModule } from '../rig/terraform.js';
import { createWorld, GITHUB, role } from '../rig/world.js';
import { PROD } from '../simulated/aws/index.js';

describe('a 12-second apply on 6-second AWS credentials', { concurrency: true, ...needs('terraform') }, () => {
  async function initialized(t) {
    const world = await createWorld(t);
    const bucket = world.aws.createBucket('state', PROD);
    world.write('main.tf', slowModule(s3Backend('state'), 12));
    await world.ok('exec -- terraform init');
    Object.assign(world.aws.lifetimes, { token: 6, keys: 6 });
    await world.ok('login -i prod-admin --force');
    return { world, bucket };
  }

  test('saves its state and releases its lock', async (t) => {
    const { world, bucket } = await initialized(t);
    await world.ok('exec -i prod-admin -- terraform apply -auto-approve');
    assert.deepEqual(resourcesIn(bucket.get('main.tfstate')), ['slow']);
    assert.deepEqual([...bucket.keys()], ['main.tfstate']);
    assert.ok(world.cloud.count('RefreshToken') >= 1);
    assert.equal(world.cloud.count('SignIn'), 2);
    world.assertNoSecretOnDisk();
  });

  test('loses its state with --static', async (t) => {
    const { world, bucket } = await initialized(t);
    const flags = ['--static', '--min-ttl', '5s'];
    const { screen } = await world.fails(1, ['exec', ...flags, '--', 'terraform', 'apply', '-auto-approve'], {
      env: { AWS_MAX_ATTEMPTS: '1' },
    });
    assert.match(screen, /ExpiredToken/);
    assert.ok(world.exists('errored.tfstate'));
    assert.deepEqual(resourcesIn(bucket.get('main.tfstate')), []);
  });
});

test('a saved plan holds no secret, and applies under a new sign-in', needs('terraform', 'python3'), async (t) => {
  const world = await createWorld(t);
  const bucket = world.aws.createBucket('state', PROD);
  world.write('main.tf', slowModule(s3Backend('state'), 0));
  await world.ok([
    'exec',
    '--',
    'sh',
    '-ec',
    'terraform init; terraform plan -out plan; python3 -m zipfile -e plan unzipped',
  ]);
  assert.ok(world.exists('unzipped/tfplan'));
  world.assertNoSecretOnDisk();
  world.aws.keys.clear();
  await world.ok('login --force');
  await world.ok('exec -- terraform apply plan');
  assert.deepEqual(resourcesIn(bucket.get('main.tfstate')), ['slow']);
});

test('in CI, an apply outlives both the token and the role', needs('terraform'), async (t) => {
  const identities = { deploy: role('Deploy', PROD, { provider: 'ci' }) };
  const world = await createWorld(t, { providers: { ci: GITHUB }, identities });
  Object.assign(world.env, world.cloud.ci.job);
  const bucket = world.aws.createBucket('state', PROD);
  world.write('main.tf', slowModule(s3Backend('state'), 12));
  await world.ok('exec -- terraform init');
  world.aws.lifetimes.keys = 6;
  world.cloud.ci.tokenSeconds = 4;
  await world.ok('exec -- terraform apply -auto-approve');
  assert.deepEqual(resourcesIn(bucket.get('main.tfstate')), ['slow']);
  const tokens = world.cloud.callsTo('AssumeRoleWithWebIdentity').map((call) => call.WebIdentityToken);
  assert.ok(tokens.length > 3);
  assert.equal(new Set(tokens).size, tokens.length);
  world.assertNoSecretOnDisk();
});
