// What real Terragrunt does to state and buckets by itself, with no Terraform that a shim could stop.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../../rig/programs.js';
import { createLiveWorld } from '../../rig/terragrunt.js';
import { DEV, PROD } from '../../simulated/aws/index.js';

const PROD_UNIT = /refused: .*envs\/prod\/vpc belongs to prod, and this run is dev/;
const STATE = Buffer.from('{"version":4,"outputs":{}}');

async function withStates(t) {
  const world = await createLiveWorld(t);
  for (const name of ['dev', 'prod']) world.buckets[name].set(`envs/${name}/vpc/s`, STATE);
  world.keys = () => ['dev', 'prod'].flatMap((name) => [...world.buckets[name].keys()]);
  return world;
}

async function withoutBuckets(t, program) {
  const world = await createLiveWorld(t, { program });
  world.aws.buckets.clear();
  world.owners = () => Object.fromEntries([...world.aws.buckets].map(([name, { account }]) => [name, account]));
  return world;
}

describe('Terragrunt’s own work on backends', { concurrency: 2, ...needs('terragrunt', 'tofu') }, () => {
  for (const [line, options] of [
    ['-i dev -- terragrunt backend delete --all --force'],
    ['-i dev -- terragrunt backend delete -a --force --working-dir envs'],
    ['-i dev -- terragrunt backend delete --force', { env: { TG_ALL: 'true' } }],
    ['-i dev -- terragrunt backend delete --force --config envs/prod/vpc/terragrunt.hcl'],
    ['-i dev -i prod -- terragrunt backend delete --all --force'],
    ['-i dev -- terragrunt backend migrate --force envs/dev/vpc envs/prod/vpc'],
    ['-i dev -- terragrunt backend migrate --force --working-dir envs prod/vpc dev/vpc'],
    ['-i dev -- terragrunt backend bootstrap --all'],
    ['-i dev -- terragrunt run --all --backend-bootstrap plan'],
    ['-i dev -- terragrunt run --all validate', { env: { TG_BACKEND_BOOTSTRAP: '1' } }],
    ['-i dev -- terragrunt run --graph --backend-bootstrap plan', { cwd: 'envs/dev/vpc' }],
  ]) {
    test(`is refused: ${line} ${JSON.stringify(options ?? '')}`, async (t) => {
      const world = await withStates(t);
      assert.match((await world.fails(77, `exec ${line}`, options)).stderr, PROD_UNIT);
      assert.deepEqual([world.keys().length, world.cloud.requests.length], [2, 0]);
    });
  }

  test('is refused behind a wrapper too', async (t) => {
    const world = await withStates(t);
    await world.fails(77, ['exec', '-i', 'dev', '--', 'sh', '-c', 'terragrunt backend delete --all --force']);
    assert.equal(world.keys().length, 2);
  });

  test('goes ahead in the identity’s own units', async (t) => {
    const world = await withStates(t);
    await world.ok('exec -i dev -- terragrunt backend delete --all --force', { cwd: 'envs/dev' });
    assert.deepEqual(world.keys(), ['envs/prod/vpc/s']);
  });

  test('makes each bucket in its owner’s account', async (t) => {
    const world = await withoutBuckets(t);
    await world.ok('exec -i dev -i prod -- terragrunt run --all --backend-bootstrap apply');
    assert.deepEqual(world.owners(), { 'dev-state': DEV, 'prod-state': PROD });
  });

  test('works as the second identity of a run in that one’s unit', async (t) => {
    const world = await withoutBuckets(t);
    await world.ok([
      'exec',
      '-i',
      'dev',
      '-i',
      'prod',
      '--',
      'sh',
      '-c',
      'cd envs/prod/vpc; terragrunt backend bootstrap',
    ]);
    assert.deepEqual(world.owners(), { 'prod-state': PROD });
  });
});

test(
  '0.67, which creates buckets unasked, does not make prod’s as dev',
  needs('terragrunt-0.67.16', 'tofu'),
  async (t) => {
    const world = await withoutBuckets(t, 'terragrunt-0.67.16');
    assert.match((await world.fails(77, 'exec -i dev -- terragrunt run-all plan')).stderr, PROD_UNIT);
    assert.deepEqual(world.owners(), {});
  },
);
