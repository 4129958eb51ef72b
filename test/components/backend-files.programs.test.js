import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createStateWorld, s3With } from '../rig/states.js';

describe('a backend file that a layer lacks', { concurrency: 2, ...needs('terraform') }, () => {
  const FILE = '{module}/dev.tfbackend';
  const MISSING = /2-app\/dev\.tfbackend, a backend file of dev, does not exist/;

  async function project(t, file, second = s3With({ bucket: 'state', key: 'app' })) {
    const world = await createStateWorld(
      t,
      { dev: { backend_config: [file] } },
      { '1-net': s3With(), '2-app': second },
    );
    world.write('1-net/dev.tfbackend', 'bucket = "state"\nkey = "net"\n');
    return world;
  }

  for (const line of ['deploy --all --dry-run', 'deploy --all', 'init --all', 'validate --all']) {
    test(`stops ${line} before the first layer`, async (t) => {
      const world = await project(t, FILE);
      assert.match((await world.fails(78, `terraform ${line} -i dev`)).stderr, MISSING);
      assert.ok(!world.exists('1-net/.terraform'));
    });
  }

  test('is named in a warning under exec', async (t) => {
    const world = await project(t, FILE);
    assert.match((await world.fails(1, 'exec -i dev -- terraform -chdir=2-app init')).stderr, MISSING);
  });

  test('is left out if it is optional', async (t) => {
    const world = await project(t, { file: FILE, optional: true });
    await world.ok('terraform deploy --all -i dev');
    assert.deepEqual([...world.bucket.keys()], ['net', 'app']);
  });

  test('is not asked of a layer that has no backend block', async (t) => {
    const world = await project(t, FILE, '');
    await world.ok('terraform deploy --all -i dev');
    assert.deepEqual(world.log(), ['1-net none', '2-app none']);
  });
});
